"""Checks around other people's selectors, so that a mistake is named where it is made."""

from typing import Any

import numpy as np

from pisakit.arrays import Indices, Matrix, Vector
from pisakit.errors import PisakitError
from pisakit.selectors.base import Selector


def guard(selector: Selector) -> None:
    """Make the selector's methods work on copies, and check what they return."""
    fitness, survive, mate = selector.fitness, selector.survive, selector.mate
    name = type(selector).__name__

    def checked_fitness(objectives: Matrix) -> Vector:
        return _numbers(fitness(objectives.copy()), len(objectives), f"{name}.fitness")

    def checked_survive(objectives: Matrix, count: int) -> tuple[Indices, Vector | None]:
        answer, method = survive(objectives.copy(), count), f"{name}.survive"
        if not (isinstance(answer, tuple) and len(answer) == 2):
            raise PisakitError(f"{method} must return a pair: the rows, and their fitness or None.")
        rows = _rows(answer[0], count, len(objectives), method)
        if len(np.unique(rows)) < count:
            raise PisakitError(f"{method} must not return a row twice.")
        return rows, None if answer[1] is None else _numbers(answer[1], count, method)

    def checked_mate(objectives: Matrix, fitness: Vector | None, count: int) -> Indices:
        return _rows(
            mate(objectives.copy(), fitness, count), count, len(objectives), f"{name}.mate"
        )

    vars(selector).update(fitness=checked_fitness, survive=checked_survive, mate=checked_mate)


def _numbers(answer: Any, count: int, method: str) -> Vector:
    values = _array(answer, count, "biuf", f"{method} must return {count} numbers, one a point")
    if np.isnan(values).any():
        raise PisakitError(f"{method} returned NaN.")
    return values.astype(np.float64)


def _rows(answer: Any, count: int, available: int, method: str) -> Indices:
    expected = f"{method} must return {count} rows, as whole numbers from 0 to {available - 1}"
    rows = _array(answer, count, "iu", expected)
    if rows.min() < 0 or rows.max() >= available:
        raise PisakitError(f"{expected}, but returned some from {rows.min()} to {rows.max()}.")
    return rows.astype(np.intp)


def _array(answer: Any, count: int, kinds: str, expected: str) -> np.ndarray:
    values = np.asarray(answer)
    if values.shape != (count,) or values.dtype.kind not in kinds:
        found = "None" if answer is None else f"{values.dtype} of shape {values.shape}"
        raise PisakitError(f"{expected}, but returned {found}.")
    return values
