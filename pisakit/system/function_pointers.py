"""Call a user's numba function from a kernel, by its address.

One build of the kernel then serves all such functions, and can be kept on disk.
"""

from typing import Any

import numba
from numba.extending import intrinsic, is_jitted, overload


def address_of(function: Any, signature: Any) -> int | None:
    """Return the address of its machine code for just this signature, if it can have any."""
    if not is_jitted(function):
        return None
    try:
        compiled = function.get_compile_result(signature)
    except numba.core.errors.NumbaError:
        return None
    if compiled.signature != signature:
        return None
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def returns(function: Any, first: Any, second: Any, third: Any) -> bool:
    """Call a function, and tell whether it returned rather than raised.

    A kernel gives its address instead, and arguments of exactly the types in its signature.
    """
    try:
        function(first, second, third)
    except Exception:
        return False
    return True


@overload(returns, jit_options={"_nrt": False})
def _returns_in_a_kernel(function, first, second, third):  # type: ignore[no-untyped-def]
    return lambda function, first, second, third: _call(function, first, second, third)


@intrinsic  # type: ignore[untyped-decorator]
def _call(typing: Any, address: Any, first: Any, second: Any, third: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, types = context.call_conv, signature.args[1:]
        kind = convention.get_function_type(numba.void, types).as_pointer()
        function = builder.inttoptr(values[0], kind)
        status, _ = convention.call_function(builder, function, numba.void, types, values[1:])
        return status.is_ok

    return numba.boolean(address, first, second, third), generate
