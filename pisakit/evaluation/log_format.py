"""The columns of evaluations.csv, and its lines. Each evaluation takes exactly one line."""

import json
import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import orjson

from pisakit import limits
from pisakit.arrays import Vector
from pisakit.errors import printable
from pisakit.evaluation.evaluations import Evaluation
from pisakit.problems.problem import Problem
from pisakit.problems.return_values import RETURNED
from pisakit.storage.cells import written
from pisakit.storage.names import unused_name
from pisakit.storage.tables import csv_lines
from pisakit.storage.text_files import encode

_LONGEST_CAUSE = 1_000


class RecordNames(NamedTuple):
    """The columns that the log adds to those of the problem."""

    number: str = "evaluation"
    violation: str = "violation"
    seconds: str = "seconds"
    failure: str = "failure"


def record_names(taken: Collection[str]) -> RecordNames:
    """Return the names, each with underscores after it if the problem has taken it."""
    used = {name.casefold() for name in taken}
    return RecordNames(*(unused_name(name, used) for name in RecordNames()))


class LogFormat:
    """Extras come last, and get their columns as they first appear."""

    def __init__(self, problem: Problem) -> None:
        self._outputs = problem.outputs
        names = [*problem.variable_names, *problem.outputs.names]
        records = record_names(names)
        violation = [records.violation] * bool(problem.constraints)
        self.fixed = [records.number, *names, *violation, records.seconds, records.failure]
        self._taken = {name.casefold() for name in (*self.fixed, *records)}
        self.extras: list[str] = []
        self._no_values = b"," * (len(problem.outputs.names) + len(violation) - 1)
        self._labels = {
            column: [encode(written(printable(label))) for label in kind.labels]
            for column, kind in enumerate(problem.schema.column_kinds)
            if kind.labels is not None
        }
        self._has_whole_numbers = problem.space.box.integer.any()

    def header(self) -> bytes:
        return encode(csv_lines([self.fixed + self.extras]))

    def new_columns(self, evaluations: Sequence[Evaluation]) -> list[str]:
        """Return the columns that these evaluations' extras need, and that there is room for."""
        keys = {key: None for evaluation in evaluations for key in evaluation.extras}
        if not keys or list(map(self._column, keys)) == self.extras:
            return []
        present = set(self.extras)
        new = [name for name in dict.fromkeys(map(self._column, keys)) if name not in present]
        return new[: max(limits.LOGGED_EXTRAS - len(present), 0)]

    def line(self, evaluation: Evaluation) -> bytes:
        number, point, values, extras, seconds, failure = evaluation
        line = b"%d,%b,%b,%b,%b" % (
            number,
            self._variables(point),
            self._no_values if failure else self._values(values),
            b"" if math.isnan(seconds) else b"%.6f" % seconds,
            encode(written(_cause(failure))) if failure else b"",
        )
        if not self.extras:
            return line + b"\n"
        cells = {self._column(key): cell_of_extra(value) for key, value in extras.items()}
        return b"%b,%b\n" % (line, encode(",".join([cells.get(at, "") for at in self.extras])))

    def _variables(self, point: Vector) -> bytes:
        text = _numbers(point)
        if self._has_whole_numbers:
            text = (text + b",").replace(b".0,", b",")[:-1]
        if not self._labels:
            return text
        cells = text.split(b",")
        for column, labels in self._labels.items():
            cells[column] = labels[int(point[column])]
        return b",".join(cells)

    def _values(self, values: Vector) -> bytes:
        outputs = self._outputs
        if not outputs.constraints:
            return _numbers(values)
        met_at_0 = outputs.with_tolerance(values[None].copy())[0] if outputs.equalities else values
        violation = sum([value for value in met_at_0[outputs.objectives :].tolist() if value > 0])
        return b"%b,%r" % (_numbers(values), violation)

    def _column(self, key: str) -> str:
        name = key.strip() if key.isprintable() else printable(key).strip()
        return f"{RETURNED}{name}".strip() if not name or name.casefold() in self._taken else name


def extra_of_cell(text: str) -> Any:
    """Return the value of an extra: what the text means as JSON, or else the text itself."""
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return text


def cell_of_extra(value: Any) -> str:
    if type(value) is int or (type(value) is float and math.isfinite(value)):
        return repr(value)
    return _cell_of_text(value) if isinstance(value, str) else _cell_of_json(value)


@lru_cache(maxsize=256)
def _cell_of_text(text: str) -> str:
    """Text stands bare unless it would be read back as something else."""
    if text and text.isprintable() and extra_of_cell(text) is text:
        return written(text[: limits.LOGGED_EXTRA_LENGTH])
    return _cell_of_json(text)


def _cell_of_json(value: Any) -> str:
    return written(json.dumps(value, ensure_ascii=False)[: limits.LOGGED_EXTRA_LENGTH])


def _cause(failure: str) -> str:
    """Return a failure's message on one line. Of a traceback, the frames are left out."""
    lines = failure.splitlines()
    if failure.startswith("Traceback"):
        frames = [place for place, line in enumerate(lines) if line.startswith('  File "')]
        lines = lines[frames[-1] :] if frames else lines
        lines = [line for line in lines if not line.startswith(" ")] or lines
    return " ".join(printable(" ".join(lines)).split())[:_LONGEST_CAUSE] or "It failed."


def _numbers(row: Vector) -> bytes:
    """Return finite numbers with all their digits. `repr` would take ten times as long."""
    return orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
