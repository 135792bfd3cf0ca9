"""The figures of one instance. Margins are set by hand, which halves the time to draw them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import moocore
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pisakit.arrays import Vector
from pisakit.assessment import drawing
from pisakit.assessment.indicators import HYPERVOLUME, IGD_PLUS
from pisakit.assessment.report.findings import COSTS, Findings, by_algorithm, costs_of
from pisakit.assessment.report.measuring import ReferenceSet, RunRecord, trace_convergence
from pisakit.assessment.significance import quartiles
from pisakit.pareto.diversity import thinned

_WIDTH = 11.0
_PANELS_A_ROW = 3
_COST_COLOURS = ("#33506e", "#e69f00", "#5aa897", "#9a7fb0", drawing.GREY)

# By algorithm: the colour and dashes that it has in every figure.
Styles = Mapping[str, dict[str, Any]]
Groups = Mapping[str, Sequence[RunRecord]]


def line_styles(algorithms: Sequence[str]) -> Styles:
    count = len(drawing.COLOURS)
    return {
        name: {"color": drawing.COLOURS[at % count], "linestyle": ("-", "--", ":")[at // count % 3]}
        for at, name in enumerate(algorithms)
    }


def instance_figures(
    found: Findings, runs: Sequence[RunRecord], reference_set: ReferenceSet, styles: Styles
) -> Iterator[tuple[str, str, Figure]]:
    """Yield a name, a caption and a figure."""
    groups = by_algorithm(runs)
    yield "boxes", "Each indicator over the runs", _boxes(found, styles)
    if ours := by_algorithm([run for run in runs if run.history]):
        caption = "Convergence: the median run and the quartiles"
        yield (
            "convergence",
            caption,
            _convergence(ours, trace_convergence(runs, reference_set), styles),
        )
        yield "cost", "Mean CPU time of a run, start-up aside", _costs(ours)
    yield (
        "fronts",
        "Each algorithm's median run, with the reference set in grey",
        _fronts(groups, reference_set, styles),
    )
    if found.instance.objectives == 2 and any(len(run.front) for run in runs):
        caption = "Attainment surfaces: what one run, half of the runs, and every run reached"
        yield "attainment", caption, _attainment(groups, reference_set, styles)


def panels(
    count: int, height: float, names: Sequence[str], styles: Styles
) -> tuple[Figure, list[Any]]:
    """Return a row of plots, above a legend of these algorithms."""
    labels = [drawing.shortened(name) for name in names]
    across = max(1, int(_WIDTH / (0.75 + 0.08 * max(map(len, labels)))))
    legend = 0.22 * math.ceil(len(names) / across)
    figure = _figure(height + legend, left=0.85, bottom=0.65 + legend, wspace=0.3)
    marks = [Line2D([], [], linewidth=2, **styles[name]) for name in names]
    figure.legend(marks, labels, loc="lower center", ncols=across, borderaxespad=0.1)
    row = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in row:
        axes.grid(True)
    return figure, row


def _figure(height: float, *, left: float, bottom: float, **gaps: float) -> Figure:
    figure = Figure((_WIDTH, height))
    figure.subplots_adjust(left / _WIDTH, bottom / height, 0.98, 1 - 0.35 / height, **gaps)
    return figure


def _margin(labels: Sequence[str]) -> float:
    return 0.3 + 0.08 * max(map(len, labels))


def _boxes(found: Findings, styles: Styles) -> Figure:
    names = list(dict.fromkeys(name for samples in found.samples.values() for name in samples))
    labels = [drawing.shortened(name) for name in names]
    shown = {
        measure: samples
        for measure, samples in found.samples.items()
        if any(np.isfinite(sample).any() for sample in samples.values())
    }
    rows = math.ceil(len(shown) / _PANELS_A_ROW) or 1
    plot = 0.25 + 0.24 * len(names)
    figure = _figure(rows * (plot + 0.7), left=_margin(labels), bottom=0.35, hspace=0.7 / plot)
    for place, (measure, samples) in enumerate(shown.items()):
        axes: Any = figure.add_subplot(rows, _PANELS_A_ROW, place + 1)
        title = measure.title + " (estimate)" * (measure == HYPERVOLUME and found.estimated)
        axes.set_title(title + (" →" if measure.larger_is_better else " ←"))
        for name, sample in samples.items():
            _box(axes, sample[np.isfinite(sample)], names.index(name), styles[name]["color"])
        axes.locator_params(axis="x", nbins=4)
        if not measure.larger_is_better:
            drawing.use_log_scale(axes, "x", np.concatenate(list(samples.values())))
        first = place % _PANELS_A_ROW == 0
        axes.set_yticks(range(len(names)) if first else [], labels if first else [])
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.grid(True, axis="x")
    return figure


def _box(axes: Any, sample: Vector, place: int, colour: str) -> None:
    """Draw Tukey's box as two artists; `boxplot` makes seven, and takes most of a report's time."""
    if not len(sample):
        return
    low, median, high = quartiles(sample)
    near = np.abs(sample - (low + high) / 2) <= 2 * (high - low)
    least, most = sample[near].min(initial=low), sample[near].max(initial=high)
    across = [least, low, low, high, high, most, high, high, low, low, np.nan, median, median]
    up = np.array([0, 0, 1, 1, 0, 0, 0, -1, -1, 0, 0, -1, 1]) * 0.3 + place
    axes.plot(across, up, color=colour, linewidth=1.2)
    if not near.all():
        axes.plot(sample[~near], np.full((~near).sum(), place), ".", color=colour, markersize=4)


def _convergence(groups: Groups, label: str, styles: Styles) -> Figure:
    figure, row = panels(2, 3.6, list(groups), styles)
    clocks = {"evaluations": "evaluations", "cpu_seconds": "CPU seconds"}
    for axes, (clock, title) in zip(row, clocks.items(), strict=True):
        drawn = []
        for name, runs in groups.items():
            times, (low, median, high) = _curves([run.history for run in runs], clock)
            axes.fill_between(times, low, high, color=styles[name]["color"], alpha=0.15, lw=0)
            axes.plot(times, median, **styles[name], marker="." * (not np.ptp(times)))
            drawn.append((times, median))
        axes.set(xlabel=title, ylabel=label)
        for side, values in zip("xy", zip(*drawn, strict=True), strict=True):
            drawing.use_log_scale(axes, side, np.concatenate(values))
    return figure


def _curves(histories: Sequence[dict[str, Vector]], clock: str) -> tuple[Vector, Vector]:
    """Return common times, and the quartiles then. A run that has ended keeps its last value."""
    start = max(1e-4, *(history[clock][0] for history in histories))
    times = np.geomspace(start, max(start, *(history[clock][-1] for history in histories)), 60)
    values = [at["distance"][at[clock].searchsorted(times * (1 + 1e-9)) - 1] for at in histories]
    found = quartiles(np.array(values))
    return times, np.where(np.isfinite(found), found, np.nan)


def _costs(groups: Groups) -> Figure:
    labels = [drawing.shortened(name) for name in groups]
    figure = _figure(1.05 + 0.26 * len(groups), left=_margin(labels), bottom=0.5)
    axes: Any = figure.add_subplot(xlabel="CPU seconds")
    costs = [[costs_of(run.summary) for run in runs] for runs in groups.values()]
    start = np.zeros(len(groups))
    for part, colour in zip(COSTS, _COST_COLOURS, strict=True):
        if any(part in run for runs in costs for run in runs):
            means = [np.mean([run.get(part, 0) for run in runs]) for runs in costs]
            label = part.replace("_", " ")
            axes.barh(range(len(groups)), means, 0.7, start, color=colour, label=label)
            start = start + means
    axes.set_yticks(range(len(groups)), labels)
    axes.set(xlim=(0, 1.03 * start.max() or 1), ylim=(len(groups) - 0.4, -0.6))
    axes.grid(True, axis="x")
    figure.legend(loc="upper center", ncols=len(COSTS), borderaxespad=0.1)
    return figure


def _labels(groups: Groups) -> list[str]:
    fronts = next(iter(groups.values()))[0].fronts
    return drawing.axis_labels(fronts.names, np.flatnonzero(fronts.signs < 0).tolist())


def _fronts(groups: Groups, reference_set: ReferenceSet, styles: Styles) -> Figure:
    labels = _labels(groups)
    medians = {
        name: sorted(runs, key=lambda run: run.values[IGD_PLUS])[(len(runs) - 1) // 2]
        for name, runs in groups.items()
    }
    across = 4 if len(labels) == 2 else 3 if len(labels) <= 6 else 2
    across = min(across, max(len(groups), 2))
    rows = math.ceil(len(groups) / across)
    height = 2.9 if across > 2 and len(labels) != 3 else 3.6
    figure = _figure(height * rows, left=0.7 if len(labels) == 2 else 0.2, bottom=0.6)
    figure.subplots_adjust(
        wspace=0.35 if len(labels) == 2 else 0.08, hspace=0.15 if len(labels) == 3 else 0.42
    )
    box = np.concatenate([reference_set.points, *(run.front for run in medians.values())])
    behind = thinned(reference_set.points, 200 if len(labels) > 3 else 600)
    for place, (name, run) in enumerate(medians.items(), 1):
        axes = drawing.front_axes(figure, len(labels), rows, across, place)
        drawing.draw_front(axes, run.front, behind, labels, styles[name]["color"], box)
        title = f"{drawing.shortened(name, 22)}, run {run.entry.seed}"
        axes.set_title(title, loc="center", fontsize=9.5)
    return figure


def _attainment(groups: Groups, reference_set: ReferenceSet, styles: Styles) -> Figure:
    figure, row = panels(3, 3.6, list(groups), styles)
    labels = _labels(groups)
    found = np.concatenate([run.front for runs in groups.values() for run in runs])
    for name, runs in groups.items():
        signs, sizes = runs[0].fronts.signs, [len(run.front) for run in runs]
        points, feasible = np.concatenate([run.front for run in runs]), np.count_nonzero(sizes)
        edge = (np.concatenate((found, reference_set.points)) * signs).max(axis=0)
        for axes, needed in zip(row, (1, math.ceil(len(runs) / 2), len(runs)), strict=True):
            if needed <= feasible:
                sets, level = np.repeat(range(len(runs)), sizes), 100 * (needed - 0.5) / feasible
                steps = moocore.eaf(points * signs, sets, percentiles=[level])[:, :2]
                steps = steps[steps[:, 0].argsort()]
                steps = np.vstack(([steps[0, 0], edge[1]], steps, [edge[0], steps[-1, 1]]))
                axes.step(*(steps * signs).T, where="post", linewidth=1.1, **styles[name])
    for axes, title in zip(row, ("best", "median", "worst"), strict=True):
        axes.set(title=title, xlabel=labels[0], ylabel=labels[1])
    return figure
