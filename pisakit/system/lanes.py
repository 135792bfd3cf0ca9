"""Eight numbers that a kernel adds, subtracts, multiplies or compares at once, lane by lane.

numba vectorises only long inner loops, whose sums then go through memory. Lanes stay in registers.
LLVM maps them to the vectors that the processor has, and each lane rounds as a plain number does.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from pisakit.arrays import Matrix

LANES = 8

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ALIGNMENT = 8


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned_zeros(*shape: int) -> Matrix:
    """Return an array whose lanes do not straddle cache lines, which would slow them down."""
    room = np.zeros(math.prod(shape) + LANES)
    start = -(room.ctypes.data // room.itemsize) % LANES
    return room[start : start + math.prod(shape)].reshape(shape)


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, row: Any) -> Any:
    """Return the lanes in a contiguous row of `LANES` numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, values[0]), align=_ALIGNMENT)

    return (_LANES(row), generate) if _is_row(row) else None


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, row: Any, lanes: Any) -> Any:
    """Write lanes into such a row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[1], _address(context, builder, row, values[0]), align=_ALIGNMENT)

    return (types.void(row, _LANES), generate) if _is_row(row) else None


@intrinsic  # type: ignore[untyped-decorator]
def spread(typing: Any, number: Any) -> Any:
    """Return lanes that all hold one number."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            lanes = builder.insert_element(lanes, values[0], ir.IntType(32)(lane))
        return lanes

    return _LANES(types.float64), generate


@intrinsic  # type: ignore[untyped-decorator]
def minimum(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values), *values)

    return _LANES(_LANES, _LANES), generate


def _is_row(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.layout == "C" and kind.dtype == types.float64


def _address(context: Any, builder: Any, kind: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, row).data
    return builder.bitcast(data, _VECTOR.as_pointer())


def _define(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values)

    apply = intrinsic(lambda typing, left, right: (_LANES(_LANES, _LANES), generate))

    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if left == right == _LANES else None

    overload(symbol)(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
