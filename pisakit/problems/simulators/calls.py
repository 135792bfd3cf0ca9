"""Call a program for some points: once for them all, or as a process that stays."""

import shlex
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from pisakit.arrays import Matrix
from pisakit.problems.labels import listing
from pisakit.problems.return_values import Extras
from pisakit.problems.schema import Schema
from pisakit.problems.simulators.call_folder import CallFolder
from pisakit.problems.simulators.command import Command
from pisakit.problems.simulators.errors import SimulatorError
from pisakit.problems.simulators.kept_folders import KeptFolders, NotKept
from pisakit.problems.simulators.output import Answer, Output, Wanted
from pisakit.problems.simulators.program import Program
from pisakit.problems.simulators.quantities import Quantities
from pisakit.problems.simulators.sightings import Unreadable
from pisakit.problems.simulators.variables import cells_of, joined, placeholders
from pisakit.system.processes import describe_exit

Mode: TypeAlias = Literal["point", "batch", "persistent"]
Values: TypeAlias = tuple[Matrix, list[Extras]]

_LEAVING_SECONDS = 2
# How long to watch whether a program has gone back to reading, and how often to look.
_WATCHING_SECONDS, _LOOKING_SECONDS = 2, 0.005


@dataclass(frozen=True)
class Setup:
    """All that the TOML file at `path` says about calls."""

    path: Path
    mode: Mode
    schema: Schema
    command: Command
    folder: CallFolder
    quantities: Quantities
    # By the file that holds them, or None for the standard output.
    wanted: Mapping[Path | None, Wanted]
    needed_files: list[Path]


class Calls:
    """Starts the program anew for each call, in a folder of its own."""

    def __init__(self, setup: Setup, timeout: float, kept: KeptFolders) -> None:
        self._setup, self._timeout, self._kept = setup, timeout, kept
        self._program: Program | None = None
        self._words: list[str] = []

    def evaluate(self, points: Matrix) -> Values:
        try:
            return self._call(
                cells_of(self._setup.schema, points), time.monotonic() + self._timeout
            )
        except BaseException as error:
            self._end()
            if isinstance(error, OSError):
                raise SimulatorError(
                    f"Cannot run {self._setup.command.program}: {error}."
                ) from None
            raise

    def close(self) -> None:
        self._end()

    def _call(self, rows: list[list[Any]], deadline: float) -> Values:
        setup = self._setup
        program = self._prepare(
            placeholders(setup.schema, rows[0]) if setup.mode == "point" else {}
        )
        printed = None
        if None in setup.wanted:
            printed = Output(setup.wanted[None], len(rows))
            program.stdout = printed.stream
        given = program.folder / setup.folder.input_name
        if not given.exists():  # a template of that name takes its place
            given.write_text("".join(joined(row) + "\n" for row in rows), "utf-8")
        with given.open("rb") as stdin:
            program.start(self._words, stdin.fileno())
        if not program.wait(deadline):
            raise self._late(program)
        if program.status:
            raise self._error(program, describe_exit(program.status))
        answers = self._whole_answers(program, printed, len(rows), deadline)
        values, extras = setup.quantities.table(answers, len(rows))
        if self._kept.keep == "all":
            with suppress(NotKept):
                folder = str(self._keep(program, None))
                extras = [{"folder": folder} | own for own in extras]
        self._end()
        return values, extras

    def _whole_answers(
        self, program: Program, printed: Output | None, count: int, deadline: float
    ) -> dict[Wanted, list[Answer]]:
        """Read the results, waiting while a process that the program left may still add to them."""
        has_all_output = False
        while True:
            answers = {}
            for file, wanted in self._setup.wanted.items():
                output = printed if file is None else _read(program.folder / file, wanted, count)
                assert output is not None
                if has_all_output:
                    output.stream.finish()
                try:
                    if has_all_output or not output.may_change:
                        answers[wanted] = output.answers()
                except Unreadable as fault:
                    if has_all_output:
                        raise self._error(
                            program, f"{fault}. {_source(program, file, output)}"
                        ) from None
            if len(answers) == len(self._setup.wanted):
                return answers
            if time.monotonic() > deadline:
                raise self._late(program)
            has_all_output = program.group.is_empty()
            program.pump(0 if has_all_output else 0.05)
            program.wait(deadline)

    def _prepare(self, variables: Mapping[str, list[Any]]) -> Program:
        setup = self._setup
        self._program = program = Program()
        files = {"input": setup.folder.input_name, "output": "output.txt"}
        paths = {key: [str(program.folder / name)] for key, name in files.items()}
        values = {**paths, **setup.command.constants, **variables}
        self._words = setup.command.words(values)
        setup.folder.fill(program.folder, values)
        return program

    def _end(self) -> None:
        program, self._program = self._program, None
        if program is not None:
            program.end()

    def _keep(self, program: Program, failure: str | None) -> Path:
        notes = {
            "pisakit-command.txt": shlex.join(self._words) + "\n",
            "pisakit-stdout.txt": program.stdout.text(),
            "pisakit-stderr.txt": program.stderr.text(),
        }
        if failure is not None:
            notes["pisakit-error.txt"] = failure + "\n"
        self._program = None
        try:
            folder = program.end_but_keep_folder()
        except OSError:
            raise NotKept("the program has removed it") from None
        return self._kept.add(folder, failure is not None, notes)

    def _late(self, program: Program, advice: str = "") -> SimulatorError:
        what = f"passed its time limit of {self._timeout:g} s (see 'timeout'){advice}"
        return self._error(program, what, timed_out=True)

    def _error(self, program: Program, what: str, timed_out: bool = False) -> SimulatorError:
        """Describe a failed call, and keep its folder."""
        first = f"The simulator {what}" + "." * ("\n" not in what and not what.endswith("'"))
        folder = "not kept, as keep = 'none'"
        if self._kept.keep != "none":
            try:
                folder = f"kept as {self._keep(program, first)}"
            except NotKept as reason:
                folder = f"not kept, as {reason}"
        return SimulatorError(
            f"{first}\n"
            f"  command: {shlex.join(self._words)}\n"
            f"  stdout:{program.stdout.quoted()}\n"
            f"  stderr:{program.stderr.quoted()}\n"
            f"  folder: {folder}{'' if timed_out else self._about_the_folder(program)}",
            timed_out,
        )

    def _about_the_folder(self, program: Program) -> str:
        setup = self._setup
        complaint = f"{program.stdout.end()}\n{program.stderr.end()}"
        named = [path for path in setup.needed_files if len(path.parts) == 1]
        advice = f"\n    Each call runs in a new folder, not beside {setup.path.name}."
        if absent := setup.folder.missing_files(complaint, named):
            return f"{advice} To bring what it names, add: files = [{listing(absent)}]"
        return "" if setup.folder.sources else f"{advice} 'files' brings what the program opens."


