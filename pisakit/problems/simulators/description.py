"""Read the TOML file that describes a simulator."""

import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

from pisakit.errors import UsageError, excerpt, newer_format, unknown_name
from pisakit.options import build_options, describe_options, option
from pisakit.problems.simulators.calls import PLACEHOLDER, Command, Simulator
from pisakit.storage.text_files import read_toml
from pisakit.system.processes import split_command

_FORMAT = 1
_MAXIMISES = {"minimize": False, "minimise": False, "min": False}
_MAXIMISES |= {"maximize": True, "maximise": True, "max": True}
_RESERVED = ("input", "output", "here", "python")


@dataclass(frozen=True, kw_only=True)
class _Description:
    format: int = option(_FORMAT, "The version of this file format.", at_least=1)
    command: str | tuple[str, ...] = option("", "A command line, or its words.")
    mode: Literal["point", "batch", "persistent"] = option("point", "What one call evaluates.")
    timeout: float = option(3600.0, "Seconds for one call.", above=0)
    retries: int = option(1, "Further tries after a failure.", at_least=0, at_most=100)
    constraints: tuple[str, ...] = option((), "Names of values that must be at most 0.")
    equalities: tuple[str, ...] = option((), "Names of values that must be 0.")
    tolerance: float = option(1e-6, "How far from 0 an equality may be.", at_least=0)
    variables: dict[str, Any] | None = option(None, "Bounds by name.")
    objectives: dict[str, Any] | None = option(None, "Directions by name.")


@dataclass(frozen=True, kw_only=True)
class _Variable:
    lower: float | None = option(None, "The least value.")
    upper: float | None = option(None, "The greatest value.")
    integer: bool = option(False, "Whether only whole numbers are allowed.")


def read_simulator(path: Path) -> Simulator:
    tables = read_toml(path)
    try:
        return _simulator(tables, path.absolute())
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def _simulator(tables: dict[str, Any], path: Path) -> Simulator:
    if isinstance(tables.get("format"), int) and tables["format"] > _FORMAT:
        raise newer_format("It", tables["format"])
    for key, value in tables.items():
        if isinstance(value, dict) and key.lower() in ("constraints", "equalities"):
            raise UsageError(f'Give {key} as a list above the tables, as in {key} = ["stress"].')
    found = build_options(_Description, tables, "simulator")
    if not found.variables:
        raise UsageError("It needs a [variables] table, with lines such as: width = [0.1, 2.0]")
    if not found.objectives or len(found.objectives) < 2:
        raise UsageError(
            'It needs an [objectives] table of two or more, such as: mass = "minimize"'
        )
    variables = [_variable(name, value) for name, value in found.variables.items()]
    maximised = [_is_maximised(name, value) for name, value in found.objectives.items()]
    arguments = {
        "lower": [variable.lower for variable in variables],
        "upper": [variable.upper for variable in variables],
        "integers": [variable.integer for variable in variables],
        "objectives": len(maximised),
        "maximize": maximised,
        "constraints": len(found.constraints),
        "equalities": len(found.equalities),
        "tolerance": found.tolerance,
        "name": path.stem,
        "variable_names": list(found.variables),
        "objective_names": list(found.objectives),
    }
    return Simulator(_command(found, path.parent), arguments)


def _variable(name: str, value: object) -> _Variable:
    if isinstance(value, list) and len(value) == 2:
        value = {"lower": value[0], "upper": value[1]}
    if isinstance(value, dict):
        variable = build_options(_Variable, value, f"variable {excerpt(name)}")
        if variable.lower is not None and variable.upper is not None:
            return variable
    raise UsageError(
        f"The variable {excerpt(name)} needs two bounds, as in [0.1, 2.0] or "
        f"{{ lower = 1, upper = 9, integer = true }}.{_misplaced(name)}"
    )


def _is_maximised(name: str, direction: object) -> bool:
    maximised = _MAXIMISES.get(str(direction).strip().lower())
    if maximised is None:
        raise UsageError(
            f'The objective {excerpt(name)} must be "minimize" or "maximize", not '
            f"{excerpt(str(direction))}.{_misplaced(name)}"
        )
    return maximised


def _misplaced(name: str) -> str:
    is_setting = any(name == setting.name for setting in describe_options(_Description))
    return " If it is the setting of that name, move it above the first table." * is_setting


def _command(found: _Description, here: Path) -> Command:
    if not found.command:
        raise UsageError('It needs a command above the tables, as in: command = "./model {input}"')
    words = split_command(found.command) if isinstance(found.command, str) else found.command
    if any("\0" in word for word in words):
        raise UsageError("The command holds a null character.")
    if isinstance(found.command, str) and {"|", "<", ">", ">>", "&&", "2>&1"} & set(words):
        raise UsageError(
            "The command runs without a shell. Put pipes and redirections in a script."
        )
    _check_placeholders(words, found.mode, list(found.variables or ()))
    constants = {"here": str(here), "python": sys.executable}
    program = PLACEHOLDER.sub(lambda match: constants.get(match[1], match[0]), words[0])
    located = (None if "/" in program else shutil.which(program)) or shutil.which(here / program)
    if located is None:
        cause = "is not executable" if os.path.lexists(here / program) else "was not found"
        raise UsageError(
            f"The program {excerpt(program, 200)} {cause}. Give a name on the PATH, or the path of "
            "an executable file. Run a Python script as: {python} script.py"
        )
    # The call runs in a scratch folder, where files beside the description are out of reach.
    rest = (str(here / word) if os.path.isfile(here / word) else word for word in words[1:])  # noqa: PTH113
    whole = (str(Path(located).absolute()), *rest)
    return Command(whole, constants, found.mode, found.timeout, found.retries)


def _check_placeholders(words: Sequence[str], mode: str, variables: list[str]) -> None:
    """Refuse those that are misspelt or have no meaning. Other braces belong to the program."""
    known = {*_RESERVED, *variables}
    allowed = {"point": known, "batch": _RESERVED, "persistent": ("here", "python")}[mode]
    for name in (name for word in words for name in PLACEHOLDER.findall(word)):
        if name in _RESERVED and name in variables:
            raise UsageError(f"{{{name}}} has a meaning of its own. Rename the variable '{name}'.")
        if name in known and name not in allowed:
            raise UsageError(f'The command cannot use {{{name}}} with mode = "{mode}".')
        if name not in known and get_close_matches(name.lower(), known, n=1, cutoff=0.75):
            raise unknown_name("placeholder", name, known)
