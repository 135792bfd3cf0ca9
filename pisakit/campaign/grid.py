"""Expand a campaign file's algorithms, problems and lists of values into requests for runs."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pisakit.errors import UsageError, excerpt, unknown_name
from pisakit.monitor.plan import ROLES, load_problem, parse_settings
from pisakit.monitor.settings import BUDGETS, CRITERIA, Settings
from pisakit.options import describe_options, option_name
from pisakit.presets import PRESETS
from pisakit.problems.catalogue import is_simulator

FILE_FORMAT = 1
MOST_CONFIGURATIONS = 20_000
MOST_RUNS = 1_000_000

_OWNERS = (*ROLES, "problem")
_SETTINGS = {setting.name for setting in describe_options(Settings)} - {"seed"}
_SHARED = _SETTINGS | {"files", "seeds"}
_OF_PROBLEM = {"problem", "objectives", "variables", "constraints", "variator_command"}
_OF_ALGORITHM = {"algorithm", "selector", "variator", "selector_command"}
_KEYS = {
    "campaign": _SHARED - {"problem", "algorithm"} | {"format", "algorithms", "problems"},
    "problem": _SHARED - _OF_ALGORITHM | {"name", "label", "algorithms"},
    "algorithm": _SHARED - _OF_PROBLEM | {"name"},
}
# Settings whose one value is a list (1) or a list of lists (2). Other lists are values to try.
_DEPTHS = {"objective_offset": 1, "selector.reference": 1, "variator.linkage": 2, "start": 2}
# The name under which a campaign asks for what a user gets who names no algorithm.
_DEFAULT = "default"


class Request(NamedTuple):
    """One configuration as the file gives it, with the names under which it is reported."""

    algorithm: str
    problem: str
    settings: dict[str, Any]
    seeds: tuple[int, ...]
    files: tuple[str, ...]


def expand(tables: Mapping[str, Any]) -> list[Request]:
    requests: list[Request] = []
    runs = 0
    for request in _requests(tables):
        requests.append(request)
        runs += len(request.seeds)
        if runs > MOST_RUNS or len(requests) > MOST_CONFIGURATIONS:
            raise _too_large()
    return requests


def _too_large() -> UsageError:
    return UsageError(
        f"A campaign holds at most {MOST_RUNS:,} runs in {MOST_CONFIGURATIONS:,} configurations. "
        "Split this one."
    )


def _requests(tables: Mapping[str, Any]) -> Iterator[Request]:
    if tables.get("format", FILE_FORMAT) != FILE_FORMAT:
        raise UsageError(f"This pisakit reads format {FILE_FORMAT} only. Upgrade.")
    top = _flat(tables, "campaign")
    top.pop("format", None)
    problems, algorithms = top.pop("problems", None), top.pop("algorithms", None)
    if not problems:
        raise UsageError('It needs a [[problems]] table, with a line such as: name = "zdt1"')
    for problem in _entries(problems, "problem"):
        rivals = problem.pop("algorithms", algorithms)
        if not rivals:
            raise UsageError('It needs a line above the tables such as: algorithms = ["nsga2"]')
        title = _as_problem(problem, top)
        for algorithm in _entries(rivals, "algorithm"):
            name = _as_algorithm(algorithm)
            yield from _combinations(name, title, algorithm, problem, top)


def _entries(given: object, kind: str) -> Iterator[dict[str, Any]]:
    """Yield a flat table for each name that the entries give."""
    for entry in as_list(given):
        if not isinstance(entry, str | Mapping):
            raise UsageError(f"Give each {kind} as a name or a table, not {excerpt(str(entry))}.")
        table = _flat({"name": entry} if isinstance(entry, str) else entry, kind)
        if "problem" in table and "name" not in table:
            table["name"] = table.pop("problem")
        for name in _choices("name", table.get("name")):
            if name is not None and not (isinstance(name, str) and name.strip()):
                raise UsageError(f"Each {kind}'s name must be text, not {excerpt(str(name))}.")
            yield table | {"name": name and name.strip()}


def _flat(table: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """Check a table's keys, and bring its options up among them as `owner.name`."""
    flat: dict[str, Any] = {}
    for given, value in table.items():
        key = option_name(given)
        if key == "options":
            if not isinstance(value, Mapping):
                raise UsageError("Write options as a table, as in: options.selector.samples = 500")
            found = dict(_options(value))
        elif "." in key or (key in _OWNERS and _holds_options(value)):
            found = dict(_options({key: value}))
        elif key in _KEYS[kind]:
            found = {key: value}
        else:
            raise _misplaced(key, kind)
        if twice := found.keys() & flat.keys():
            raise UsageError(f"One {kind} table sets {excerpt(min(twice))} twice.")
        flat |= found
    if kind == "algorithm" and (stray := [key for key in flat if key.startswith("problem.")]):
        raise _misplaced(stray[0], kind)
    return flat


