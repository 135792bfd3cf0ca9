"""Read the TOML file that describes a simulator."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pisakit.errors import UsageError, newer_format
from pisakit.options import build_options, describe_options, option
from pisakit.problems.labels import listing
from pisakit.problems.outputs import is_maximised
from pisakit.problems.schema import Schema
from pisakit.problems.simulators import command
from pisakit.problems.simulators.call_folder import CallFolder
from pisakit.problems.simulators.calls import Mode, Setup
from pisakit.problems.simulators.kept_folders import Keep, temporary_place
from pisakit.problems.simulators.output import Wanted
from pisakit.problems.simulators.quantities import Quantities, result_file, wanted_by_file
from pisakit.problems.simulators.sightings import Take
from pisakit.problems.simulators.simulator import Simulator
from pisakit.problems.simulators.variables import cells_of, placeholders, read_kind, schema_of
from pisakit.storage.text_files import read_toml

T = TypeVar("T")

_FORMAT = 1
_LISTS = ("equalities", "extras", "files", "templates")


@dataclass(frozen=True, kw_only=True)
class _Description:
    format: int = option(_FORMAT, "The version of this file format.", at_least=1)
    command: str | tuple[str, ...] = option("", "A command line, or its words.")
    mode: Mode = option("point", "What one call evaluates.")
    timeout: float = option(3600.0, "Seconds for one call.", above=0)
    retries: int = option(1, "Further tries after a failure.", at_least=0, at_most=100)
    templates: str | tuple[str, ...] = option((), "Files in which {{name}} stands for a value.")
    files: str | tuple[str, ...] = option((), "Files and folders to copy as they are.")
    keep: Keep = option("failed", "The calls whose folders are kept.")
    output: str | None = option(None, "The file that holds the results.")
    take: Take = option("only", "Which counts, if a result is printed more than once.")
    extras: tuple[str, ...] = option((), "Names of further values to record.")
    constraints: dict[str, Any] | tuple[str, ...] = option((), "Bounds, or values at most 0.")
    equalities: tuple[str, ...] = option((), "Names of values that must be 0.")
    tolerance: float = option(1e-6, "How far from its value an equality may be.", at_least=0)
    variables: dict[str, Any] | None = option(None, "Kinds by name.")
    objectives: dict[str, Any] | None = option(None, "Directions by name.")
    results: dict[str, Any] | None = option(None, "Files and patterns by name.")

    @property
    def uses_names(self) -> bool:
        """Tell whether it has keys that a program which reads and writes rows has no use for."""
        named = self.templates, self.output, self.extras, self.results, self.take != "only"
        return any(named) or isinstance(self.constraints, dict)


def read_simulator(path: Path) -> Simulator:
    tables = read_toml(path)
    with _naming(path):
        found = _description(tables)
        schema, quantities, words, wanted, folder = _parts(found, path.absolute().parent)
        path = path.absolute()
        program = command.Command(words, path.parent, folder)
        _check_inputs(found, schema, words, folder)
        needed = _needed_files(path, words, folder)
        setup = Setup(path, found.mode, schema, program, folder, quantities, wanted, needed)
        # A run puts kept calls in its own folder. Nobody else gets them unasked.
        is_asked = found.templates or "keep" in map(str.lower, tables)
        kept = temporary_place() if is_asked else None
        return Simulator(setup, found.timeout, found.retries, found.keep, kept)


def needed_files(path: Path) -> list[Path]:
    """Return the file and all that it names, from its folder. The program need not be installed."""
    tables = read_toml(path)
    with _naming(path):
        *_, words, _, folder = _parts(_description(tables), path.absolute().parent)
        return _needed_files(path.absolute(), words, folder)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _description(tables: dict[str, Any]) -> _Description:
    if isinstance(tables.get("format"), int) and tables["format"] > _FORMAT:
        raise newer_format("It", tables["format"])
    for key, value in tables.items():
        if isinstance(value, dict) and key.lower() in _LISTS:
            raise UsageError(f'Give {key} as a list above the tables, as in {key} = ["name"].')
    found = build_options(_Description, tables, "simulator")
    if not found.variables:
        raise UsageError("It needs a [variables] table, with lines such as: width = [0.1, 2.0]")
    if not found.objectives or len(found.objectives) < 2:
        raise UsageError(
            'It needs an [objectives] table of two or more, such as: mass = "minimize"'
        )
    if found.mode == "persistent" and (found.output or found.results):
        raise UsageError("A persistent program's results cannot have a file or a pattern.")
    if found.mode != "point" and found.take != "only":
        raise UsageError("""'take' needs mode = "point", where one call has one result.""")
    return found


def _parts(
    found: _Description, here: Path
) -> tuple[Schema, Quantities, list[str], dict[Path | None, Wanted], CallFolder]:
    schema = schema_of(_each(read_kind, found.variables))
    for table in (found.constraints, found.results):
        _each(_refuse_list, table if isinstance(table, dict) else None)
    quantities = Quantities(
        _each(is_maximised, found.objectives),
        found.constraints,
        found.equalities,
        found.tolerance,
        [*schema.columns, *schema.kinds],
    )
    words = command.read_words(found.command, takes_doubled=found.uses_names)
    has_output = any("{output}" in word for word in words) and found.mode != "persistent"
    usual = found.output or ("output.txt" if has_output else None)
    wanted = wanted_by_file(
        quantities.names,
        found.extras,
        found.results or {},
        None if usual is None else result_file(usual),
        found.take,
        prefers_rows=not found.uses_names,
    )
    # Without names, "output.txt" in a command is a file beside the TOML file like any other.
    results = [file for file in wanted if file is not None and (found.uses_names or found.files)]
    folder = CallFolder(here, _as_list(found.files), _as_list(found.templates), results)
    return schema, quantities, words, wanted, folder


def _check_inputs(
    found: _Description, schema: Schema, words: list[str], folder: CallFolder
) -> None:
    """Check the placeholders of the command and the templates."""
    variables = placeholders(schema, cells_of(schema, schema.space.lower[None])[0])
    command.check_placeholders(words, found.mode, variables, is_strict=found.uses_names)
    kinds = dict(zip(schema.columns, schema.column_kinds, strict=True)) | schema.kinds
    command.check_shell_script(words, {name: kind.labels or () for name, kind in kinds.items()})
    if found.templates and found.mode != "point":
        raise UsageError("""'templates' need mode = "point", where one call has one point.""")
    used = folder.read_templates({name: [name] for name in command.RESERVED} | variables)
    used = {name.partition("[")[0] for name in used | command.placeholders_in(words)} | used
    unused = [name for name in schema.kinds if name not in used]
    if found.templates and unused and "input" not in used:
        warnings.warn(
            f"No template and no word of the command has a placeholder for {listing(unused)}. The "
            "program can get that only from its standard input.",
            stacklevel=1,
        )


def _needed_files(path: Path, words: list[str], folder: CallFolder) -> list[Path]:
    named = command.files_named(words, path.parent, folder)
    return sorted({Path(path.name), *named, *folder.sources})


def _each(read: Callable[[str, Any], T], table: dict[str, Any] | None) -> dict[str, T]:
    """Read the lines of a table. A key that belongs above the tables is a common mistake."""
    found = {}
    for name, value in (table or {}).items():
        try:
            found[name] = read(name, value)
        except UsageError as error:
            if all(name != setting.name for setting in describe_options(_Description)):
                raise
            hint = "If it is the setting of that name, move it above the first table."
            raise UsageError(f"{error} {hint}") from None
    return found


def _refuse_list(name: str, value: object) -> None:
    if not isinstance(value, dict | str):
        raise UsageError(
            f"'{name}' must have a table in braces, as in {{ at_least = 6 }} for a constraint, or "
            '{ file = "out.txt" } for a result.'
        )


def _as_list(names: str | tuple[str, ...]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else names
