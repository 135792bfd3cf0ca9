"""The individuals that are alive in a run, found by ID."""

from typing import NamedTuple

import numpy as np

from pisakit.arrays import Indices
from pisakit.errors import ProtocolError
from pisakit.pareto.population import Population


class Selection(NamedTuple):
    """A selector's answer: PISA's sel and arc, as IDs."""

    parents: Indices
    archive: Indices


def admit(archive: Population | None, newcomers: Population) -> Population:
    """Return the archive followed by the newcomers, whose IDs must all be free."""
    pool = newcomers if archive is None else archive.join(newcomers)
    _refuse_repeats(pool.ids, "ID {} is given to two living individuals")
    return pool


def survivors(pool: Population, selection: Selection) -> tuple[Population, Indices]:
    """Return the members of `pool` in arc, and the rows of that population named by sel."""
    parents, archive = selection
    named = np.concatenate((archive, parents))
    found = _rows(pool.ids, named)
    rows = found[: len(archive)]
    places = np.zeros(len(pool), dtype=np.intp)
    places[rows] = np.arange(1, len(rows) + 1)
    parent_places = places[found[len(rows) :]]
    if not (
        pool.ids[found].tobytes() == named.tobytes()
        and np.count_nonzero(places) == len(rows) > 0
        and np.count_nonzero(parent_places) == len(parents)
    ):
        _refuse_wrong(selection, pool.ids)
    return pool.take(rows), parent_places - 1


def lowest_free_ids(taken: Indices, count: int) -> Indices:
    """Return the `count` lowest IDs, from 0, that are not taken."""
    uses = np.bincount(taken, minlength=len(taken) + count)
    free: Indices = np.logical_not(uses).nonzero()[0]
    return free[:count]


def _rows(ids: Indices, wanted: Indices) -> Indices:
    """Return the row of each wanted ID, and any row for one that is missing."""
    if ids[ids.argmax()] < 8 * len(ids):  # as reused IDs are; a table then beats a search
        row_of = np.zeros(8 * len(ids), dtype=np.intp)
        row_of[ids] = np.arange(len(ids))
        return row_of.take(wanted, mode="clip")
    order = ids.argsort()
    return order.take(ids[order].searchsorted(wanted), mode="clip")


def _refuse_wrong(selection: Selection, living: Indices) -> None:
    if len(selection.archive) == 0:
        raise ProtocolError("arc is empty")
    for unknown in selection.archive[~np.isin(selection.archive, living)]:
        raise ProtocolError(f"arc holds the unknown ID {unknown}")
    _refuse_repeats(selection.archive, "arc repeats ID {}")
    for outsider in selection.parents[~np.isin(selection.parents, selection.archive)]:
        raise ProtocolError(f"sel holds ID {outsider}, which is not in arc")


def _refuse_repeats(ids: Indices, complaint: str) -> None:
    ordered = ids.copy()
    ordered.sort()
    repeats = ordered[1:] == ordered[:-1]
    if np.count_nonzero(repeats):
        raise ProtocolError(complaint.format(ordered[repeats.argmax()]))
