"""The page's tables, as Markdown."""

import numpy as np

from benchmarks.studies.claims import effort, published_rate
from benchmarks.studies.verdicts import Tally, verdict

_SPELLINGS = {"genmed": "genMED", "soreb": "SoREB"}


def problem_name(problem):
    return _SPELLINGS.get(problem, problem.upper())


def markdown(header, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def short(number):
    """Return two digits, or the whole number if it has more."""
    return f"{number:,.0f}" if abs(number) >= 9.95 else f"{number:#.2g}"


def seeds(runs):
    """Return the fewest seeds that any algorithm has on any instance."""
    return min(
        len(own) for at in runs.by("instance").values() for own in at.by("algorithm").values()
    )


def problems(runs):
    *first, last = map(problem_name, runs.by("problem"))
    return f"{', '.join(first)} and {last}" if first else last


def minutes(campaigns):
    return short(sum(runs.values("seconds").sum() for runs in campaigns) / 60)


def sizes(runs, own):
    """Describe a campaign in which the objectives decide the population and the budget.

    The last columns say how far the algorithm `own` was from standing still.
    """
    rows = [
        [
            str(objectives),
            problems(group),
            f"{group[0].population:,}",
            f"{group.values('evaluations').max():,.0f}",
            str(seeds(group)),
            f"{group.where(algorithm=own)[0].generations:,}",
            late_gain(group.where(algorithm=own)),
        ]
        for objectives, group in runs.by("objectives").items()
    ]
    header = ["Objectives", "Problems", "Population", "Evaluations", "Seeds", "Generations"]
    return markdown([*header, "Late gain"], rows)


def total(parts):
    return Tally(*map(sum, zip(*parts.values(), strict=True)))


def verdicts(findings):
    has_fronts = any(finding.parts_by_igd_plus for finding in findings)
    rows = []
    for finding in findings:
        row = [finding.claim, f"**{finding.verdict}**", str(total(finding.parts))]
        if parts := finding.parts_by_igd_plus:
            row.append(f"{verdict(parts)}, {total(parts)}")
        rows.append(row + [""] * (has_fronts and not parts))
    return markdown(["Claim", "Verdict", "Tests"] + ["By IGD+"] * has_fronts, rows)


def by_rival(findings):
    """Split the claims that are about several rivals."""
    findings = [finding for finding in findings if len(finding.parts) > 1]
    rivals = list(dict.fromkeys(rival for finding in findings for rival in finding.parts))
    rows = [[at.claim, *(str(at.parts.get(rival, "")) for rival in rivals)] for at in findings]
    return markdown(["Claim", *rivals], rows)


def _grid(runs, across, heading, cell):
    """A row for each algorithm, and a column for each value of the field `across`."""
    columns = list(runs.by(across))
    rows = []
    for algorithm, own in runs.by("algorithm").items():
        groups = own.by(across)
        rows.append([algorithm, *(cell(groups[at]) if at in groups else "" for at in columns)])
    return markdown(["", *map(heading, columns)], rows)


def quality(runs, objectives, hypervolume="hypervolume"):
    def cell(group):
        volume, distance, covered = map(group.median, (hypervolume, "igd_plus", "covered"))
        return f"{volume:.3f} / {short(distance)} / {covered:.0%}"

    def heading(problem):
        return f"{problem_name(problem)}, {objectives}"

    return _grid(runs.where(objectives=objectives), "problem", heading, cell)


def costs(runs):
    def cell(group):
        selection, model = (group.median(f"{part}_seconds") for part in ("selection", "model"))
        each = 1000 * group.median("model_seconds_a_generation")
        return f"{short(selection)} s / {short(model)} s / {short(each)} ms"

    return _grid(runs, "objectives", "{} objectives".format, cell)


def late_gain(runs):
    """Return, for each problem, the median share by which the IGD fell in a run's second half."""
    gains = [group.median("late_gain") for group in runs.by("problem").values()]
    return ", ".join("unknown" if np.isnan(gain) else f"{round(100 * gain)}%" for gain in gains)


def median_effort(runs, cost):
    """It is infinite unless most runs reached their target."""
    return float(np.median(effort(runs, cost).at_worst()))


def success_rates(runs):
    def cell(group):
        rate = f"{len(group.where(solved=1))}/{len(group)} ({published_rate(group[0])}%)"
        needed = median_effort(group, "evaluations")
        return rate if np.isinf(needed) else f"{rate}, {short(needed / 1000)}"

    return _grid(runs, "problem", problem_name, cell)


def scaling(runs):
    def cell(group):
        needed, seconds = (median_effort(group, cost) for cost in ("evaluations", "seconds"))
        if np.isinf(needed):
            return f"{len(group.where(solved=1))}/{len(group)}"
        return f"{short(needed / 1000)} / {short(seconds)}"

    algorithms = list(runs.by("algorithm"))
    rows = []
    for problem, on_problem in runs.by("problem").items():
        for variables, group in on_problem.by("variables").items():
            own = group.by("algorithm")
            cells = (cell(own[name]) if name in own else "" for name in algorithms)
            rows.append([f"{problem_name(problem)}, {variables}", *cells])
    return markdown(["Problem, variables", *algorithms], rows)


def solved_quality(runs):
    """Say how poor the worst front is among the runs that reached their target."""
    solved = runs.where(solved=1)
    return (
        f"Every run that reached the target has an IGD+ of at most "
        f"{short(solved.values('igd_plus').max())}, and covers at least "
        f"{solved.values('covered').min():.0%} of each objective's range."
    )
