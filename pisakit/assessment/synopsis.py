"""A run in a few words: what ran, why it stopped, each objective's range, and the knee."""

from collections.abc import Mapping, Sequence
from itertools import groupby, islice
from typing import Any

import numpy as np

from pisakit.assessment.knee import knee
from pisakit.assessment.rounding import digits_for, number_text
from pisakit.errors import counted, printable
from pisakit.monitor.records.designs import Column
from pisakit.monitor.records.result import Result, front_designs, module_names, signs_of

_STOPS = {
    "evaluations": "the budget of evaluations",
    "generations": "the limit on generations",
    "wall_seconds": "the limit on elapsed time",
    "cpu_seconds": "the limit on CPU time",
    "target": "the target IGD",
    "mgbm": "the MGBM criterion",
    "stall": "a front that had stopped improving",
    "used_up": "the end of the search space",
    "converged": "the convergence of every population",
    "variator": "the variator's own limit",
    "interrupted": "Ctrl-C",
    "terminated": "SIGTERM or SIGHUP",
    "callback": "the callback",
    "failed": "an error",
}
_MOST_OBJECTIVES = 15
_MOST_VARIABLES = 8


def shortened(name: str, length: int = 40) -> str:
    """Fit a name into a figure or a table: one printable line, without its middle if it is long."""
    name = printable(name)
    return name if len(name) <= length else f"{name[: length // 2]}…{name[1 - length // 2 :]}"


def problem_name(run: Mapping[str, Any]) -> str | None:
    """Return the problem's name, unless the user has given it none."""
    name: str | None = run["problem"]["name"]
    return None if name == "problem" else name


def title(run: Mapping[str, Any]) -> str:
    settings = run["configuration"]
    pair = " + ".join(module_names(dict(run)))
    algorithm = f"{settings['algorithm']} ({pair})" if settings["algorithm"] else pair
    problem = f" on {name}" if (name := problem_name(run)) else ""
    return f"{algorithm}{problem}, {settings['objectives']} objectives, seed {settings['seed']}"


def ending(run: Mapping[str, Any]) -> str:
    """Say why the run stopped, and how far it got."""
    reason, evaluations = run["stop_reason"], counted(run["evaluations"], "evaluation")
    if reason in (None, "asked"):
        return f"Not finished; {evaluations} so far"
    spent = [counted(run["generations"], "generation"), evaluations]
    spent += [f"{run['wall_seconds']:,.2f} s"] if "wall_seconds" in run else []
    return f"Stopped by {_STOPS.get(reason, reason)} after {', '.join(spent[:-1])} and {spent[-1]}"


def knee_row(result: Result) -> int:
    return knee(result.objectives * signs_of(result.summary))


def ranges_table(result: Result) -> list[list[str]]:
    """Return a header, and for each objective its best value, that at the knee, and its worst."""
    problem, row = result.summary["problem"], knee_row(result)
    table = [["objective", "best", "knee", "worst"]]
    for at, name in enumerate(problem["objective_names"][:_MOST_OBJECTIVES]):
        values, is_maximised = result.objectives[:, at], at in problem["maximize"]
        low, high = values.min(), values.max()
        shown = (high, values[row], low) if is_maximised else (low, values[row], high)
        texts = [number_text(value, digits_for(low, high)) for value in shown]
        table.append([shortened(name, 30) + " (max)" * is_maximised, *texts])
    if (more := result.objectives.shape[1] - _MOST_OBJECTIVES) > 0:
        table.append([f"and {more} more", "", "", ""])
    return table


def knee_variables(result: Result) -> str:
    """Return the variables of the knee, as far as they fit a line or two."""
    alone = front_designs(result).take(np.array([knee_row(result)]))
    groups = groupby(alone.variable_columns(), lambda column: column.vector or column.name)
    entries = [
        f"{shortened(name, 30)} = {_value_text(list(islice(group, _MOST_VARIABLES + 1)))}"
        for name, group in islice(groups, _MOST_VARIABLES)
    ]
    return ", ".join(entries + ["…"] * (next(groups, None) is not None))


def front_lines(result: Result) -> list[str]:
    """Return the ranges and the knee of a front that is not empty."""
    table = ranges_table(result)
    first, *rest = (max(map(len, column)) for column in zip(*table, strict=True))
    lines = [
        name.ljust(first) + "".join(map(str.rjust, texts, [width + 3 for width in rest]))
        for name, *texts in table
    ]
    variables = knee_variables(result)
    return [line.rstrip() for line in lines] + [f"Knee: {variables}"] * bool(variables)


def _value_text(columns: Sequence[Column]) -> str:
    cells = [column.cells()[0] for column in columns[:_MOST_VARIABLES]]
    texts = [number_text(x) if isinstance(x, float) else shortened(str(x), 30) for x in cells]
    if columns[0].vector is None:
        return texts[0]
    return f"[{' '.join(texts)}{' …' * (len(columns) > _MOST_VARIABLES)}]"
