"""What all figures share: their look, plain-text names, and the drawing of a front."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from pisakit.arrays import Matrix, Vector
from pisakit.assessment.rounding import digits_for, number_text
from pisakit.assessment.synopsis import shortened as shortened
from pisakit.pareto.diversity import thinned

FORMATS = ("png", "pdf", "svg")
# Okabe and Ito's colours, which the colour-blind can tell apart, then more of Paul Tol's.
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
COLOURS += ["#332288", "#882255", "#999933", "#44aa99", "#661100", "#222222"]
GREY = "#c4c8cc"
KNEE_MARK: dict[str, Any] = {
    "marker": "*",
    "s": 190,
    "color": "#ffd23f",
    "edgecolors": "#111111",
    "linewidths": 0.8,
    "zorder": 5,
}
_MOST_STEMS = 150
_MOST_LINES = 600
MOST_POINTS = 5000
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.axisbelow": True,
    "axes.formatter.use_mathtext": False,
    "grid.color": "#e8eaec",
    "legend.frameon": False,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "pisakit",
}
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextmanager
def styled() -> Iterator[None]:
    """Make and save figures within this. No text is then read as mathematics or TeX."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def rendered(figure: Figure, format: str) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=format, metadata=_UNDATED.get(format))
    return file.getvalue()


def axis_labels(names: Sequence[str], maximize: Sequence[int]) -> list[str]:
    return [shortened(name, 30) + " (max)" * (at in maximize) for at, name in enumerate(names)]


def use_log_scale(axes: Any, side: str, values: Any) -> None:
    """Make an axis logarithmic, with plain labels, if the values are positive and far apart."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    if not len(known) or known.min() <= 0 or known.max() < 8 * known.min():
        return
    getattr(axes, f"set_{side}scale")("log")
    axis = getattr(axes, f"{side}axis")
    is_short = known.max() < 300 * known.min()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if is_short else LogLocator(numticks=6))
    axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axis.set_minor_locator(NullLocator())


def front_axes(figure: Figure, objectives: int, *place: Any) -> Any:
    if objectives == 3:
        return figure.add_subplot(*place, projection="3d", computed_zorder=False)
    return figure.add_subplot(*place)


def draw_front(
    axes: Any,
    points: Matrix,
    true_front: Matrix | None,
    labels: Sequence[str],
    colour: str | None = None,
    box: Matrix | None = None,
    knee: Vector | None = None,
) -> None:
    """Draw points in a plane, in space, or as lines over parallel axes.

    With no `colour`, lines are coloured by the objective in which they reach highest, and points in
    space by their height. `box` holds further points that the axes must cover, so that several
    plots share a scale.
    """
    behind = points[:0] if true_front is None else true_front
    everything = np.concatenate((points, behind, points[:0] if box is None else box))
    low, high = everything.min(axis=0), everything.max(axis=0)
    if len(labels) > 3:
        _draw_parallel(axes, points, behind, labels, colour, low, high, knee)
        return
    flat = len(labels) == 2
    line = {"linestyle": "", "marker": "o", "markeredgewidth": 0}
    axes.plot(*np.array([low, high]).T, linestyle="")
    behind = thinned(behind, MOST_POINTS if flat else 1500)
    axes.plot(*behind.T, **line, markersize=2.5 if flat else 1.8, color=GREY)
    points = thinned(points, MOST_POINTS)
    if flat:
        axes.plot(*points.T, **line, markersize=4, color=colour or COLOURS[0])
    else:
        _draw_in_space(axes, points, colour, low[2])
    if knee is not None:
        axes.scatter(*knee[:, None], **KNEE_MARK)
    for side, label in zip("xyz", labels, strict=False):
        getattr(axes, f"set_{side}label")(label)
    axes.grid(True)


def shaded(heights: Vector) -> dict[str, Any]:
    """Return the style of a scatter plot whose colours show a third objective."""
    return {"c": heights, "cmap": "viridis", "s": 18, "edgecolors": "white", "linewidths": 0.3}


def _draw_in_space(axes: Any, points: Matrix, colour: str | None, floor: float) -> None:
    """Show each point's depth by a stem from the floor, and its height by its colour."""
    tops = points[:_MOST_STEMS]
    feet = np.column_stack((tops[:, :2], np.full(len(tops), floor)))
    stems = np.stack((feet, tops, np.full_like(tops, np.nan)), axis=1).reshape(-1, 3)
    axes.plot(*stems.T, color="#8a949c", linewidth=0.4, alpha=0.5, zorder=2)
    style = shaded(points[:, 2]) | ({"c": colour, "cmap": None} if colour else {})
    axes.scatter(*points.T, **style, depthshade=False, zorder=3)
    axes.view_init(25, 45)
    axes.set_box_aspect(None, zoom=0.88)
    axes.locator_params(nbins=4)
    for axis in (axes.xaxis, axes.yaxis, axes.zaxis):
        axis.set_pane_color((1, 1, 1, 0))


def _draw_parallel(
    axes: Any,
    points: Matrix,
    behind: Matrix,
    labels: Sequence[str],
    colour: str | None,
    low: Any,
    high: Any,
    knee: Vector | None,
) -> None:
    """Give each objective its own vertical axis."""
    places = np.arange(len(labels))
    span = np.where(high > low, high - low, 1)

    def heights(rows: Matrix) -> Any:
        return np.where(high > low, (thinned(rows, _MOST_LINES) - low) / span, 0.5)

    def draw(rows: Any, **style: Any) -> None:
        lines = np.stack(np.broadcast_arrays(places, rows), axis=-1)
        axes.add_collection(LineCollection(list(lines), **style))

    draw(heights(behind), colors="#dcdfe2", linewidths=0.6)
    found = heights(points)
    colours = colour or [COLOURS[at % len(COLOURS)] for at in found.argmax(axis=1)]
    draw(found, colors=colours, linewidths=0.8, alpha=0.6)
    if knee is not None:
        outline = [withStroke(linewidth=4, foreground="white")]
        draw(heights(knee[None]), colors="#111111", linewidths=2, path_effects=outline)
    axes.vlines(places, 0, 1, color="#333333", linewidth=0.8)
    _draw_ticks(axes, low, high)
    slanted = sum(map(len, labels)) > 60
    step = 1 + len(labels) // 40
    axes.set_xticks(
        places[::step], labels[::step], rotation=30 * slanted, ha="right" if slanted else "center"
    )
    axes.set(xlim=(-0.45, len(labels) - 0.8), ylim=(-0.04, 1.04), yticks=[])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _draw_ticks(axes: Any, low: Vector, high: Vector) -> None:
    """Put round values along each parallel axis, or along every few where they are crowded."""
    text = {"ha": "right", "va": "center", "fontsize": 6.5 if len(low) > 10 else 8}
    backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
    rounder, marks = MaxNLocator(7, steps=[1, 2, 5, 10], min_n_ticks=3), []
    for place in range(0, len(low), 1 + len(low) // 24):
        least, span = low[place], high[place] - low[place]
        ticks = rounder.tick_values(least, high[place]) if span else [least]
        for tick in ticks:
            height = (tick - least) / span if span else 0.5
            if -0.01 <= height <= 1.01:
                marks.append((place, height))
                label = number_text(tick, digits_for(least, high[place]))
                axes.annotate(
                    label, marks[-1], (-5, 0), textcoords="offset points", bbox=backing, **text
                )
    axes.scatter(*np.reshape(marks, (-1, 2)).T, marker="_", s=30, c="#333333", linewidths=0.8)
