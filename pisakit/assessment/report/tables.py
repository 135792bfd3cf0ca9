"""The report's tables, as text that the page and LaTeX both show."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pisakit.assessment.indicators import EFFORT, HYPERVOLUME, Measure
from pisakit.assessment.report.entries import Instance
from pisakit.assessment.report.findings import Findings
from pisakit.assessment.significance import Comparison, quartiles


class Cell(NamedTuple):
    """`aside` is shown smaller. `mark` is "", "good" or "bad"."""

    text: str
    aside: str = ""
    mark: str = ""


class TextTable(NamedTuple):
    """Each row begins with its name."""

    caption: str
    header: list[str]
    rows: list[list[Cell]]


_NOTHING = Cell("–")
_LOST = "†"


def winners(found: Findings, measure: Measure) -> list[str]:
    """Return those that beat some rival and that none beats."""
    comparison = found.comparisons.get(measure)
    if comparison is None:
        return []
    return [name for name in comparison.unbeaten() if comparison.performance_index()[name]]


def verdict(found: Findings, measure: Measure) -> Cell:
    samples = found.samples.get(measure, {})
    if len(samples) < 2:
        return Cell("nothing to compare" if samples else "no results")
    if measure not in found.comparisons:
        return Cell("too few runs for a test")
    untested = len(samples) - len(found.comparisons[measure].names)
    text = ", ".join(winners(found, measure)) or "no significant difference"
    return Cell(text, f"{untested} with too few runs" * bool(untested))


def medians(findings: Sequence[Findings], algorithms: Sequence[str], measure: Measure) -> TextTable:
    rows = []
    for found in findings:
        samples, best = found.samples.get(measure, {}), winners(found, measure)
        sign = "~" * (measure == HYPERVOLUME and found.estimated)
        narrowed = _with_lost_axes(found)
        row = [Cell(found.instance.title)]
        for name in algorithms:
            if name not in samples:
                row.append(_NOTHING)
                continue
            low, median, high = quartiles(samples[name]).tolist()
            has_spread = math.isfinite(high) and len(samples[name]) >= 4
            spread = f"({_number(high - low, 2)})" if has_spread else ""
            text = sign + _number(median) + _LOST * (name in narrowed)
            row.append(Cell(text, spread, "good" * (name in best)))
        rows.append(row)
    direction = "larger" if measure.larger_is_better else "smaller"
    caption = (
        f"Median {measure.title} (interquartile range); {direction} is better. "
        "Bold: beats some rival significantly, and is beaten by none."
    )
    estimates = measure == HYPERVOLUME and any(found.estimated for found in findings)
    caption += " ~ marks an estimate." * estimates
    caption += f" {_LOST} Some run has lost an axis." * any(map(_with_lost_axes, findings))
    return TextTable(caption, ["problem", *algorithms], rows)


def coverage(findings: Sequence[Findings], algorithms: Sequence[str]) -> TextTable:
    rows = []
    for found in findings:
        runs = defaultdict(list)
        for run in (run for run in found.rows if "lost_axes" in run):
            runs[run["algorithm"]].append(run)
        cells = (_covered(runs[name]) if name in runs else _NOTHING for name in algorithms)
        rows.append([Cell(found.instance.title), *cells])
    caption = (
        "Median of the narrowest share of an objective's range that a front covers, where the "
        f"ranges are those of the reference set. {_LOST} Runs that have lost an axis: in some "
        "objective, no point reaches the middle of the range."
    )
    return TextTable(caption, ["problem", *algorithms], rows)


def mean_indexes(
    findings: Iterable[Findings], measure: Measure, group: Callable[[Instance], str]
) -> dict[str, dict[str, float]]:
    """Average the performance index within each group, over the instances that were tested."""
    indexes: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for found in findings:
        if measure in found.comparisons:
            for name, index in found.comparisons[measure].performance_index().items():
                indexes[group(found.instance)][name].append(index)
    return {
        key: {name: sum(values) / len(values) for name, values in by_name.items()}
        for key, by_name in indexes.items()
    }


def indexes(
    means: dict[str, dict[str, float]], algorithms: Sequence[str], measure: Measure, by: str
) -> TextTable:
    rows = [
        [Cell(key)]
        + [
            Cell(f"{at[name]:.2f}", mark="good" * (0 < at[name] == max(at.values())))
            if name in at
            else _NOTHING
            for name in algorithms
        ]
        for key, at in means.items()
    ]
    caption = f"Mean number of rivals beaten in {measure.title}, by {by}."
    return TextTable(caption, [by, *algorithms], rows)


def ranking(findings: Sequence[Findings], measure: Measure) -> TextTable:
    means = mean_indexes(findings, measure, lambda instance: "").get("", {})
    tests = [
        (winners(f, measure), f.comparisons[measure]) for f in findings if measure in f.comparisons
    ]
    rows = [
        [
            Cell(name),
            Cell(f"{means[name]:.2f}"),
            Cell(str(sum(best == [name] for best, _ in tests))),
            Cell(str(sum(name in best and len(best) > 1 for best, _ in tests))),
            Cell(str(sum(name in test.names for _, test in tests))),
        ]
        for name in sorted(means, key=lambda name: -means[name])
    ]
    header = ["algorithm", "rivals beaten, on average", "sole wins", "shared wins", "tested on"]
    return TextTable(f"The algorithms over all instances, by {measure.title}.", header, rows)


def significance(found: Findings, measure: Measure) -> TextTable:
    test = found.comparisons[measure]
    places = range(len(test.names))
    rows = [
        [Cell(name), *(_pair(test, row, column) for column in places)]
        for row, name in enumerate(test.names)
    ]
    caption = (
        f"{found.instance.title}, {measure.title}: the row is significantly better (+) or worse "
        "(-) than the column, or neither (=), with the p-value and the effect size A. "
        f"Kruskal–Wallis p = {_number(test.overall, 2)}."
    )
    return TextTable(caption, ["", *test.names], rows)


def success(findings: Sequence[Findings], algorithms: Sequence[str]) -> TextTable:
    rows = []
    for found in (found for found in findings if EFFORT in found.samples):
        row = [Cell(found.instance.title)]
        for name in algorithms:
            sample = found.samples[EFFORT].get(name, np.empty(0))
            hits = sample[np.isfinite(sample)]
            effort = f"({np.median(hits):,.0f})" if len(hits) else ""
            row.append(Cell(f"{len(hits)}/{len(sample)}", effort) if len(sample) else _NOTHING)
        rows.append(row)
    caption = "Runs that reached the target IGD (median evaluations of those that did)."
    return TextTable(caption, ["problem", *algorithms], rows)


def _with_lost_axes(found: Findings) -> set[str]:
    return {run["algorithm"] for run in found.rows if run.get("lost_axes")}


def _covered(runs: Sequence[dict[str, Any]]) -> Cell:
    share = np.median([run["narrowest_coverage"] for run in runs])
    lost = sum(run["lost_axes"] > 0 for run in runs)
    aside = f"{_LOST} {lost} of {len(runs)}" if lost else ""
    return Cell(f"{share:.0%}", aside, "bad" if lost else "")


def _pair(test: Comparison, row: int, column: int) -> Cell:
    if row == column:
        return Cell("")
    aside = f"p {_number(test.p_values[row, column], 2)}, A {test.effects[row, column]:.2f}"
    if test.beats[row, column]:
        return Cell("+", aside, "good")
    return Cell("-", aside, "bad") if test.beats[column, row] else Cell("=", aside)


def _number(value: float, digits: int = 4) -> str:
    if math.isinf(value):
        return "none"
    return f"{value:,.0f}" if 1000 <= value < 1e9 else f"{value:#.{digits}g}".rstrip(".")
