"""Find the bits that are set in a word, within a kernel."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic  # type: ignore[untyped-decorator]
def lowest_bit(typing: Any, word: Any) -> Any:
    """Return the place of the lowest bit that is set in a 64-bit word, or 64 if none is."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, False))

    return (types.int64(word), generate) if word in (types.int64, types.uint64) else None
