"""The figures that span instances."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from pisakit.assessment import drawing
from pisakit.assessment.indicators import EFFORT, IGD
from pisakit.assessment.report.findings import Findings
from pisakit.assessment.report.layout import LONGEST_NAME, Styles, panels, tallest, widest, wrapped
from pisakit.assessment.significance import quartiles

_SCALED = {EFFORT.column: EFFORT.title, IGD.column: "IGD (scaled)", "cpu_seconds": "CPU seconds"}
_PLOT_WIDTH = 4  # inches


def index_figure(
    by_problem: Mapping[str, Mapping[str, float]],
    by_objectives: Mapping[str, Mapping[str, float]],
    styles: Styles,
) -> Figure:
    names = [name for name in styles if any(name in at for at in by_problem.values())]
    labels = [wrapped(name, 22) for name in by_problem]
    is_crowded = len(labels) * (widest(labels) + 0.1) > _PLOT_WIDTH
    if len(labels) * tallest(labels) > _PLOT_WIDTH:
        labels = [wrapped(name, LONGEST_NAME) for name in by_problem]
    figure, row = panels(2, names, styles, below=(widest if is_crowded else tallest)(labels))
    for axes, groups, width in zip(row, (by_problem, by_objectives), (0, 1), strict=True):
        for number, name in enumerate(names):
            # Set apart a little, so that equal values do not hide each other.
            places = np.arange(len(groups)) + 0.3 * ((number + 0.5) / len(names) - 0.5)
            means = [at.get(name, np.nan) for at in groups.values()]
            axes.plot(places, means, linewidth=width, **styles[name])
        axes.set(ylabel="rivals beaten, on average", xlim=(-0.5, len(groups) - 0.5))
        axes.set_ylim(-0.2, len(names) - 0.8)
    row[0].set_xticks(range(len(labels)), labels, rotation=90 if is_crowded else 0)
    row[1].set_xticks(range(len(by_objectives)), list(by_objectives))
    row[1].set_xlabel("objectives")
    return figure


def scaling_figures(findings: Sequence[Findings], styles: Styles) -> Iterator[tuple[str, Figure]]:
    """Yield a title and a figure for each problem run with several numbers of variables."""
    families = defaultdict(list)
    for found in findings:
        if found.instance.variables and found.samples:
            families[found.instance._replace(variables=None).title].append(found)
    for title, family in families.items():
        if len(family) > 1:
            yield title, _scaling(family, styles)


def _scaling(family: Sequence[Findings], styles: Styles) -> Figure:
    samples: dict[str, dict[str, dict[int, list[float]]]] = {}
    for row in (row for found in family for row in found.rows):
        for column in _SCALED.keys() & row.keys():
            sizes = samples.setdefault(column, {}).setdefault(row["algorithm"], {})
            sizes.setdefault(row["variables"], []).append(row[column])
    columns = [column for column in _SCALED if column in samples]
    names = [name for name in styles if any(name in at for at in samples.values())]
    figure, plots = panels(len(columns), names, styles)
    variables = sorted(found.instance.variables or 0 for found in family)
    for axes, column in zip(plots, columns, strict=True):
        medians = []
        for name, sizes in samples[column].items():
            found = np.array([quartiles(sizes[size]) for size in sorted(sizes)])
            low, median, high = np.where(np.isfinite(found), found, np.nan).T
            axes.fill_between(
                sorted(sizes), low, high, color=styles[name]["color"], alpha=0.15, lw=0
            )
            axes.plot(sorted(sizes), median, **styles[name])
            medians += median.tolist()
        axes.set(xlabel="variables", ylabel=_SCALED[column], xscale="log")
        axes.set_xlim(variables[0] / 1.1, variables[-1] * 1.1)
        shown = variables[:: 1 + len(variables) // 8]
        axes.set_xticks(shown, [f"{count:,}" for count in shown])
        axes.set_xticks([], minor=True)
        drawing.use_log_scale(axes, "y", medians)
    return figure
