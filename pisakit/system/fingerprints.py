"""A digest of code and of all that it refers to, which changes when its behaviour may have."""

import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cache, partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, PurePath, np.generic)


def fingerprint(thing: object) -> str:
    """Return a digest of a function, class or object that is the same in every process.

    It follows the functions, classes, constants and arrays that the code names, in other modules
    too. Code from installed libraries counts by its name alone. Comments and line numbers do not
    count.
    """
    digest = hashlib.sha256()
    # The objects are kept, so that no ID is used twice.
    seen: dict[int, tuple[int, object]] = {}
    waiting = [thing]
    while waiting:
        item = waiting.pop()
        if isinstance(item, _PLAIN):
            digest.update(ascii(item).encode() + b"\0")
        elif id(item) in seen:
            digest.update(b"again %d\0" % seen[id(item)][0])
        else:
            if not isinstance(item, tuple | frozenset):  # equal ones may or may not be shared
                seen[id(item)] = len(seen), item
            parts = list(_parts(item))
            digest.update(b"%d parts\0" % len(parts))
            waiting += parts
    return digest.hexdigest()


def _parts(item: Any) -> Iterator[object]:
    kind = type(item)
    if isinstance(item, FunctionType | type):
        yield item.__qualname__
        if not _is_library(item.__module__):
            yield from _class_parts(item) if isinstance(item, type) else _function_parts(item)
    elif isinstance(item, CodeType):
        yield from (item.co_code, item.co_consts, item.co_names, item.co_varnames)
    elif isinstance(item, ModuleType):
        yield item.__name__
    elif isinstance(item, Enum):
        yield item.value
    elif hasattr(kind, "_numba_type_") and hasattr(item, "py_func"):
        yield item.py_func
    else:
        yield kind
        yield from _contents(item)


def _contents(item: Any) -> Iterator[object]:
    kind = type(item)
    if isinstance(item, np.ndarray):
        yield from (str(item.dtype), item.shape)
        yield item.tolist() if item.dtype.hasobject else hashlib.sha256(item.tobytes()).digest()
    elif isinstance(item, Mapping):
        yield from item.items()
    elif isinstance(item, list | tuple):
        yield from item
    elif isinstance(item, set | frozenset):
        yield from sorted(map(fingerprint, item))
    elif isinstance(item, partial):
        yield from (item.func, item.args, item.keywords)
    elif isinstance(item, MethodType):
        yield from (item.__func__, item.__self__)
    elif isinstance(item, property):
        yield item.fget
    elif hasattr(kind, "to_numpy"):  # a table
        yield item.to_numpy()
    else:
        yield from _attributes(item)


def _attributes(item: Any) -> Iterator[object]:
    attributes = getattr(item, "__dict__", {})
    if hasattr(item, "__wrapped__"):
        yield item.__wrapped__
    elif isinstance(getattr(item, "__name__", None), str):  # such as np.sin
        yield item.__name__
    elif _is_library(type(item).__module__):
        # Its numbers are settings or a fitted model. The rest may be handles, caches and clocks.
        kept = (np.ndarray, int, float, FunctionType)
        yield from (pair for pair in attributes.items() if isinstance(pair[1], kept))
    else:
        # A cached property appears among the attributes once it has been read.
        fresh = (
            name for name in attributes if not hasattr(getattr(type(item), name, None), "func")
        )
        yield from ((name, attributes[name]) for name in fresh)


def _class_parts(kind: type) -> Iterator[object]:
    yield kind.__bases__
    # numba lays a named tuple out by the order of its fields.
    yield getattr(kind, "_fields", None)
    for name, member in vars(kind).items():
        is_internal = name.startswith("__") and not isinstance(member, FunctionType)
        if not is_internal:
            yield name, member
    if hasattr(kind, "_fields"):
        yield from (hint for hint in kind.__annotations__.values() if isinstance(hint, type))


def _function_parts(function: FunctionType) -> Iterator[object]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    yield from (hint for hint in function.__annotations__.values() if hasattr(hint, "_fields"))
    for cell in function.__closure__ or ():
        yield None if cell == type(cell)() else cell.cell_contents
    names = list(dict.fromkeys(_names(function.__code__)))
    for name in names:
        found = function.__globals__.get(name)
        yield found
        if isinstance(found, ModuleType) and not _is_library(found.__name__):
            yield from (vars(found).get(attribute) for attribute in names)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


@cache
def _is_library(module: str | None) -> bool:
    """Tell whether a module is Python's own, or belongs to an installed package other than ours."""
    package = (module or "builtins").partition(".")[0]
    if package in ("pisakit", "__main__"):
        return False
    file = str(getattr(sys.modules.get(package), "__file__", None))
    installed = (sysconfig.get_path("purelib"), sysconfig.get_path("platlib"))
    return (
        package in sys.stdlib_module_names or "site-packages" in file or file.startswith(installed)
    )
