"""Each paper's claims, as comparisons between runs."""

from typing import NamedTuple

import numpy as np

from benchmarks.studies.verdicts import Sample, compare, compare_with_half, tallies, verdict

MONEDA_RIVALS = ["Naive MIDEA", "MrBOA", "RM-MEDA", "MOPED", "NSGA-II"]
MARTEDA_RIVALS = ["MONEDA/Hyp", "Naive MIDEA", "HypE", "SMS-EMOA", "NSGA-II"]

# The success rates in Table 2 of Bosman and Thierens, in per cent.
PUBLISHED_RATES = {
    "SDR-AVS 5×100": {"bd1": 100, "bd2": 100, "zdt1": 100, "zdt2": 100, "zdt3": 100},
    "AVS 5×100": {"bd1": 100, "bd2": 100, "zdt1": 0, "zdt2": 28, "zdt3": 28},
    "MIDEA 5×100": {"bd1": 33, "bd2": 0, "zdt1": 100, "zdt2": 100, "zdt3": 0},
}


class Finding(NamedTuple):
    """A claim, its `Tally` for each part, and for a claim about fronts the same by IGD+."""

    claim: str
    parts: dict
    parts_by_igd_plus: dict | None = None

    @property
    def verdict(self):
        return verdict(self.parts)


def duels(runs, algorithm, rivals, sample_of):
    """Compare an algorithm with each rival, on every instance on which both ran."""
    comparisons = []
    for rival in rivals:
        for group in runs.by("instance").values():
            own, other = group.where(algorithm=algorithm), group.where(algorithm=rival)
            if own and other:
                comparisons.append(compare(rival, sample_of(own), sample_of(other)))
    return tallies(comparisons)


def better_fronts(claim, runs, algorithm, rivals, hypervolume="hypervolume"):
    return Finding(
        claim,
        duels(runs, algorithm, rivals, lambda group: Sample(-group.values(hypervolume))),
        duels(runs, algorithm, rivals, lambda group: Sample(group.values("igd_plus"))),
    )


def cheaper(claim, runs, algorithm, rivals, cost):
    return Finding(claim, duels(runs, algorithm, rivals, lambda group: Sample(group.values(cost))))


def effort(runs, cost):
    """Return what the runs spent to reach their target, or until a limit cut them off."""
    return Sample(runs.values(cost), cut=runs.values("solved") == 0)


def solves_sooner(claim, runs, algorithm, rivals, cost="evaluations"):
    return Finding(claim, duels(runs, algorithm, rivals, lambda group: effort(group, cost)))


def many_objectives(runs):
    """Group the runs with more than three objectives by that number."""
    return {count: group for count, group in runs.by("objectives").items() if count > 3}


def mb_gng(runs):
    six = runs.where(objectives=6)
    return [
        better_fronts(claim, six, "MONEDA/NS", rivals, "nadir_hypervolume")
        for claim, rivals in {
            "With 6 objectives it beats every rival": MONEDA_RIVALS,
            "Control: the network beats SBX there": ["SBX/NS"],
        }.items()
    ]


def like_its_rivals(runs):
    """With three objectives the short paper claims no difference, so this gets no verdict."""
    three = runs.where(objectives=3)
    return duels(
        three, "MONEDA/NS", MONEDA_RIVALS, lambda at: Sample(-at.values("nadir_hypervolume"))
    )


def moneda(runs):
    plain, hyp, builders = "MONEDA/NS", "MONEDA/Hyp", ["MrBOA", "RM-MEDA"]

    def better(claim, group, algorithm, rivals):
        return better_fronts(claim, group, algorithm, rivals, "nadir_hypervolume")

    return [
        *(
            better(f"With {count} objectives {own} beats every rival", group, own, MONEDA_RIVALS)
            for own in (plain, hyp)
            for count, group in many_objectives(runs).items()
        ),
        better("MONEDA/Hyp beats MONEDA/NS", runs, hyp, [plain]),
        cheaper("MONEDA/NS selects in less time", runs, plain, [hyp], "selection_seconds"),
        cheaper(
            "MONEDA/NS builds a model in less time than MrBOA and RM-MEDA",
            runs,
            plain,
            builders,
            "model_seconds_a_generation",
        ),
        cheaper(
            "Its selection and models cost less than theirs, at equal evaluations",
            runs,
            plain,
            builders,
            "search_seconds",
        ),
        better("Control: MONEDA/NS's network beats SBX", runs, plain, ["SBX/NS"]),
        better("Control: MONEDA/Hyp's network beats SBX", runs, hyp, ["SBX/Hyp"]),
    ]


