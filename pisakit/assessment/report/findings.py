"""All that a report says about one instance, in a form small enough to keep for them all."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pisakit.arrays import Vector
from pisakit.assessment import indicators
from pisakit.assessment.indicators import EFFORT, HYPERVOLUME, Measure
from pisakit.assessment.report import measuring
from pisakit.assessment.report.entries import Entry, Instance
from pisakit.assessment.report.measuring import ReferenceSet, RunRecord
from pisakit.assessment.significance import FEWEST_RUNS, Comparison, compare
from pisakit.errors import UsageError
from pisakit.options import option

MEASURES = (*indicators.INDICATORS, EFFORT)
COSTS = ("selection", "model_building", "evaluation", "foreign_variator", "monitor")
_FACTS = ("evaluations", "failed_evaluations", "generations", "stop_reason", "wall_seconds")
COLUMNS = (
    *("algorithm", "problem", "objectives", "variables", "seed", "state", "feasible_points"),
    *(measure.column for measure in MEASURES),
    *("hypervolume_estimated", "unscaled_igd", *_FACTS, "cpu_seconds"),
    *(f"{part}_seconds" for part in COSTS),
    *("source", "error", "narrowest_coverage", "lost_axes", "version"),
)


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    indicator: str | None = option(None, "What decides who won")
    test: Literal["conover", "mann-whitney"] = option("conover", "The test between algorithms")
    alpha: float = option(0.05, "The significance level", above=0, at_most=0.5)
    holm: bool = option(False, "Correct for the number of pairs")
    reference: str | None = option(
        None, "'pooled', 'nadir', or a file that holds the reference set"
    )
    target: float | None = option(None, "The IGD that counts as success", at_least=0)
    columns: tuple[str, ...] = option((), "The objectives' columns in tables")
    maximize: tuple[str, ...] = option((), "The maximised objectives in tables")
    format: Literal["pdf", "png", "svg"] | None = option(None, "The figures' file type")
    tables_only: bool = option(False, "Draw no figures")


@dataclass(frozen=True)
class Picture:
    """A figure: its file within the report's folder, and the same as a `data:` address."""

    caption: str
    file: Path
    address: str


@dataclass
class Findings:
    instance: Instance
    # One for each run, with the keys in `COLUMNS` that are known.
    rows: list[dict[str, Any]] = field(default_factory=list)
    samples: dict[Measure, dict[str, Vector]] = field(default_factory=dict)
    comparisons: dict[Measure, Comparison] = field(default_factory=dict)
    estimated: bool = False
    has_true_front: bool = False
    scale: str = ""
    cautions: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)


def load_runs(
    entries: Sequence[Entry], *, with_history: bool
) -> tuple[list[RunRecord], list[Entry]]:
    """Return the runs that have results, and the entries of the others."""
    runs, others = [], [entry for entry in entries if entry.state != "finished"]
    for entry in (entry for entry in entries if entry.state == "finished"):
        try:
            runs.append(measuring.load_run(entry, with_history=with_history))
        except UsageError as error:
            others.append(entry._replace(state="failed", error=str(error)))
    return runs, others


def assess(
    instance: Instance,
    runs: Sequence[RunRecord],
    others: Sequence[Entry],
    reference_set: ReferenceSet | None,
    options: ReportOptions,
) -> Findings:
    found = Findings(instance)
    if reference_set is not None:
        found.estimated = measuring.measure_quality(runs, reference_set)
        found.scale = _describe(reference_set)
        found.has_true_front = reference_set.source == measuring.TRUE_FRONT
    for run in runs:
        measuring.measure_effort(run, options.target)
    for measure in MEASURES:
        samples = {
            name: np.array([run.values[measure] for run in group if measure in run.values])
            for name, group in by_algorithm(runs).items()
        }
        if samples := {name: sample for name, sample in samples.items() if len(sample)}:
            found.samples[measure] = samples
            losses = {name: -at if measure.larger_is_better else at for name, at in samples.items()}
            if comparison := compare(losses, options.test, options.alpha, options.holm):
                found.comparisons[measure] = comparison
    found.rows = [_row(run, found.estimated) for run in runs] + list(map(_names, others))
    found.cautions = _cautions(runs, options)
    return found


