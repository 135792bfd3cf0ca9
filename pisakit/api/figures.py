"""Figures that a script, and a notebook, show as they show any other."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import pyplot
from matplotlib.figure import Figure

from pisakit.assessment import drawing


class FrontFigure(Figure):
    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        # A notebook shows a cell's last value, and then every figure that is still open.
        if pyplot.get_backend().endswith("inline"):
            pyplot.close(self)
        return {}


@contextmanager
def new_figure() -> Iterator[Figure]:
    """Yield a pyplot figure to draw on, in our style. It is closed if the drawing fails."""
    figure = pyplot.figure(layout="constrained", FigureClass=FrontFigure)
    try:
        with drawing.styled():
            yield figure
    except BaseException:
        pyplot.close(figure)
        raise
