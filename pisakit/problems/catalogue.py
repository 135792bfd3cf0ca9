"""Problems by name: benchmarks, those of installed packages, and those in the user's files."""

import dataclasses
import inspect
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, get_type_hints

from pisakit import limits
from pisakit.errors import PisakitError, UsageError, users_traceback
from pisakit.options import build_options, option, option_name
from pisakit.problems.origins import record_origin
from pisakit.problems.problem import Problem
from pisakit.registry import Registry

_SUITES = {
    "zdt": [f"zdt{number}" for number in (1, 2, 3, 4, 6)],
    "dtlz": [f"dtlz{number}" for number in range(1, 8)],
    "wfg": [f"wfg{number}" for number in range(1, 10)] + ["i1", "i2", "i3", "i4", "i5"],
    "uf": [f"uf{number}" for number in range(1, 11)],
    "genmed": ["genmed"],
    "soreb": ["soreb"],
    "bd": ["bd1", "bd2"],
    "pisa": ["kur", "qv", "sphere", "comet"],
    "knapsack": ["knapsack"],
    "lotz": ["lotz"],
    "tsp": ["tsp"],
}
PROBLEMS = Registry(
    "problem",
    {
        name: f"pisakit.problems.suites.{suite}:{name}"
        for suite in _SUITES
        for name in _SUITES[suite]
    },
)


@dataclasses.dataclass(frozen=True)
class _Size:
    objectives: int | None = option(None, "", at_least=2, at_most=limits.OBJECTIVES)
    variables: int | None = option(None, "", at_least=1, at_most=limits.VARIABLES)


def get_problem(
    name: str, *, objectives: int | None = None, variables: int | None = None, **options: object
) -> Problem:
    """Return a benchmark, or the problem in `file.py:name`, `package.module:name` or a TOML file.

    A name may stand for a function or class that makes the problem. It then gets `options`, and
    `objectives` and `variables` if it has such parameters.
    """
    size = build_options(_Size, {"objectives": objectives, "variables": variables}, "problem")
    asked = {key: count for key, count in vars(size).items() if count is not None}
    home, whole_name = Path.cwd(), canonical_name(name)
    found = _load(name)
    if _is_factory(found):
        found = _call_factory(name, found, asked, options)
    elif options:
        raise UsageError(f"{name} takes no options, but was given: {', '.join(options)}.")
    problem = as_problem(found)
    for key, count in asked.items():
        if getattr(problem, key) != count:
            raise UsageError(
                f"{name} has {getattr(problem, key)} {key}, not {count}. "
                f"Leave out the number of {key}."
            )
    if whole_name in PROBLEMS.built_in:
        problem.is_benchmark = True
    if ":" in name and not is_simulator(name):
        record_origin(problem, whole_name, dict(asked) | options, home)
    return problem


def canonical_name(name: str) -> str:
    """Return the spelling of a problem's name that still holds in another working directory."""
    return str(Path(name).absolute()) if is_simulator(name) else PROBLEMS.canonical(name)


def as_problem(candidate: object) -> Problem:
    """Return a `Problem` for a Python object that stands for one."""
    if isinstance(candidate, Problem):
        return candidate
    if _is_from_pymoo(candidate):
        from pisakit.problems.from_pymoo import PymooProblem

        return PymooProblem(candidate)
    raise UsageError(
        f"Expected a pisakit.Problem or a pymoo problem, but got a {type(candidate).__name__}. "
        "Wrap a function as pisakit.Problem(function, lower, upper, objectives)."
    )


def describe_problems() -> list[tuple[str, str, dict[str, object]]]:
    """Return each problem's name, its summary, and its options with their defaults."""
    rows: list[tuple[str, str, dict[str, object]]] = []
    for name in PROBLEMS.names():
        try:
            found = PROBLEMS.load(name)
        except UsageError as error:  # one broken package must not hide the others
            rows.append((name, str(error).splitlines()[-1], {}))
            continue
        parameters = _parameters(found) if _is_factory(found) else {}
        defaults = {key: p.default for key, p in parameters.items() if p.default is not p.empty}
        summary = found.__doc__ if _is_factory(found) else None
        rows.append((name, (summary or "").strip().partition("\n")[0], defaults))
    return rows


def _load(name: str) -> Any:
    if is_simulator(name):
        from pisakit.problems.simulators.description import read_simulator

        return read_simulator(Path(name))
    if name.endswith(".py"):
        raise UsageError(f"Add the name that the problem has in its file, as in {name}:problem.")
    return PROBLEMS.load(name)


def is_simulator(name: str) -> bool:
    return name.lower().endswith(".toml")


def _is_from_pymoo(candidate: object) -> bool:
    # Whoever has made such a problem has imported pymoo already.
    pymoo = sys.modules.get("pymoo.core.problem")
    return pymoo is not None and isinstance(candidate, pymoo.Problem)


def _is_factory(found: object) -> bool:
    return callable(found) and not isinstance(found, Problem) and not _is_from_pymoo(found)


def _parameters(factory: Callable[..., object]) -> dict[str, inspect.Parameter]:
    """Return the parameters that can be given by name."""
    try:
        found = inspect.signature(factory).parameters
    except ValueError:  # some built-in callables have no signature
        return {}
    return {
        key: p for key, p in found.items() if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)
    }


def _call_factory(
    name: str,
    factory: Callable[..., object],
    size: Mapping[str, int],
    options: Mapping[str, object],
) -> object:
    parameters = _parameters(factory)
    spelt = {key.lower(): key for key in parameters}
    fields = [(key, _option_type(factory, parameters[spelt[key]]), None) for key in spelt]
    given = {key: count for key, count in size.items() if key in spelt} | dict(options)
    built: object = build_options(_options_class(tuple(fields)), given, name)
    arguments = {spelt[key]: getattr(built, key) for key in map(option_name, given)}
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in arguments:
            raise UsageError(
                f"{name} needs the argument '{key}'. If it makes a problem, set the option "
                f"problem.{key}. If it is the function to optimise, name a "
                "pisakit.Problem(function, lower, upper, objectives) instead."
            )
    try:
        return factory(**arguments)
    except PisakitError:
        raise
    except (Exception, SystemExit) as error:
        raise UsageError(f"Cannot make the problem {name}:\n{users_traceback(error)}") from None


@cache
def _options_class(fields: tuple[tuple[str, Any, None], ...]) -> type:
    """Make each class once, since a process that serves many runs would keep them all."""
    return dataclasses.make_dataclass("Options", fields)


def _option_type(factory: Callable[..., object], parameter: inspect.Parameter) -> Any:
    """Return the type to convert an option to: as annotated, or else that of its default."""
    hint = parameter.annotation
    if isinstance(hint, str):
        function = factory.__init__ if isinstance(factory, type) else factory  # type: ignore[misc]
        with suppress(NameError, TypeError):
            hint = get_type_hints(function)[parameter.name]
    if hint is not parameter.empty and hint is not Any and not isinstance(hint, str):
        return str if hint is Path else hint
    if isinstance(parameter.default, bool | float | str):
        return type(parameter.default)
    return int | float if isinstance(parameter.default, int) else int | float | object
