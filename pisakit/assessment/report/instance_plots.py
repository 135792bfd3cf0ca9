"""The figures of one instance."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import moocore
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from pisakit.arrays import Matrix, Vector
from pisakit.assessment import drawing
from pisakit.assessment.indicators import HYPERVOLUME, IGD_PLUS
from pisakit.assessment.report import layout
from pisakit.assessment.report.findings import COSTS, Findings, by_algorithm, costs_of
from pisakit.assessment.report.layout import Styles, blank_figure, panels, wrapped
from pisakit.assessment.report.measuring import ReferenceSet, RunRecord, trace_convergence
from pisakit.assessment.report.parallel_panels import Panel, parallel_figure
from pisakit.assessment.report.ticks import draw_scale, name_rows
from pisakit.assessment.significance import quartiles
from pisakit.pareto.diversity import thinned
from pisakit.system.interruptible import interruptibly

_PANELS_A_ROW = 3
_COST_COLOURS = ("#33506e", "#e69f00", "#5aa897", "#9a7fb0", drawing.GREY)
_COST_HATCHES = (None, "//", "..", "xx", None)

Groups = Mapping[str, Sequence[RunRecord]]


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


def _boxes(found: Findings, styles: Styles) -> Figure:
    names = list(dict.fromkeys(name for samples in found.samples.values() for name in samples))
    labels = [wrapped(name) for name in names]
    shown = {
        measure: samples
        for measure, samples in found.samples.items()
        if any(np.isfinite(sample).any() for sample in samples.values())
    }
    rows = math.ceil(len(shown) / _PANELS_A_ROW) or 1
    plot, left = 0.25 + (0.08 + layout.tallest(labels)) * len(names), 0.25 + layout.widest(labels)
    figure = blank_figure(rows * (plot + 0.7), left=left, bottom=0.35, hspace=0.7 / plot)
    for place, (measure, samples) in enumerate(shown.items()):
        axes = layout.add_plot(figure, rows, _PANELS_A_ROW, place + 1)
        title = measure.title + " (estimate)" * (measure == HYPERVOLUME and found.estimated)
        axes.set_title(title + (" →" if measure.larger_is_better else " ←"))
        _draw_boxes(axes, samples, names, styles)
        axes.locator_params(axis="x", nbins=4)
        if not measure.larger_is_better:
            drawing.use_log_scale(axes, "x", np.concatenate(list(samples.values())))
        name_rows(axes, labels if place % _PANELS_A_ROW == 0 else [])
        axes.set_ylim(len(names) - 0.4, -0.6)
        draw_scale(axes, "x")
    return figure


def _draw_boxes(axes: Any, samples: Mapping[str, Vector], names: list[str], styles: Styles) -> None:
    """Draw Tukey's boxes as two artists in all, where `boxplot` makes seven for each."""
    outlines, colours, outliers = [], [], []
    for name, values in samples.items():
        if not len(sample := values[np.isfinite(values)]):
            continue
        low, median, high = quartiles(sample)
        near = np.abs(sample - (low + high) / 2) <= 2 * (high - low)
        least, most = sample[near].min(initial=low), sample[near].max(initial=high)
        across = [least, low, low, median, median, median, high, high, most, high, high, low, low]
        up = np.array([0, 0, 1, 1, -1, 1, 1, 0, 0, 0, -1, -1, 0]) * 0.3 + names.index(name)
        outlines.append(np.column_stack((across, up)))
        colours.append(styles[name]["color"])
        outliers += [(value, names.index(name)) for value in sample[~near]]
    axes.add_collection(LineCollection(outlines, colors=colours, linewidths=1.2))
    axes.plot(*np.reshape(outliers, (-1, 2)).T, ".", color="#555555", markersize=4)


def _convergence(groups: Groups, label: str, styles: Styles) -> Figure:
    figure, row = panels(2, list(groups), styles)
    clocks = {"evaluations": "evaluations", "cpu_seconds": "CPU seconds"}
    for axes, (clock, title) in zip(row, clocks.items(), strict=True):
        drawn, bands = [], []
        for name, runs in groups.items():
            times, (low, median, high) = _curves([run.history for run in runs], clock)
            spread = np.column_stack((np.r_[times, times[::-1]], np.r_[low, high[::-1]]))
            bands.append(spread[np.isfinite(spread[:, 1])])
            marked = slice(list(styles).index(name) * 5 % 12, None, 12)
            axes.plot(times, median, **styles[name], markevery=marked)
            drawn.append((times, median))
        colours = [styles[name]["color"] for name in groups]
        axes.add_collection(PolyCollection(bands, facecolors=colours, alpha=0.15, linewidths=0))
        axes.autoscale_view()
        axes.set(xlabel=title, ylabel=label)
        for side, values in zip("xy", zip(*drawn, strict=True), strict=True):
            drawing.use_log_scale(axes, side, np.concatenate(values))
            draw_scale(axes, side)
    return figure


def _curves(histories: Sequence[dict[str, Vector]], clock: str) -> tuple[Vector, Vector]:
    """Return common times, and the quartiles then. A run that has ended keeps its last value."""
    start = max(1e-4, *(history[clock][0] for history in histories))
    times = np.geomspace(start, max(start, *(history[clock][-1] for history in histories)), 60)
    values = [at["distance"][at[clock].searchsorted(times * (1 + 1e-9)) - 1] for at in histories]
    found = quartiles(np.array(values))
    return times, np.where(np.isfinite(found), found, np.nan)


