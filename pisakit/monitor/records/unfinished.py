"""The front of a run that is under way or was killed, from its log or its checkpoint."""

from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from pisakit.evaluation.evaluations import Evaluations
from pisakit.monitor.records.result import Log, Result, evaluated_designs, schema_of, signs_of
from pisakit.pareto.dominance import best_front
from pisakit.pareto.population import Population
from pisakit.storage.state import State


def result_of_log(summary: State, log: Log, known: Log | None) -> Result:
    """Return the front of the evaluations so far and the known points."""
    evaluations, schema = log(), schema_of(summary)
    every = evaluations if known is None else Evaluations.joined([known(), evaluations])
    designs = evaluated_designs(summary, schema, every)
    violations = designs.violations()
    front = best_front(
        Population(
            np.arange(len(designs)),
            designs.variables,
            designs.objectives * signs_of(summary),
            designs.constraints,
            np.where(np.isnan(violations), np.inf, violations),
        )
    )
    failures = [failure for failure in evaluations.failures if failure]
    counts = {"evaluations": len(evaluations), "failed_evaluations": len(failures)}
    summary = summary | counts | {"first_failure": failures[0] if failures else None}
    extras = [every.extras[row] for row in front.ids]
    # A long log would be read anew, and may have grown since.
    return Result.of_front(front, summary, schema, extras, partial(copy, evaluations))


def result_of_checkpoint(summary: State, checkpoint: State) -> Result:
    """Return the front of all the solutions that the variator holds."""
    variator = checkpoint["run"]["variator"]
    parts = [Population(**side["pool"]) for side in variator["sides"] if side["pool"]]
    if elitist := variator["elitist"]:
        constraints = elitist["details"][:, : summary["configuration"]["constraints"] or 0]
        parts.append(Population.of(elitist["objectives"], constraints, elitist["variables"]))
    front = best_front(Population.joined(parts))
    if summary["problem"].get("tolerances"):  # a search does not keep an equality's own value
        front = replace(front, constraints=front.constraints[:, :0])
    return Result.of_front(front, summary | checkpoint["done"], schema_of(summary))
