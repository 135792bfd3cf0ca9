"""A result as users get it: its designs, a table, a plot, and a way to pick one."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

from pisakit.api.picking import picked_row
from pisakit.assessment import synopsis
from pisakit.errors import PisakitError, UsageError, counted
from pisakit.monitor.records import result as records
from pisakit.monitor.records.designs import Designs
from pisakit.monitor.records.folder import RunFolder
from pisakit.storage.notebook_html import html_paragraph, html_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Result(records.Result):
    """A run's front, sorted by the first objective, and how it was reached.

    `designs` has a dict for each point. `objectives`, in your own signs, and `variables` are the
    same points as arrays, in which a choice of text is its index. `violations` are all 0 unless no
    feasible point was found; the points are then the least violating ones. `summary` is what a
    run's folder holds as run.json.
    """

    @cached_property
    def designs(self) -> list[dict[str, Any]]:
        """A dict for each point of the front: variables, objectives, constraints and extras."""
        return records.front_designs(self).dicts()

    @cached_property
    def evaluated(self) -> list[dict[str, Any]]:
        """The same for every evaluation, in order, with its seconds and the cause of a failure."""
        return self._evaluations().dicts()

    def to_frame(self, *, evaluated: bool = False) -> "DataFrame":
        """Return the front, or with `evaluated` every evaluation, as a pandas DataFrame."""
        try:
            import pandas
        except ImportError:
            raise PisakitError(
                "to_frame needs pandas. Install it with `pip install pandas`, or use .designs."
            ) from None
        designs = self._evaluations() if evaluated else records.front_designs(self)
        columns = designs.columns()
        frame = pandas.DataFrame({at.name: at.values for at in columns}).infer_objects()
        # pisakit.indicator reads this.
        frame.attrs["objectives"] = {
            at.name: "maximize" if at.maximize else "minimize"
            for at in columns
            if at.role == "objective"
        }
        return frame

    def pick(
        self,
        *,
        weights: Mapping[str, float] | Sequence[float] | None = None,
        limits: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Return one of the `designs`: the knee, or the best compromise for `weights`.

        A larger weight keeps an objective nearer to its best, and one that is left out has weight
        0. `limits` narrow the front first. A number is the worst value allowed for an objective or
        a constraint, and the value wanted for anything else. A pair is a range, in which an end may
        be None, and a set lists the values allowed.
        """
        self._check_front()
        return self.designs[picked_row(records.front_designs(self).columns(), weights, limits)]

    def plot(
        self, x: str | None = None, y: str | None = None, *, color: str | None = None
    ) -> "Figure":
        """Draw the front; or any two of its objectives, variables, constraints and extras.

        A notebook shows the figure. In a script, call its `savefig`, or `pyplot.show()`.
        """
        from pisakit.api.figures import new_figure
        from pisakit.assessment import front_plots

        self._check_front()
        with new_figure() as figure:
            if x is None and y is None and color is None:
                front_plots.draw_result(figure, self)
            else:
                front_plots.draw_columns(figure, self, x, y, color)
        return figure

    def __repr__(self) -> str:
        lines = [synopsis.title(self.summary), synopsis.ending(self.summary), self._front_size()]
        return "\n".join(lines + (synopsis.front_lines(self) if len(self.objectives) else []))

    def _repr_html_(self) -> str:
        run = self.summary
        html = html_paragraph(synopsis.ending(run), self._front_size(), title=synopsis.title(run))
        if len(self.objectives):
            header, *rows = synopsis.ranges_table(self)
            html += html_table(rows, header)
            if variables := synopsis.knee_variables(self):
                html += html_paragraph(f"Knee: {variables}")
        return html

    def _front_size(self) -> str:
        count = len(self.objectives)
        remark = ", none of them feasible" if self.violations.any() else ""
        return f"Front: {counted(count, 'design')}{remark}"

    def _check_front(self) -> None:
        if not len(self.objectives):
            raise UsageError("This result has no designs: the run stopped before it had found any.")

    def _evaluations(self) -> Designs:
        designs = records.logged_designs(self)
        if designs is None and self.summary["stop_reason"] is None:
            raise UsageError(
                "The result so far holds the front alone. To see every evaluation of a run under "
                "way, give it a folder and a log, and call pisakit.load_result(folder)."
            )
        if designs is None:
            raise UsageError(
                "This run kept no log of its evaluations. Ask for one with log=True, or --log."
            )
        return designs


def with_methods(record: records.Result) -> Result:
    return Result(**{field.name: getattr(record, field.name) for field in fields(record)})


def load_result(folder: str | PathLike[str]) -> Result:
    """Return the result in a run's folder, or what a run under way has found so far.

    The problem's own code is not needed, and none of it runs.
    """
    return with_methods(RunFolder(os.fspath(folder)).read_latest())
