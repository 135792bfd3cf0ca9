"""Figures of one front: all its objectives, or any two of its columns."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pisakit.arrays import Matrix, Vector
from pisakit.assessment import drawing, synopsis
from pisakit.assessment.true_fronts import built_in_front
from pisakit.errors import counted
from pisakit.monitor.records.designs import Column, column_named
from pisakit.monitor.records.result import Result, front_designs, module_names
from pisakit.pareto.diversity import thinned


def draw_result(figure: Figure, result: Result) -> None:
    points, problem = result.objectives, result.summary["problem"]
    true_front = built_in_front(result.summary["configuration"])
    objectives = points.shape[1]
    size = {2: (6.4, 5), 3: (10.4, 6.8)}.get(objectives, (min(6 + 0.4 * objectives, 14), 4.6))
    figure.set_size_inches(size)
    labels = drawing.axis_labels(problem["objective_names"], problem["maximize"])
    colour = None if result.feasible else drawing.COLOURS[1]
    marked = points[synopsis.knee_row(result)] if len(points) > 2 else None
    grid = figure.add_gridspec(3, 2, width_ratios=(1.7, 1))
    axes = drawing.front_axes(figure, objectives, grid[:, 0] if objectives == 3 else grid[:, :])
    drawing.draw_front(axes, points, true_front, labels, colour, knee=marked)
    if objectives == 3:
        _draw_pairs(grid, points, labels, marked)
    _draw_heading(figure, result)
    keys: dict[str, Any] = {}
    if marked is not None:
        star: Any = {
            "ls": "",
            "marker": "*",
            "markersize": 13,
            "markerfacecolor": drawing.KNEE_MARK["color"],
        }
        keys["knee"] = Line2D([], [], color="#111111", **(star if objectives < 4 else {}))
    if true_front is not None:
        keys["true front"] = Line2D([], [], color=drawing.GREY, linewidth=3)
    if keys:
        figure.legend(keys.values(), keys, loc="upper right", ncols=2)


def _draw_pairs(grid: Any, points: Matrix, labels: list[str], marked: Vector | None) -> None:
    """Show three objectives two at a time, with the third as a colour, so values can be read."""
    points = thinned(points, drawing.MOST_POINTS)
    for place, (across, up, third) in enumerate(((0, 1, 2), (0, 2, 1), (1, 2, 0))):
        axes = grid.figure.add_subplot(grid[place, 1], xlabel=labels[across], ylabel=labels[up])
        dots = axes.scatter(points[:, across], points[:, up], **drawing.shaded(points[:, third]))
        grid.figure.colorbar(dots, label=labels[third]).outline.set_visible(False)
        if marked is not None:
            axes.scatter(marked[across], marked[up], **drawing.KNEE_MARK)
        axes.grid(True)


def draw_columns(
    figure: Figure, result: Result, x: str | None, y: str | None, colour: str | None
) -> None:
    """Draw one column against another. An axis that is not named shows an objective."""
    columns = front_designs(result).columns()
    named = [None if name is None else column_named(columns, name) for name in (x, y)]
    spare = (column for column in columns if all(column is not taken for taken in named))
    pair = [column or next(spare) for column in named]
    axes = figure.add_subplot()
    across, up = map(_lay_out, (axes.xaxis, axes.yaxis), pair)
    if colour is None:
        axes.scatter(across, up, s=18, color=drawing.COLOURS[0])
    else:
        _draw_coloured(axes, across, up, column_named(columns, colour))
    row = synopsis.knee_row(result)
    star = axes.scatter(across[row], up[row], **drawing.KNEE_MARK)
    figure.legend([star], ["knee"], loc="upper right")
    axes.grid(True)
    _draw_heading(figure, result)


def _lay_out(axis: Any, column: Column) -> Vector:
    """Label an axis with a column's name and values, and return each design's place on it."""
    places, labels = column.coded()
    axis.set_label_text(drawing.axis_labels([column.name], [0] * column.maximize)[0])
    if labels is not None:
        step = 1 + len(labels) // 20
        texts = [synopsis.shortened(label, 20) for label in labels[::step]]
        axis.set_ticks(range(0, len(labels), step), texts)
    elif column.log:
        drawing.use_log_scale(axis.axes, axis.axis_name, places)
    elif (places == places.round()).all():
        axis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    return places


def _draw_coloured(axes: Any, across: Vector, up: Vector, column: Column) -> None:
    places, labels = column.coded()
    name = synopsis.shortened(column.name, 30)
    if labels is None or len(labels) > len(drawing.COLOURS):
        dots = axes.scatter(
            across, up, **drawing.shaded(places), norm="log" if column.log else None
        )
        bar = axes.figure.colorbar(dots)
        bar.set_label(name)
        if labels is not None:
            _lay_out(bar.ax.yaxis, column)
        return
    found = np.unique(places[np.isfinite(places)]).astype(int)
    groups = [
        axes.scatter(across[places == at], up[places == at], s=18, color=drawing.COLOURS[at])
        for at in found
    ]
    texts = [synopsis.shortened(labels[at], 20) for at in found]
    axes.legend(groups, texts, title=name, frameon=True)


def _draw_heading(figure: Figure, result: Result) -> None:
    found = counted(len(result.objectives), "point")
    if not result.feasible:
        found = f"INFEASIBLE: the least violating {found}"
    title = f"{plot_title(result)}\n{found} after {result.evaluations:,.0f} evaluations"
    figure.suptitle(title, x=0.02, ha="left", fontsize=10.5)


def plot_title(result: Result) -> str:
    settings, problem = result.summary["configuration"], synopsis.problem_name(result.summary)
    pair = " + ".join(module_names(result.summary))
    place = f" on {synopsis.shortened(problem, 24)}" if problem else ""
    algorithm = synopsis.shortened(settings["algorithm"] or pair, 32)
    return f"{algorithm}{place}, {settings['objectives']} objectives"