def marteda(runs):
    sizes, findings = many_objectives(runs), []
    for algorithm, reading in {"MARTEDA": "a deviation", "MARTEDA, wide": "a variance"}.items():
        contests = [
            (f"With {count} objectives it beats every rival", group, MARTEDA_RIVALS)
            for count, group in sizes.items()
        ] + [
            ("Control: the network beats SBX", runs, ["SBX/Hyp"]),
            ("Control: the network beats one Gaussian", runs, ["One Gaussian"]),
        ]
        findings += [
            better_fronts(f"{claim} (φ {reading})", group, algorithm, rivals)
            for claim, group, rivals in contests
        ]
    for count, group in sizes.items():
        claim = f"With {count} objectives MONEDA/Hyp beats all but MARTEDA"
        findings.append(better_fronts(claim, group, "MONEDA/Hyp", MARTEDA_RIVALS[1:]))
    return findings


def published_rate(run):
    return PUBLISHED_RATES[run.algorithm.removesuffix(", independent")][run.problem]


def as_published(claim, runs, algorithm):
    """On each problem, do most runs have the outcome that Table 2 makes the likelier one?"""
    comparisons = []
    for problem, group in runs.where(algorithm=algorithm).by("problem").items():
        likelier = published_rate(group[0]) > 50
        agreeing = len(group.where(solved=likelier))
        comparisons.append(compare_with_half(problem, agreeing, len(group)))
    return Finding(claim, tallies(comparisons))


def midea(runs):
    avs, sdr, plain = "AVS 5×100", "SDR-AVS 5×100", "MIDEA 5×100"
    independent = f"{plain}, independent"
    rosenbrock = runs.where(problem=["bd1", "bd2"])
    zdt = runs.where(problem=["zdt1", "zdt2", "zdt3"])
    easy, hard = runs.where(problem=["zdt1", "zdt2"]), runs.where(problem=["bd1", "bd2", "zdt3"])
    return [
        as_published("SDR-AVS at 5×100 solves each problem in most runs", runs, sdr),
        as_published("Without SDR it solves BD1 and BD2 in most runs", rosenbrock, avs),
        as_published("Without SDR it mostly fails on ZDT", zdt, avs),
        solves_sooner("With SDR it needs fewer evaluations", runs, sdr, [avs]),
        as_published("Without any scaling it mostly fails on BD1, BD2 and ZDT3", hard, plain),
        as_published("Without any scaling it solves ZDT1 and ZDT2 (network)", easy, plain),
        as_published("The same (independent variables)", easy, independent),
        solves_sooner(
            "There it is faster than with scaling (independent variables)",
            easy,
            independent,
            [f"{sdr}, independent"],
        ),
    ]


def grows_slowly(claim, runs):
    """Do the evaluations, over the root of the variables, fall from the least size to the most?"""
    comparisons = []
    for problem, group in runs.by("problem").items():
        sizes = group.by("variables")
        most, least = (_over_root(sizes[size], size) for size in (max(sizes), min(sizes)))
        comparisons.append(compare(problem, most, least))
    return Finding(claim, tallies(comparisons))


def _over_root(runs, variables):
    sample = effort(runs, "evaluations")
    return sample._replace(values=sample.values / np.sqrt(variables))


def gomea(runs):
    tree, univariate, black_box = (
        "Gray box, bounded tree",
        "Gray box, univariate",
        "Black box, tree",
    )
    rivals = ["NSGA-II", "MAMaLGaM-Uni"]
    zdt = runs.where(problem=["zdt1", "zdt3", "zdt6"])
    return [
        grows_slowly(
            "Gray box: evaluations grow more slowly than the root of the variables",
            runs.where(algorithm=tree),
        ),
        solves_sooner("Gray box: fewer evaluations than both rivals", runs, tree, rivals),
        solves_sooner("Gray box: less time than both rivals", runs, tree, rivals, "seconds"),
        solves_sooner(
            "On ZDT the bounded tree takes less time than the univariate model",
            zdt,
            tree,
            [univariate],
            "seconds",
        ),
        solves_sooner("It also takes fewer evaluations", zdt, tree, [univariate]),
        solves_sooner("Black box: less time than both rivals", runs, black_box, rivals, "seconds"),
        solves_sooner(
            "Black box: fewer evaluations than both on genMED, ZDT6 and SoREB",
            runs.where(problem=["genmed", "zdt6", "soreb"]),
            black_box,
            rivals,
        ),
        solves_sooner(
            "Black box: NSGA-II needs fewer evaluations on ZDT3",
            runs.where(problem="zdt3"),
            "NSGA-II",
            [black_box],
        ),
    ]