def _costs(groups: Groups) -> Figure:
    labels = [wrapped(name) for name in groups]
    height = 1.05 + (0.1 + layout.tallest(labels)) * len(groups)
    figure = blank_figure(height, left=0.25 + layout.widest(labels), bottom=0.5)
    axes = layout.add_plot(figure)
    axes.set_xlabel("CPU seconds")
    costs = [[costs_of(run.summary) for run in runs] for runs in groups.values()]
    start = np.zeros(len(groups))
    for part, colour, hatch in zip(COSTS, _COST_COLOURS, _COST_HATCHES, strict=True):
        if any(part in run for runs in costs for run in runs):
            end = start + [np.mean([run.get(part, 0) for run in runs]) for runs in costs]
            bars = [
                [(left, row - 0.35), (right, row - 0.35), (right, row + 0.35), (left, row + 0.35)]
                for row, (left, right) in enumerate(zip(start, end, strict=True))
            ]
            style: Any = {"facecolors": colour, "edgecolors": "white", "hatch": hatch}
            axes.add_collection(PolyCollection(bars, **style, label=part.replace("_", " ")))
            start = end
    name_rows(axes, labels)
    axes.set(xlim=(0, 1.03 * start.max() or 1), ylim=(len(groups) - 0.4, -0.6))
    draw_scale(axes, "x")
    figure.legend(loc="upper center", ncols=len(COSTS), borderaxespad=0.1)
    return figure


def _fronts(groups: Groups, reference_set: ReferenceSet, styles: Styles) -> Figure:
    shown = []
    for name, runs in groups.items():
        run = sorted(runs, key=lambda run: run.values[IGD_PLUS])[(len(runs) - 1) // 2]
        lost = run.coverage.lost_axes if run.coverage else 0
        note = f", {lost} {'axis' if lost == 1 else 'axes'} lost" if lost else ""
        shown.append(Panel(f"{name}, run {run.entry.seed}{note}", run.front, styles[name]["color"]))
    if len(run.fronts.names) > 3:
        names = [at.replace("\n", " ") for at in layout.objective_labels(run.fronts, 40)]
        return parallel_figure(shown, reference_set.points, names)
    return _scatter_figure(shown, reference_set.points, layout.objective_labels(run.fronts, 26))


def _scatter_figure(shown: Sequence[Panel], behind: Matrix, labels: Sequence[str]) -> Figure:
    is_flat = len(labels) == 2
    across = min(4 if is_flat else 3, max(len(shown), 2))
    rows = math.ceil(len(shown) / across)
    titles = [wrapped(panel.title, 96 // across) for panel in shown]
    extra = layout.tallest(labels) - layout.LINE_HEIGHT
    above, below = 0.15 + layout.tallest(titles), (0.55 if is_flat else 0.3) + extra
    plot = 2.0 if is_flat and across > 2 else 2.9
    figure = blank_figure(
        rows * (above + plot + below),
        left=(0.8 if is_flat else 0.2) + extra,
        bottom=below,
        top=above,
        wspace=(0.4 if is_flat else 0.08) + extra * across / 6,
        hspace=(above + below) / plot,
    )
    box = np.concatenate([behind, *(panel.points for panel in shown)])
    for place, (panel, title) in enumerate(zip(shown, titles, strict=True), 1):
        axes = drawing.front_axes(figure, len(labels), rows, across, place)
        drawing.draw_front(axes, panel.points, thinned(behind, 600), labels, panel.colour, box)
        axes.set_title(title, loc="center", fontsize=9.5)
        for axis in () if is_flat else (axes.xaxis, axes.yaxis, axes.zaxis):
            axis.labelpad += 72 * extra
    return figure


def _attainment(groups: Groups, reference_set: ReferenceSet, styles: Styles) -> Figure:
    fronts = next(iter(groups.values()))[0].fronts
    labels, signs = layout.objective_labels(fronts, 30), fronts.signs
    extra = layout.tallest(labels) - layout.LINE_HEIGHT
    figure, row = panels(3, list(groups), styles, below=extra, beside=extra)
    found = np.concatenate([run.front for runs in groups.values() for run in runs])
    edge = (np.concatenate((found, reference_set.points)) * signs).max(axis=0)
    for name, runs in groups.items():
        style = styles[name] | {"markevery": layout.spaced_markers(name, styles)}
        feasible = [run.front * signs for run in runs if len(run.front)]
        for axes, needed in zip(row, (1, math.ceil(len(runs) / 2), len(runs)), strict=True):
            if needed <= len(feasible):
                steps = _attained(feasible, needed)
                steps = np.vstack(([steps[0, 0], edge[1]], steps, [edge[0], steps[-1, 1]]))
                axes.step(*(steps * signs).T, where="post", linewidth=1.1, **style)
    for axes, title in zip(row, ("best", "median", "worst"), strict=True):
        axes.set(title=title, xlabel=labels[0], ylabel=labels[1])
    return figure


def _attained(fronts: Sequence[Matrix], needed: int) -> Matrix:
    """Return the corners, from left to right, of the region that so many of the fronts dominate."""
    points = np.concatenate(fronts)
    sets = np.repeat(range(len(fronts)), [len(front) for front in fronts])
    surface = partial(moocore.eaf, points, sets, percentiles=[100 * (needed - 0.5) / len(fronts)])
    steps: Matrix = interruptibly(surface, steps=100 * points.size)[:, :2]
    return steps[steps[:, 0].argsort()]
