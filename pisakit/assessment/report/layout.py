"""What the report's figures share: line styles, whole labels, margins and legends.

Margins are worked out here, since matplotlib's own layout takes twice as long to draw a figure.
"""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path
from matplotlib.transforms import offset_copy

from pisakit.assessment import drawing
from pisakit.assessment.fronts import Fronts

# In inches.
WIDTH = 11.0
LINE_HEIGHT = 0.16
_LABEL_BELOW = 0.29
_LABEL_BESIDE = 0.66
_FONT_SIZE = 9.5
LONGEST_NAME = 300
# Their numbers have no common factor, so 35 algorithms differ even without colour.
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)))
_MARKERS = "os^Dv*X"

# By algorithm: the colour, dashes and marker that it has in every figure.
Styles = Mapping[str, dict[str, Any]]


def line_styles(algorithms: Sequence[str]) -> Styles:
    return {
        name: {
            "color": drawing.COLOURS[at % len(drawing.COLOURS)],
            "linestyle": _DASHES[at % len(_DASHES)],
            "marker": _MARKERS[at % len(_MARKERS)],
            "markersize": 4.5,
        }
        for at, name in enumerate(algorithms)
    }


def spaced_markers(name: str, styles: Styles) -> tuple[float, float]:
    """Return `markevery` for a curve, such that the markers of equal curves lie apart."""
    return 0.2 * list(styles).index(name) / len(styles), 0.2


def wrapped(name: str, letters: int = 40) -> str:
    """Break a name into lines."""
    return textwrap.fill(drawing.shortened(name, LONGEST_NAME), letters)


def objective_labels(fronts: Fronts, letters: int) -> list[str]:
    pairs = zip(fronts.names, fronts.signs.tolist(), strict=True)
    return [wrapped(name + " (max)" * (sign < 0), letters) for name, sign in pairs]


def widest(labels: Iterable[str]) -> float:
    """Return the inches that the widest label takes, in any viewer's font."""
    return 1.05 * max(_line_width(line) for label in labels for line in label.split("\n"))


def tallest(labels: Iterable[str]) -> float:
    return LINE_HEIGHT * max(label.count("\n") + 1 for label in labels)


def blank_figure(
    height: float, *, left: float, bottom: float, top: float = 0.35, **gaps: float
) -> Figure:
    figure = Figure((WIDTH, height))
    figure.subplots_adjust(left / WIDTH, bottom / height, 0.98, 1 - top / height, **gaps)
    return figure


def panels(
    count: int, names: Sequence[str], styles: Styles, *, below: float = 0, beside: float = 0
) -> tuple[Figure, list[Any]]:
    """Return a row of plots above a legend, with more inches `below` and `beside` for labels."""
    labels = [wrapped(name) for name in names]
    across = max(1, int(WIDTH / (0.9 + widest(labels))))
    legend = (0.07 + tallest(labels)) * math.ceil(len(names) / across)
    figure = blank_figure(
        3.6 + below + legend,
        left=0.85 + beside,
        bottom=0.65 + below + legend,
        wspace=0.3 + beside * count / 8,
    )
    marks = [Line2D([], [], **styles[name]) for name in names]
    figure.legend(
        marks, labels, loc="lower center", ncols=across, borderaxespad=0.1, handlelength=3
    )
    row = [add_plot(figure, 1, count, place + 1) for place in range(count)]
    for axes in row:
        axes.grid(True)
    return figure, row


def add_plot(figure: Figure, *place: int) -> Any:
    """Put the axes' labels at a fixed distance, so that drawing need not measure the ticks."""
    axes: Any = figure.add_subplot(*place)
    below = offset_copy(axes.transAxes, figure, y=-_LABEL_BELOW)
    beside = offset_copy(axes.transAxes, figure, x=-_LABEL_BESIDE)
    axes.xaxis.set_label_coords(0.5, 0, below)
    axes.yaxis.set_label_coords(0, 0.5, beside)
    return axes


@lru_cache(maxsize=1024)
def _line_width(line: str) -> float:
    font = FontProperties(size=_FONT_SIZE)
    return text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] / 72