class PersistentCalls(Calls):
    """Asks a program that stays, with a line of input for each point."""

    # Whether its answers begin with RESULT, once that is known.
    _uses_marks: bool | None = None
    _last: Output | None = None

    def close(self) -> None:
        """Close the program's input, and give it a moment to finish."""
        try:
            if (program := self._program) is not None:
                program.close_input()
                program.wait(time.monotonic() + _LEAVING_SECONDS)
                if self._kept.keep == "all":
                    with suppress(NotKept):
                        self._keep(program, None)
        finally:
            self._end()

    def _call(self, rows: list[list[Any]], deadline: float) -> Values:
        earlier, program, wanted = self._program, self._running(), self._setup.wanted[None]
        self._last = output = Output(wanted, 1)
        program.stdout = output.stream
        program.send((joined(rows[0]) + "\n").encode())
        if not self._wait_for_answer(program, output, deadline):
            raise self._late(program, ". It must print its results and a newline, and flush")
        if program is earlier and program.status == 0 and program.has_unread_input():
            self.close()  # it was leaving after its last answer
            return self._call(rows, deadline)
        if not output.is_marked and (
            self._uses_marks or program.status or not output.has_unmarked_answer
        ):
            raise self._error(program, f"{describe_exit(program.status or 0)} before any RESULT")
        answers = self._answers(program, output)
        self._uses_marks = output.is_marked
        if program.status is not None:
            self._end()
        return self._setup.quantities.table({wanted: answers}, 1)

    def _wait_for_answer(self, program: Program, output: Output, deadline: float) -> bool:
        """Return False at the deadline.

        Numbers without RESULT may be chatter before it. The first time, they count only once the
        program asks for more input or, where that cannot be seen, has exited at the end of it.
        """

        def has_answered() -> bool:
            return output.has_marked_answer or (self._uses_marks is False and output.has_all_extras)

        if not program.wait(
            deadline,
            lambda: output.is_marked or (not self._uses_marks and output.has_unmarked_answer),
        ):
            return False
        enough = min(deadline, time.monotonic() + _WATCHING_SECONDS)
        while not has_answered() and program.status is None:
            if program.awaits_input():
                return program.wait(deadline, lambda: True)
            if time.monotonic() < enough:
                program.pump(_LOOKING_SECONDS)
                continue
            if self._uses_marks is None:
                program.close_input()
            return program.wait(deadline, lambda: has_answered() or program.awaits_input())
        return program.wait(deadline, lambda: True)

    def _answers(self, program: Program, output: Output) -> list[Answer]:
        try:
            return output.answers()
        except Unreadable as fault:
            raise self._error(program, str(fault)) from None

    def _running(self) -> Program:
        """Return the program that stays, started anew if it has left."""
        if (program := self._program) is not None:
            program.pump(0)
            # A second answer to the last point would pass for the answer to this one.
            if self._last is not None:
                self._answers(program, self._last)
                if self._last.is_marked and not self._uses_marks:
                    self._uses_marks = True
                    raise self._error(program, "gave a RESULT after numbers that passed for one")
            if program.status is None and program.has_input:
                return program
            self.close()
        program = self._prepare({})
        program.start(self._words)
        return program


def _read(path: Path, wanted: Wanted, count: int) -> Output:
    output = Output(wanted, count)
    if path.is_file():
        with suppress(FileNotFoundError), path.open("rb") as file:
            while data := file.read(2**20):
                output.stream.feed(data)
    return output


def _source(program: Program, file: Path | None, output: Output) -> str:
    """Say where results were looked for."""
    if file is None:
        return "The results are read from its standard output"
    name = "{output}" if file == Path("output.txt") else str(file)
    if not (program.folder / file).is_file():
        return f"The results are read from {name}, which it did not write"
    return f"The results are read from {name}:{output.stream.quoted()}"
