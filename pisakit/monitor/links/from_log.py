"""A run's count and front as its log has them, for when the variator's host has died or hangs.

A function that is deep in compiled code does not hear Ctrl-C, so this is no rare case.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pisakit.errors import PisakitError
from pisakit.evaluation.evaluations import Evaluations, as_population
from pisakit.evaluation.log import LOG_NAME
from pisakit.evaluation.log_reading import read_log
from pisakit.evaluation.recording import LARGEST_FRONT
from pisakit.monitor.links import Solutions
from pisakit.monitor.plan import Plan
from pisakit.pareto.dominance import best_front
from pisakit.pareto.running_front import spread_rows
from pisakit.protocol.exchange import Tally

# A longer log would hold up Ctrl-C. Its evaluations are cheap, and the backup is as good.
_MOST_BYTES = 32 * 2**20


class Logged(NamedTuple):
    tally: Tally
    front: Solutions


def from_log(plan: Plan, last: Tally) -> Logged | None:
    """Return `None` unless the log holds all that the host's `last` tally has counted."""
    problem, logged = plan.problem, None
    if problem is None or plan.folder is None or not plan.has_log:
        return None
    with suppress(OSError, PisakitError):
        if (plan.folder / LOG_NAME).stat().st_size <= _MOST_BYTES:
            logged = read_log(plan.folder / LOG_NAME, problem.schema, problem.outputs.names)
    if not logged or len(logged) < last.evaluations:
        return None
    tally = last._replace(
        waiting=len(logged) - int(last.evaluations),
        waiting_failures=len(logged) - logged.failures.count("") - last.failed_evaluations,
    )
    every = logged if plan.known is None else Evaluations.joined([plan.known, logged])
    front = best_front(as_population(problem, every.points, every.values))
    if len(front) > LARGEST_FRONT:
        front = front.take(spread_rows(front, np.empty(0, dtype=np.intp), LARGEST_FRONT))
    best = every.take(front.ids)
    front = replace(front, constraints=best.values[:, problem.objectives :])
    return Logged(tally, Solutions(front, best.extras))
