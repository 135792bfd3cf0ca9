"""Measure the fronts and the costs of a campaign's finished runs."""

import math
from collections import defaultdict

import numpy as np

import pisakit
from benchmarks.measuring import scaled_by
from benchmarks.studies.results import Instance, Run
from pisakit.assessment.front_files import read_run
from pisakit.assessment.hypervolume import contributors, hypervolume
from pisakit.assessment.indicators import coverage
from pisakit.assessment.report.generational_distances import igd_and_igd_plus
from pisakit.assessment.report.measuring import IGD_POINTS
from pisakit.assessment.true_fronts import built_in_front
from pisakit.monitor.records.folder import RunFolder
from pisakit.pareto.diversity import thinned
from pisakit.pareto.dominance import non_dominated


def score_campaign(folder):
    groups = defaultdict(list)
    for run in pisakit.campaign_status(folder).runs:
        if run.state == "finished":
            groups[Instance(run.problem, run.objectives, run.variables)].append(run)
    return [scored for instance, runs in groups.items() for scored in _score(instance, runs)]


def _score(instance, runs):
    """All runs on one instance are measured on the same scales."""
    summaries = [RunFolder(run.folder).read_summary() for run in runs]
    fronts = [read_run(run.folder, at).runs[0] for run, at in zip(runs, summaries, strict=True)]
    found = np.concatenate(fronts)
    best = built_in_front(summaries[0]["configuration"])
    if best is None:
        best = found[non_dominated(found, keep_equal=False)]
    targets = scaled_by(thinned(best, IGD_POINTS), best)
    # MONEDA's reference point is the worst that any run has in each objective (its section 5.4).
    nadir_box = np.array([found.min(axis=0), found.max(axis=0)])
    for run, summary, front in zip(runs, summaries, fronts, strict=True):
        yield Run(
            run.algorithm,
            *instance,
            run.seed,
            **_costs(summary),
            hypervolume=_dominated_share(scaled_by(front, best), 1.1),
            nadir_hypervolume=_dominated_share(scaled_by(front, nadir_box), 1.0),
            igd_plus=igd_and_igd_plus(scaled_by(front, best), targets)[1],
            covered=coverage(front, best).narrowest,
            late_gain=_late_gain(RunFolder(run.folder).read_history()),
        )


def _costs(summary):
    return {
        "population": summary["configuration"]["population"],
        "evaluations": round(summary["evaluations"]),
        "generations": summary["generations"],
        "solved": int(summary["stop_reason"] == "target"),
        "seconds": sum(summary["cpu_seconds"].values()),
        "selection_seconds": summary["cpu_seconds"]["selector"],
        "model_seconds": summary["variator_cpu_seconds"]["model"],
    }


def _dominated_share(scaled_front, corner):
    """Above three objectives it is an estimate, since the fronts have thousands of points."""
    reference = np.full(scaled_front.shape[1], corner)
    inside = contributors(scaled_front, reference)
    return float(hypervolume(inside, reference, exact=len(reference) <= 3) / reference.prod())


def _late_gain(history):
    """The last row is left out, because its IGD is from a denser sample of the true front."""
    evaluations, igd = history["evaluations"], history["igd"][:-1]
    if not len(igd):
        return math.nan
    halfway = np.interp(evaluations[-1] / 2, evaluations[:-1], igd)
    return float(1 - igd[-1] / halfway)