def by_algorithm(runs: Sequence[RunRecord]) -> dict[str, list[RunRecord]]:
    groups = defaultdict(list)
    for run in runs:
        groups[run.entry.algorithm].append(run)
    return groups


def costs_of(summary: dict[str, Any]) -> dict[str, float]:
    """Split a run's CPU seconds into `COSTS`. A foreign variator's cannot be split."""
    whole, variator = summary["cpu_seconds"], summary["variator_cpu_seconds"]
    parts: dict[str, float] = {"selection": whole["selector"], "monitor": whole["monitor"]}
    if variator["model"] is None:
        return parts | {"foreign_variator": whole["variator"]}
    return parts | {"model_building": variator["model"], "evaluation": variator["evaluation"]}


def _names(entry: Entry) -> dict[str, Any]:
    names = {name: getattr(entry, name) for name in ("algorithm", "seed", "state", "error")}
    return names | entry.instance._asdict() | {"source": str(entry.path)}


def _row(run: RunRecord, estimated: bool) -> dict[str, Any]:
    row = _names(run.entry) | {measure.column: value for measure, value in run.values.items()}
    row |= {"feasible_points": len(run.front), "hypervolume_estimated": estimated}
    if run.coverage is not None:
        row |= {"narrowest_coverage": run.coverage.narrowest, "lost_axes": run.coverage.lost_axes}
    if run.summary:
        row["version"] = run.summary.get("versions", {}).get("pisakit")
        costs = costs_of(run.summary)
        row |= {name: run.summary[name] for name in _FACTS}
        row |= {f"{part}_seconds": seconds for part, seconds in costs.items()}
        row |= {"cpu_seconds": sum(costs.values()), "unscaled_igd": run.summary["igd"]}
    return row


def _describe(reference_set: ReferenceSet) -> str:
    best, worst, corner = (
        "(" + ", ".join(f"{value + 0:.7g}" for value in point) + ")"
        for point in (reference_set.best, reference_set.worst, reference_set.reference_point)
    )
    count = len(reference_set.points)
    part = f", of which IGD and IGD+ use {measuring.IGD_POINTS:,}" * (count > measuring.IGD_POINTS)
    return (
        f"Reference set: {reference_set.source}, {count:,} points{part}. Scaling: {best} becomes 1 "
        f"and {worst} becomes 2. Reference point: {corner}."
    )


def _cautions(runs: Sequence[RunRecord], options: ReportOptions) -> list[str]:
    groups = by_algorithm(runs)
    cautions = []
    if few := [f"{name} ({len(at)})" for name, at in groups.items() if len(at) < FEWEST_RUNS]:
        cautions.append(f"Too few runs for a test, which needs {FEWEST_RUNS}: {', '.join(few)}.")
    if empty := sum(not len(run.front) for run in runs):
        cautions.append(f"{empty} of {len(runs)} runs found no feasible point. They rank last.")
    if outside := sum(len(run.front) > 0 and run.values.get(HYPERVOLUME) == 0 for run in runs):
        cautions.append(
            f"{outside} of {len(runs)} runs have no point inside the reference point, and tie at "
            "a hypervolume of 0. The other indicators, or --reference pooled, tell them apart."
        )
    if lost := [_seeds(name, at) for name, at in by_algorithm(_with_lost_axes(runs)).items()]:
        cautions.append(
            "These runs have lost an axis, since in some objective no point reaches the middle "
            f"of the reference set's range: {'; '.join(lost)}."
        )
    if len(groups) > 1 and np.median([run.values.get(HYPERVOLUME, 0) for run in runs]) > 0.99:
        cautions.append(
            "Most hypervolumes are above 0.99, since the worst runs stretch the scale. Such a "
            "value does not mean that a run is near the true front."
        )
    if options.target is not None and not any(EFFORT in run.values for run in runs):
        cautions.append("--target needs runs that recorded their IGD from a true front.")
    return cautions


def _with_lost_axes(runs: Sequence[RunRecord]) -> list[RunRecord]:
    return [run for run in runs if run.coverage and run.coverage.lost_axes]


def _seeds(algorithm: str, runs: Sequence[RunRecord]) -> str:
    return f"{algorithm} (run{'s' * (len(runs) > 1)} {', '.join(str(r.entry.seed) for r in runs)})"
