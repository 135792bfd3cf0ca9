"""The front and the convergence of one run."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pisakit.arrays import Matrix, Vector
from pisakit.assessment import drawing
from pisakit.assessment.front_plots import draw_result, plot_title
from pisakit.assessment.indicators import IGD_PLUS, distance
from pisakit.errors import unknown_name
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.records.result import Result, signs_of
from pisakit.pareto.diversity import ranges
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
    figure = Figure(layout="constrained")
    draw_result(figure, result)
    return figure


def convergence_figure(run: RunFolder, result: Result) -> Figure:
    history, snapshots = run.read_history(), run.read_snapshots()
    distances, label = history["igd"], "IGD from the true front"
    if snapshots:
        signs = signs_of(result.summary)
        distances = _distances_from_best([front * signs for front in snapshots])
        label = "IGD+ from the best points of this run (scaled)"
    figure = Figure((6.4, 4), layout="constrained")
    axes: Any = figure.add_subplot(xlabel="evaluations", ylabel=label)
    axes.set_title(plot_title(result))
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
        [distance(IGD_PLUS, f / span, best / span) if len(f) else np.nan for f in fronts]
    )
