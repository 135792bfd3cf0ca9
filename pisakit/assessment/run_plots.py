"""The front and the convergence of one run."""

from pathlib import Path
from typing import Any

import moocore
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pisakit.arrays import Matrix, Vector
from pisakit.assessment import drawing
from pisakit.assessment.front_files import signs_of
from pisakit.assessment.knee import knee
from pisakit.assessment.true_fronts import built_in_front
from pisakit.errors import unknown_name
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result, module_names
from pisakit.pareto.diversity import ranges, thinned
from pisakit.pareto.dominance import non_dominated
from pisakit.storage.text_files import write_atomically


def plot_run(folder: Path, out: Path | None = None, format: str = "png") -> list[Path]:
    """Write the pictures `front` and `convergence` to `out`, or to the run's folder."""
    suffix = format.lower().removeprefix(".")
    if suffix not in drawing.FORMATS:
        raise unknown_name("format", format, drawing.FORMATS)
    run = RunFolder(folder)
    result = run.read_result()
    out = out or folder
    out.mkdir(parents=True, exist_ok=True)
    with drawing.styled():
        figures = {"front": front_figure(result), "convergence": convergence_figure(run, result)}
        for name, figure in figures.items():
            write_atomically(out / f"{name}.{suffix}", drawing.rendered(figure, suffix))
    return [out / f"{name}.{suffix}" for name in figures]


def front_figure(result: Result) -> Figure:
    points, problem = result.objectives, result.summary["problem"]
    true_front = built_in_front(result.summary["configuration"])
    objectives = points.shape[1]
    size = {2: (6.4, 5), 3: (10.4, 6.8)}.get(objectives, (min(6 + 0.4 * objectives, 14), 4.6))
    figure = Figure(size, layout="constrained")
    labels = drawing.axis_labels(problem["objective_names"], problem["maximize"])
    colour = None if result.feasible else drawing.COLOURS[1]
    marked = points[knee(points * signs_of(result.summary))] if len(points) > 2 else None
    grid = figure.add_gridspec(3, 2, width_ratios=(1.7, 1))
    axes = drawing.front_axes(figure, objectives, grid[:, 0] if objectives == 3 else grid[:, :])
    drawing.draw_front(axes, points, true_front, labels, colour, knee=marked)
    if objectives == 3:
        _draw_pairs(grid, points, labels, marked)
    found = f"{len(points):,} point{'s' * (len(points) != 1)}"
    if not result.feasible:
        found = f"INFEASIBLE: the least violating {found}"
    title = f"{_title(result)}\n{found} after {result.evaluations:,.0f} evaluations"
    figure.suptitle(title, x=0.02, ha="left", fontsize=10.5)
    keys: dict[str, Any] = {}
    if marked is not None:
        star: Any = {"ls": "", "marker": "*", "markersize": 13, "markerfacecolor": "#ffd23f"}
        keys["knee"] = Line2D([], [], color="#111111", **(star if objectives < 4 else {}))
    if true_front is not None:
        keys["true front"] = Line2D([], [], color=drawing.GREY, linewidth=3)
    if keys:
        figure.legend(keys.values(), keys, loc="upper right", ncols=2)
    return figure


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


def convergence_figure(run: RunFolder, result: Result) -> Figure:
    history, snapshots = run.read_history(), run.read_snapshots()
    distances, label = history["igd"], "IGD from the true front"
    if snapshots:
        signs = signs_of(result.summary)
        distances = _distances_from_best([front * signs for front in snapshots])
        label = "IGD+ from the best points of this run (scaled)"
    figure = Figure((6.4, 4), layout="constrained")
    axes: Any = figure.add_subplot(xlabel="evaluations", ylabel=label)
    axes.set_title(_title(result))
    axes.plot(history["evaluations"], distances, marker=".", color=drawing.COLOURS[0])
    drawing.use_log_scale(axes, "x", history["evaluations"])
    drawing.use_log_scale(axes, "y", distances)
    axes.grid(True)
    if np.isnan(distances).all():
        axes.text(0.5, 0.5, "No feasible point was found", ha="center", transform=axes.transAxes)
    return figure


def _distances_from_best(fronts: list[Matrix]) -> Vector:
    """Measure each front against the non-dominated points of them all, scaled to a unit box."""
    pooled = np.concatenate(fronts)
    if not len(pooled):
        return np.full(len(fronts), np.nan)
    best = pooled[non_dominated(pooled, keep_equal=False)]
    span = ranges(best)
    return np.array(
        [moocore.igd_plus(f / span, ref=best / span) if len(f) else np.nan for f in fronts]
    )


def _title(result: Result) -> str:
    settings, problem = result.summary["configuration"], result.summary["problem"]["name"]
    pair = " + ".join(module_names(result.summary))
    place = f" on {drawing.shortened(problem, 24)}" if problem else ""
    algorithm = drawing.shortened(settings["algorithm"] or pair, 32)
    return f"{algorithm}{place}, {settings['objectives']} objectives"
