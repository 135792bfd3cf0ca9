"""Ticks as plain texts and lines, which take matplotlib a third of the time of its own."""

from collections.abc import Iterable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.transforms import offset_copy

# In points, from the edge of the plot.
_TO_NAMES = 5
_TO_NUMBERS = 7
_TO_OFFSET = 20


def name_rows(axes: Any, names: Sequence[str]) -> None:
    axes.set_yticks([])
    _label(axes, "y", range(len(names)), names, _TO_NAMES)


def draw_scale(axes: Any, side: str) -> None:
    """Draw the ticks and grid lines that an axis would have. Its limits must be final."""
    axis = getattr(axes, f"{side}axis")
    low, high = sorted(getattr(axes, f"get_{side}lim")())
    places, formatter = np.asarray(axis.get_majorticklocs()), axis.get_major_formatter()
    labels, offset = np.array(formatter.format_ticks(places)), formatter.get_offset()
    shown = (low <= places) & (places <= high)
    places = places[shown]
    axis.set_ticks([])
    _label(axes, side, places, labels[shown], _TO_NUMBERS)
    if offset and side == "x":
        corner = offset_copy(axes.transAxes, axes.figure, y=-_TO_OFFSET, units="points")
        axes.text(1, 0, offset, ha="right", va="top", transform=corner)
    elif offset:
        axes.text(0, 1.01, offset, ha="right", va="bottom", transform=axes.transAxes)

    def add_line(along: Any, across: Any, **style: Any) -> None:
        x, y = (along, across) if side == "x" else (across, along)
        axes.add_artist(Line2D(x, y, transform=_edge(axes, side), clip_on=False, **style))

    grid: Any = {"color": matplotlib.rcParams["grid.color"], "linewidth": 0.8, "zorder": 0.5}
    add_line(places.repeat(3), np.tile([0, 1, np.nan], len(places)), **grid)
    marks: Any = {"marker": TICKDOWN if side == "x" else TICKLEFT, "markersize": 3.5}
    add_line(places, np.zeros(len(places)), linestyle="", color="black", **marks)


def _label(axes: Any, side: str, places: Iterable[float], labels: Iterable[str], gap: int) -> None:
    shift = (0, -gap) if side == "x" else (-gap, 0)
    outside = offset_copy(_edge(axes, side), axes.figure, *shift, units="points")
    for place, label in zip(places, labels, strict=True):
        if side == "x":
            axes.text(place, 0, label, ha="center", va="top", transform=outside)
        else:
            axes.text(0, place, label, ha="right", va="center", transform=outside)


def _edge(axes: Any, side: str) -> Any:
    """Return the transform with the data along one side, and 0 to 1 across the plot."""
    return getattr(axes, f"get_{side}axis_transform")()
