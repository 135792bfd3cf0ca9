"""The log of a run's evaluations: written as each one finishes, and mended to go on from it."""

import io
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pisakit.errors import PisakitError
from pisakit.evaluation.evaluations import Evaluation, Evaluations
from pisakit.evaluation.log_format import LogFormat
from pisakit.evaluation.log_reading import is_as_written, is_torn, read_log
from pisakit.problems.problem import Problem
from pisakit.storage.cells import as_text, split
from pisakit.storage.text_files import decode, replace_file

LOG_NAME = "evaluations.csv"
# A run's own copy of its known points, in the same form.
KNOWN_NAME = "evaluations.known.csv"
# Once evaluations have taken this long, a wait for the disk costs less than their loss would.
_DURABLE_AFTER_SECONDS = 1.0


class Log:
    """Appends to the file without a buffer, so that a killed process loses no finished row."""

    def __init__(self, path: Path, problem: Problem) -> None:
        self._path = path
        self._problem = problem
        self._format = LogFormat(problem)
        self._file: io.FileIO | None = None
        self._seconds_at_risk = 0.0

    def recover(self, after: int) -> Evaluations:
        """Make an existing log fit to append to, and return its rows numbered over `after`."""
        schema, names = self._problem.schema, self._problem.outputs.names
        if not self._path.exists():
            return Evaluations.of([], len(schema.columns), len(names))
        with self._writing(), self._path.open("rb") as file:
            header = file.readline()
        if not header.startswith(self._format.header()[:-1]) or not is_as_written(header):
            self.rewrite(read_log(self._path, schema, names))
        else:
            columns = split(decode(header, self._path)[:-1], ",")
            self._format.extras = list(map(as_text, columns[len(self._format.fixed) :]))
            self._cut_torn_line(len(columns))
        return read_log(self._path, schema, names, after)

    def append(self, evaluations: Sequence[Evaluation]) -> None:
        try:
            if new := self._format.new_columns(evaluations):
                self._widen(new)
            file = self._file or self._open()
            data = b"".join(map(self._format.line, evaluations))
            while data:
                data = data[file.write(data) :]
            for evaluation in evaluations:
                self._seconds_at_risk += evaluation.seconds
            if self._seconds_at_risk >= _DURABLE_AFTER_SECONDS:
                self._seconds_at_risk = 0.0
                os.fsync(file.fileno())
        except OSError as error:
            raise self._cannot_write(error) from None

    def rewrite(self, evaluations: Evaluations) -> None:
        """Replace the whole file by these evaluations."""
        rows = list(evaluations)
        self._format.extras = []
        self._format.extras = self._format.new_columns(rows)
        with self._writing():
            self._replace(map(self._format.line, rows))

    def close(self) -> None:
        if self._file is not None:
            self._file.close()
            self._file = None

    def _open(self) -> io.FileIO:
        if not self._path.exists():
            self._replace([])
        self._file = io.FileIO(self._path, "a")
        return self._file

    def _widen(self, columns: list[str]) -> None:
        self._format.extras += columns
        if self._path.exists():
            end = b"," * len(columns) + b"\n"
            with self._path.open("rb") as file:
                self._replace(line[:-1] + end for line in itertools.islice(file, 1, None))

    def _replace(self, lines: Iterable[bytes]) -> None:
        """Write the header and these lines. The old file stays until the new one is whole."""
        self.close()
        contents = itertools.chain([self._format.header()], lines)
        replace_file(self._path, contents, durable=self._path.exists())

    def _cut_torn_line(self, width: int) -> None:
        with self._writing(), self._path.open("r+b") as file:
            start, last = 0, b""
            for line in file:
                start, last = start + len(last), line
            if is_torn(last, width):
                file.truncate(start)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise self._cannot_write(error) from None

    def _cannot_write(self, error: OSError) -> PisakitError:
        return PisakitError(
            f"Cannot write {self._path}: {error.strerror}. Once that is mended, `pisakit resume` "
            "goes on from the evaluations that are in it."
        )
