"""Call a program for some points: once for them all, or as a process that stays."""

import dataclasses
import re
import shlex
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pisakit.arrays import Matrix
from pisakit.errors import PisakitError
from pisakit.problems.problem import Problem
from pisakit.problems.simulators.output import Results
from pisakit.problems.simulators.program import Program
from pisakit.system.processes import describe_exit

# `${NAME}` belongs to a shell that the user has asked for.
PLACEHOLDER = re.compile(r"(?<!\$)\{([^{}]+)\}")
_LEAVING_SECONDS = 2


class SimulatorError(PisakitError):
    """A call of a program failed. The message is complete without a traceback."""

    def __init__(self, message: str, timed_out: bool = False) -> None:
        super().__init__(message)
        self.timed_out = timed_out


@dataclasses.dataclass(frozen=True)
class Command:
    words: tuple[str, ...]
    # The placeholders that are the same in every call.
    constants: Mapping[str, str]
    mode: str
    timeout: float
    retries: int


class Simulator(Problem):
    """A problem whose function is a program. `arguments` are those of `Problem`."""

    def __init__(self, command: Command, arguments: Mapping[str, Any]) -> None:
        call = self._ask if command.mode == "persistent" else self._call
        super().__init__(call, vectorized=command.mode == "batch", **arguments)
        self.command = command
        self._arguments = arguments
        self._square = set()  # a program's rows are never columns
        self._program: Program | None = None
        self._words: list[str] = []

    def with_timeout(self, timeout: float | None) -> "Simulator":
        """Return a copy with a program of its own and, if one is given, another time limit."""
        command = dataclasses.replace(self.command, timeout=timeout or self.command.timeout)
        return Simulator(command, self._arguments)

    def close(self) -> None:
        """Close the input of a program that stays, and give it a moment to finish."""
        try:
            if self._program is not None:
                self._program.close_input()
                self._program.wait(time.monotonic() + _LEAVING_SECONDS)
        finally:
            self._end()

    def _values(self, points: Matrix) -> tuple[Matrix, list[dict[str, Any]]]:
        try:
            return super()._values(points)
        except BaseException as error:
            self._end()
            if isinstance(error, OSError):
                raise SimulatorError(f"Cannot run {self.command.words[0]}: {error}.") from None
            raise

    def _call(self, points: Matrix) -> Matrix:
        rows = [self._cells(point) for point in np.atleast_2d(points)]
        deadline = time.monotonic() + self.command.timeout
        program = self._prepare(dict(zip(self.variable_names, rows[0], strict=True)))
        program.stdout = Results(len(rows), self._width)
        given = program.folder / "input.txt"
        given.write_text("".join(" ".join(row) + "\n" for row in rows))
        with given.open("rb") as stdin:
            program.start(self._words, stdin.fileno())
        if not program.wait(deadline):
            raise self._late(program)
        if program.status:
            raise self._error(program, describe_exit(program.status))
        results = self._whole_results(program, len(rows), deadline)
        self._end()
        return np.array(results.rows)

    def _whole_results(self, program: Program, count: int, deadline: float) -> Results:
        """Read the results, waiting while a process that the program left may still add to them."""
        in_file = any("{output}" in word for word in self.command.words)
        alone = False
        while True:
            results = self._read_file(program, count) if in_file else program.stdout
            assert isinstance(results, Results)
            if alone:
                results.finish()
            if results.is_whole:
                return results
            if alone:
                where = "{output}" if in_file else "its standard output"
                fault = f"{results.fault()}. The results are read from {where}"
                if in_file:
                    fault += ":" + results.quoted()
                raise self._error(program, fault)
            if time.monotonic() > deadline:
                raise self._late(program)
            alone = program.group.is_empty()
            program.pump(0 if alone else 0.05)
            program.wait(deadline)

    def _read_file(self, program: Program, count: int) -> Results:
        results, path = Results(count, self._width), program.folder / "output.txt"
        if path.is_file():
            with suppress(FileNotFoundError), path.open("rb") as file:
                while data := file.read(2**20):
                    results.feed(data)
        return results

    def _ask(self, point: Matrix) -> Matrix:
        deadline = time.monotonic() + self.command.timeout
        program = self._running()
        program.stdout = results = Results(1, self._width, marked=True)
        program.send((" ".join(self._cells(point)) + "\n").encode())
        if not program.wait(deadline, lambda: results.has_answered):
            raise self._late(
                program, ". It must print RESULT, the numbers and a newline, and flush"
            )
        if not results.has_answered:
            raise self._error(program, f"{describe_exit(program.status or 0)} before any RESULT")
        if fault := results.fault():
            raise self._error(program, fault)
        if program.status is not None:
            self._end()
        return np.array(results.rows)

    def _running(self) -> Program:
        """Return the program that stays, started anew if it has left."""
        if (program := self._program) is not None:
            program.pump(0)
            # A second answer to the last point would pass for the answer to this one.
            if isinstance(program.stdout, Results) and (fault := program.stdout.fault()):
                raise self._error(program, fault)
            if program.status is None:
                return program
            self._end()
        program = self._prepare({})
        program.start(self._words)
        return program

    def _prepare(self, values: Mapping[str, str]) -> Program:
        self._program = program = Program()
        files = {name: str(program.folder / f"{name}.txt") for name in ("input", "output")}
        known = {**values, **files, **self.command.constants}
        self._words = [
            PLACEHOLDER.sub(lambda found: known.get(found[1], found[0]), word)
            for word in self.command.words
        ]
        return program

    def _cells(self, point: Matrix) -> list[str]:
        pairs = zip(point.tolist(), self.space.integer, strict=True)
        return [str(round(value) if whole else value) for value, whole in pairs]

    def _end(self) -> None:
        program, self._program = self._program, None
        if program is not None:
            program.end()

    def _late(self, program: Program, advice: str = "") -> SimulatorError:
        what = f"passed its time limit of {self.command.timeout:g} s (see 'timeout'){advice}"
        return self._error(program, what, timed_out=True)

    def _error(self, program: Program, what: str, timed_out: bool = False) -> SimulatorError:
        return SimulatorError(
            f"The simulator {what}{'' if ':' in what else '.'}\n"
            f"  command: {shlex.join(self._words)}\n"
            f"  stdout:{program.stdout.quoted()}\n"
            f"  stderr:{program.stderr.quoted()}",
            timed_out,
        )
