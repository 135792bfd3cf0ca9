"""Several fronts over parallel axes, a panel each, on one scale.

Such a figure has a thousand labels, which take matplotlib seconds as texts on axes of their own.
So all panels lie on one canvas, measured in inches, and the labels are outlines. What the panels
share is drawn as markers, which are rasterised only once.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import MaxNLocator

from pisakit.arrays import Matrix, Vector
from pisakit.assessment.report.layout import WIDTH, tallest, wrapped
from pisakit.assessment.rounding import digits_for, number_text
from pisakit.pareto.diversity import thinned

_MOST_LINES = 600
_MOST_GREY_LINES = 60
_MOST_LABELLED_AXES = 16
# In inches.
_PLOT_HEIGHT = 1.5
_MARGIN = 0.45
_TICK = 0.035
_TICK_FONT = 6.5 / 72
_NAME_FONT = 8.5 / 72


class Panel(NamedTuple):
    title: str
    points: Matrix
    colour: str


def parallel_figure(panels: Sequence[Panel], behind: Matrix, names: Sequence[str]) -> Figure:
    """`behind` is drawn in grey in every panel. `names` are those of the objectives."""
    everything = np.concatenate([behind, *(panel.points for panel in panels)])
    low, high = everything.min(axis=0), everything.max(axis=0)
    across = min(3 if len(names) <= 9 else 2, max(len(panels), 2))
    width = WIDTH / across
    places = np.linspace(_MARGIN, width - _MARGIN / 2, len(names))
    labelled = range(0, len(names), math.ceil(len(names) / _MOST_LABELLED_AXES))
    captions = _axis_names([names[at] for at in labelled], places[labelled])
    titles = [wrapped(panel.title, int(10 * width)) for panel in panels]
    below = 0.1 - min(caption.vertices[:, 1].min(initial=0) for caption in captions)
    height = below + _PLOT_HEIGHT + 0.2 + tallest(titles)
    rows = math.ceil(len(panels) / across)
    corners = [
        np.array([at % across * width, (rows - 1 - at // across) * height + below])
        for at in range(len(panels))
    ]
    figure = Figure((WIDTH, rows * height))

    inches = figure.dpi_scale_trans

    def stamp(shapes: Iterable[Any], face: str, edge: str = "none", width: float = 0) -> Line2D:
        """Draw the shapes in every panel."""
        shape: Any = Path.make_compound_path(*shapes)
        marks = Line2D(*np.transpose(corners), linestyle="", transform=inches, zorder=3)
        marks.set_marker(MarkerStyle(shape, joinstyle="bevel"))
        # A marker is scaled to reach half its size, in points.
        marks.set(markersize=2 * 72 * np.abs(shape.vertices).max(), markerfacecolor=face)
        marks.set(markeredgecolor=edge, markeredgewidth=width)
        figure.add_artist(marks)
        return marks

    def lines(points: Matrix) -> Any:
        shares = np.where(high > low, (points - low) / np.where(high > low, high - low, 1), 0.5)
        return np.stack(np.broadcast_arrays(places, shares * _PLOT_HEIGHT), axis=-1)

    ticks = [tick for at in labelled for tick in _ticks(places[at], low[at], high[at])]
    strokes = [[(place, 0), (place, _PLOT_HEIGHT)] for place in places]
    strokes += [[(x, y), (x - _TICK, y)] for (x, y), _ in ticks]
    numbers = [_tick_label(text, spot) for spot, text in ticks]
    grey = lines(thinned(behind, _MOST_GREY_LINES))
    stamp(map(Path, grey), "none", "#dcdfe2", 0.6).set_zorder(1)
    stamp(map(Path, strokes), "none", "#333333", 0.7)
    stamp(map(_backing, numbers), "#ffffffd9")
    stamp([*numbers, *captions], "#111111")
    for panel, title, corner in zip(panels, titles, corners, strict=True):
        own = list(lines(thinned(panel.points, _MOST_LINES)) + corner)
        style: Any = {"colors": panel.colour, "linewidths": 0.7, "alpha": 0.6, "zorder": 2}
        # Round joins would take twice as long to draw.
        figure.add_artist(LineCollection(own, transform=inches, joinstyle="bevel", **style))
        x, y = corner[0] + places.mean(), corner[1] + _PLOT_HEIGHT + 0.1
        figure.text(x, y, title, ha="center", va="bottom", transform=inches)
    return figure


def _ticks(place: float, low: float, high: float) -> Iterator[tuple[Vector, str]]:
    """Yield round values along one axis, each with its spot in the panel."""
    rounder = MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=2)
    for value in rounder.tick_values(low, high) if high > low else [low]:
        share = (value - low) / (high - low) if high > low else 0.5
        if -0.02 <= share <= 1.02:
            yield np.array([place, share * _PLOT_HEIGHT]), number_text(value, digits_for(low, high))


def _tick_label(text: str, spot: Vector) -> Any:
    outline = _outline(text, _TICK_FONT)
    return _moved(outline, spot - (_right(outline) + 1.5 * _TICK, 0.36 * _TICK_FONT))


def _axis_names(names: Sequence[str], places: Vector) -> list[Any]:
    """Put each name below its axis. They read upwards if one is too wide for the gap."""
    outlines = [_outline(name, _NAME_FONT) for name in names]
    if max(map(_right, outlines)) < min(0.9 * (places[1] - places[0]), _MARGIN):
        spots = [(at - _right(name) / 2, -0.2) for name, at in zip(outlines, places, strict=True)]
        return [_moved(name, spot) for name, spot in zip(outlines, spots, strict=True)]
    turned = [Path(name.vertices @ [[0, 1], [-1, 0]], name.codes) for name in outlines]
    return [
        _moved(upright, (at + 0.36 * _NAME_FONT, -0.1 - _right(name)))
        for upright, name, at in zip(turned, outlines, places, strict=True)
    ]


@lru_cache(maxsize=1024)
def _outline(text: str, size: float) -> Any:
    outline: Any = TextPath((0, 0), text.strip() or "-", size=1)
    return Path(outline.vertices * size, outline.codes)


def _right(outline: Any) -> float:
    return float(outline.vertices[:, 0].max(initial=0))


def _moved(outline: Any, by: Any) -> Any:
    return Path(outline.vertices + by, outline.codes)


def _backing(outline: Any) -> Path:
    least, most = outline.vertices.min(axis=0) - 0.01, outline.vertices.max(axis=0) + 0.01
    square: Any = Path.unit_rectangle()
    return Path(least + square.vertices * (most - least), square.codes)
