"""Numbers that a kernel adds, subtracts, multiplies or compares at once, lane by lane.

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

# How many there are in double precision, and in single.
LANES, SINGLE_LANES = 8, 16


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, number: Any, vector: Any) -> None:
        super().__init__(f"lanes of {number}")
        self.vector = vector


_LANES_OF = {
    types.float64: _Lanes(types.float64, ir.VectorType(ir.DoubleType(), LANES)),
    types.float32: _Lanes(types.float32, ir.VectorType(ir.FloatType(), SINGLE_LANES)),
}
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def aligned_zeros(*shape: int) -> Matrix:
    """Return an array whose lanes do not straddle cache lines, which would slow them down."""
    room = np.zeros(math.prod(shape) + LANES)
    start = -(room.ctypes.data // room.itemsize) % LANES
    return room[start : start + math.prod(shape)].reshape(shape)


@intrinsic  # type: ignore[untyped-decorator]
def load(typing: Any, row: Any) -> Any:
    """Return the lanes at the start of a contiguous row, which must be long enough."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, values[0]), align=1)

    return (_LANES_OF[row.dtype](row), generate) if row.layout == "C" else None


@intrinsic  # type: ignore[untyped-decorator]
def store(typing: Any, row: Any, lanes: Any) -> Any:
    """Write lanes into such a row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[1], _address(context, builder, row, values[0]), align=1)

    return (types.void(row, _LANES_OF[row.dtype]), generate) if row.layout == "C" else None


@intrinsic  # type: ignore[untyped-decorator]
def spread(typing: Any, number: Any) -> Any:
    """Return lanes that all hold one number."""
    kind = _LANES_OF[number]

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = kind.vector(ir.Undefined)
        for lane in range(kind.vector.count):
            lanes = builder.insert_element(lanes, values[0], ir.IntType(32)(lane))
        return lanes

    return kind(number), generate


def _address(context: Any, builder: Any, kind: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, row).data
    return builder.bitcast(data, _LANES_OF[kind.dtype].vector.as_pointer())


def _pairwise(instructions: Callable[[Any, Any, Any], Any]) -> Any:
    """Make a function of two lanes from what it tells LLVM's builder."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return instructions(builder, *values)

    return intrinsic(lambda typing, left, right: (left(left, left), generate))


def _define(symbol: Callable[[Any, Any], Any], apply: Any) -> None:
    def choose(left, right):  # type: ignore[no-untyped-def]
        return (lambda left, right: apply(left, right)) if isinstance(left, _Lanes) else None

    overload(symbol)(choose)


minimum = _pairwise(lambda llvm, a, b: llvm.select(llvm.fcmp_ordered("<", a, b), a, b))
maximum = _pairwise(lambda llvm, a, b: llvm.select(llvm.fcmp_ordered(">", a, b), a, b))
# 1 where the first is at least the second, and otherwise 0.
at_least = _pairwise(lambda llvm, a, b: llvm.uitofp(llvm.fcmp_ordered(">=", a, b), a.type))
_define(operator.add, _pairwise(lambda llvm, a, b: llvm.fadd(a, b)))
_define(operator.sub, _pairwise(lambda llvm, a, b: llvm.fsub(a, b)))
_define(operator.mul, _pairwise(lambda llvm, a, b: llvm.fmul(a, b)))
