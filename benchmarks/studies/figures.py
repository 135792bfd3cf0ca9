"""A figure for each paper."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.studies.claims import effort
from benchmarks.studies.tables import median_effort, problem_name
from pisakit.assessment.drawing import COLOURS, use_log_scale

_OWN, _RIVAL, _CONTROL = COLOURS[1], COLOURS[0], "#777777"
# A narrower axis would magnify the rounding errors of hypervolumes that are all alike.
_NARROWEST = 0.001


def _panels(rows, columns, height, **sharing):
    figure = Figure(figsize=(10, rows * height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def _strips(axes, runs, field, own):
    """Draw a dot for each run and a bar at each algorithm's median. `own` are the paper's."""
    groups = runs.by("algorithm")
    for place, (algorithm, group) in enumerate(groups.items()):
        is_control = algorithm.startswith(("SBX", "One Gaussian"))
        colour = _OWN if algorithm.startswith(own) else _CONTROL if is_control else _RIVAL
        heights = place + np.linspace(-0.2, 0.2, len(group))
        axes.scatter(group.values(field), heights, s=9, color=colour, alpha=0.7, linewidths=0)
        axes.vlines(group.median(field), place - 0.35, place + 0.35, color=colour)
    axes.set_yticks(range(len(groups)), groups)
    axes.set_ylim(len(groups) - 0.5, -0.5)
    axes.grid(axis="y")


def _by_instance(runs, field, label, own, *, logarithmic=False):
    sizes = runs.by("objectives")
    figure, panels = _panels(len(sizes), len(runs.by("problem")), 2.5, sharey="row")
    for row, (objectives, of_size) in zip(panels, sizes.items(), strict=True):
        problems = of_size.by("problem")
        for unused in row[len(problems) :]:
            unused.remove()
        for axes, (problem, group) in zip(row, problems.items(), strict=False):
            axes.set_title(f"{problem_name(problem)}, {objectives} objectives")
            axes.locator_params(axis="x", nbins=3)
            axes.ticklabel_format(axis="x", useOffset=False)
            _strips(axes, group, field, own)
            if logarithmic:
                use_log_scale(axes, "x", group.values(field))
            elif np.ptp(group.values(field)) < _NARROWEST:
                axes.set_xlim(group.median(field) + np.array([-_NARROWEST, _NARROWEST]))
    figure.supxlabel(label, fontsize="medium")
    return figure


def mb_gng(runs):
    others = [name for name in runs.by("algorithm") if not name.endswith("/Hyp")]
    shown = runs.where(algorithm=others, objectives=[3, 6])
    return _by_instance(shown, "igd_plus", "IGD+ (less is better)", "MONEDA", logarithmic=True)


def moneda(runs):
    label = "Hypervolume from the nadir set (more is better)"
    return _by_instance(runs, "nadir_hypervolume", label, "MONEDA")


def marteda(runs):
    return _by_instance(runs, "hypervolume", "Hypervolume (more is better)", "MARTEDA")


def midea(runs):
    """Draw the share of runs that have reached the target, against the evaluations."""
    problems = runs.by("problem")
    colours = dict(zip(runs.by("algorithm"), COLOURS, strict=False))
    figure, (panels,) = _panels(1, len(problems), 2.9, sharex=True, sharey=True)
    least, budget = runs.values("evaluations").min() / 1.3, runs.values("evaluations").max()
    lines = {}
    for axes, (problem, group) in zip(panels, problems.items(), strict=True):
        for algorithm, own in group.by("algorithm").items():
            needed = np.sort(effort(own, "evaluations").at_worst())
            steps = np.array([least, *needed[np.isfinite(needed)], budget])
            shares = 100 * needed.searchsorted(steps, "right") / len(own)
            (lines[algorithm],) = axes.step(
                steps / 1000, shares, where="post", color=colours[algorithm]
            )
        axes.set_title(problem_name(problem))
        use_log_scale(axes, "x", [least / 1000, budget / 1000])
        axes.set_xticks([100, 300, 1000])
    panels[0].set_ylabel("Runs solved (%)")
    panels[len(panels) // 2].set_xlabel("Thousands of evaluations")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines))
    return figure


def gomea(runs):
    """Draw median costs against the variables. Sizes that most runs did not solve are left out."""
    problems = runs.by("problem")
    colours = dict(zip(runs.by("algorithm"), COLOURS, strict=False))
    labels = {"evaluations": "Evaluations", "seconds": "CPU seconds"}
    figure, panels = _panels(2, len(problems), 2.6, sharex="col", sharey="row")
    lines = {}
    for column, (problem, group) in zip(panels.T, problems.items(), strict=True):
        for axes, cost in zip(column, labels, strict=True):
            for algorithm, own in group.by("algorithm").items():
                sizes = own.by("variables")
                medians = [median_effort(at, cost) for at in sizes.values()]
                (lines[algorithm],) = axes.loglog(
                    list(sizes), medians, "o-", markersize=4, color=colours[algorithm]
                )
            axes.grid(axis="y")
        sizes = list(group.by("variables"))
        column[0].set_title(problem_name(problem))
        column[1].set_xticks(sizes, sizes)
        column[1].set_xticks([], minor=True)
        column[1].set_xlabel("Variables")
    for axes, (cost, label) in zip(panels[:, 0], labels.items(), strict=True):
        axes.set_ylabel(label)
        use_log_scale(axes, "y", runs.values(cost))
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines))
    return figure