def _options(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for given, value in table.items():
        key = prefix + option_name(given)
        if "." in key:
            yield key, value
        elif _holds_options(value):
            yield from _options(value, f"{key}.")
        else:
            raise UsageError(
                f"Write the option {excerpt(key)} as selector.NAME, variator.NAME or problem.NAME."
            )


def _misplaced(key: str, kind: str) -> UsageError:
    if key in _OF_PROBLEM or key.startswith("problem."):
        return UsageError(f"{excerpt(key)} describes a problem. Move it to a [[problems]] table.")
    if key in _OF_ALGORITHM:
        return UsageError(f"{excerpt(key)} describes an algorithm. Move it into `algorithms`.")
    return unknown_name(f"{kind} key", key, _KEYS[kind])


def _as_problem(table: dict[str, Any], top: Mapping[str, Any]) -> str:
    """Turn a problem's name into a setting, and return its name in reports."""
    name, label = table.pop("name"), table.pop("label", None)
    if name is None:
        raise UsageError('Each [[problems]] table needs a line such as: name = "zdt1"')
    if "problem" in table or "variator_command" in table or "variator_command" in top:
        return str(label or name)
    table["problem"] = name
    is_plain = ":" not in name and not is_simulator(name)
    return str(label or (name.lower() if is_plain else name))


def _as_algorithm(table: dict[str, Any]) -> str:
    """Turn an algorithm's name into a setting if it is a preset's, and return its name."""
    name = table.pop("name")
    parts = [table[key] for key in sorted(_OF_ALGORITHM) if key in table]
    if name is None:
        words = [Path(part.split()[0]).name for part in parts if isinstance(part, str) and part]
        return "+".join(words) or ("pair" if parts else _DEFAULT)
    is_whole = "algorithm" in table or len(parts) > 1
    if not is_whole and name.lower() != _DEFAULT and (name.lower() in PRESETS or not parts):
        table["algorithm"] = name = name.lower()
    return str(name)


def _combinations(
    name: str, title: str, algorithm: dict[str, Any], problem: dict[str, Any], top: dict[str, Any]
) -> Iterator[Request]:
    merged = top | problem | algorithm
    seeds = _seeds(merged.pop("seeds", None))
    merged.pop("files", None)
    files = tuple(str(f) for t in (top, problem, algorithm) for f in as_list(t.get("files", [])))

    def tells_problems_apart(key: str) -> bool:
        if key in algorithm or key.startswith(("selector", "variator.")):
            return False
        return key in problem or key in (*_OF_PROBLEM, *BUDGETS, *CRITERIA)

    for objectives in _choices("objectives", merged.pop("objectives", None)):
        sized = _for_objectives(merged, objectives)
        choices = {key: _choices(key, value) for key, value in sized.items()}
        if math.prod(map(len, choices.values())) > MOST_CONFIGURATIONS:
            raise _too_large()
        swept = [key for key, values in choices.items() if len(values) > 1 and key != "variables"]
        of_problem = [key for key in choices if key.startswith("problem.")]
        of_algorithm = [key for key in swept if key not in of_problem]
        of_problem += filter(tells_problems_apart, of_algorithm)
        of_algorithm = [key for key in of_algorithm if key not in of_problem]
        for values in itertools.product(*choices.values()):
            chosen = dict(zip(choices, values, strict=True))
            yield Request(
                _label(name, of_algorithm, chosen),
                _label(title, of_problem, chosen),
                _as_settings(chosen | {"objectives": objectives}),
                seeds,
                files,
            )


def _for_objectives(settings: dict[str, Any], objectives: object) -> dict[str, Any]:
    """Pick from each table such as `{ 3 = 250, 6 = 2500 }` the value for these objectives."""
    tables = {key: value for key, value in settings.items() if _is_by_objectives(value)}
    if tables and objectives is None and "problem" in settings:
        plain = {key: _choices(key, at)[0] for key, at in settings.items() if key not in tables}
        objectives = load_problem(parse_settings(_as_settings(plain))).objectives
    picked = {}
    for key, table in tables.items():
        values = {str(count): value for count, value in table.items()}
        if str(objectives) not in values:
            raise UsageError(
                f"{excerpt(key)} has values for {', '.join(values)} objectives, but none for "
                f"{objectives}."
            )
        picked[key] = values[str(objectives)]
    return settings | picked


def _is_by_objectives(value: object) -> bool:
    return isinstance(value, Mapping) and bool(value) and all(str(k).isdecimal() for k in value)


def _holds_options(value: object) -> bool:
    return isinstance(value, Mapping) and not _is_by_objectives(value)


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | range) else [value]


def _choices(key: str, value: Any) -> list[Any]:
    """Return the values to try. A list is one value only where the setting itself is a list."""
    values = as_list(value)
    if not values:
        raise UsageError(f"The list for {excerpt(key)} is empty.")
    depth, inner = 0, value
    while isinstance(inner, list | tuple) and inner:
        depth, inner = depth + 1, inner[0]
    return [value] if depth == _DEPTHS.get(key) and not isinstance(inner, str) else values


def _seeds(given: Any) -> tuple[int, ...]:
    if type(given) is int:
        given = range(1, given + 1)
    if isinstance(given, list | tuple | range) and given[MOST_RUNS:]:
        raise _too_large()
    seeds = as_list(given)
    if not seeds or not all(type(seed) is int and 0 <= seed < 2**63 for seed in seeds):
        raise UsageError(
            "Give `seeds` above the tables, as a count (seeds = 30) or as a list of whole numbers "
            "from 0 up (seeds = [7, 8])."
        )
    return tuple(dict.fromkeys(seeds))


def _as_settings(flat: Mapping[str, Any]) -> dict[str, Any]:
    options = {key: value for key, value in flat.items() if "." in key}
    return {key: value for key, value in flat.items() if "." not in key} | {"options": options}


def _label(name: str, keys: list[str], values: Mapping[str, Any]) -> str:
    """Add the settings to a name, without their owners unless two would then look alike."""
    short = [key.rpartition(".")[2] for key in keys]
    words = [
        f"{brief if short.count(brief) == 1 else key}={_as_text(values[key])}"
        for key, brief in zip(keys, short, strict=True)
    ]
    return " ".join([name, *words])


def _as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str).replace(" ", "")
