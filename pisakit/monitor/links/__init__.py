"""What the monitor needs from each side, whether that is an object, our process or a foreign one.

`pair` numbers the populations of a multistart, and is otherwise 0.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeAlias

from pisakit.arrays import Indices
from pisakit.errors import PisakitError
from pisakit.evaluation.evaluations import Evaluations
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.problems.return_values import Extras
from pisakit.protocol.exchange import Tally
from pisakit.protocol.private import Sealed
from pisakit.storage.state import State

# What one side's link hands to the other's.
Rows: TypeAlias = Population | Sealed[Population]
Answer: TypeAlias = Selection | Sealed[Selection]


class Solutions(NamedTuple):
    """Points with their variables, and a dict of extras for each or for none."""

    population: Population
    extras: Sequence[Extras] = ()


class Usage(NamedTuple):
    """What a side has cost so far. `cpu` leaves out `startup`, and includes `evaluation`."""

    cpu: float = 0.0
    startup: float = 0.0
    evaluation: float | None = None
    peak_memory: int | None = None


class Link(Protocol):
    def usage(self) -> Usage: ...
    def state(self) -> State: ...
    def restore(self, state: State) -> None: ...

    def cpu_seconds(self) -> float:
        """Return `usage().cpu`, at less cost."""

    def failure(self, cause: str) -> PisakitError:
        """Return the error that blames this side."""

    def finish(self, selection: Answer | None, *, hurry: bool) -> None:
        """Stop the side, given the last selection. It is in a `hurry` if it may be at work."""


class SelectorLink(Link, Protocol):
    def select(self, pair: int, newcomers: Rows) -> Answer: ...

    def archive(self, pair: int) -> Population:
        """Return the members of the last arc, without variables."""


class VariatorLink(Link, Protocol):
    def start(self, pair: int) -> Rows: ...

    def vary(self, pair: int, selection: Answer) -> Rows | None:
        """Return the offspring, or `None` if the variator has ended the run."""

    def tally(self) -> Tally: ...

    def finished_evaluations(self) -> float:
        """Return how many have finished by now, without disturbing a generation under way."""

    def evaluations(self) -> Evaluations | None:
        """Return the log of a run that has no folder, if it is to be had."""

    def elitist_front(self) -> Population | None:
        """Return the elitist archive without its variables, if the run has one."""

    def front(self, ids: Indices | None) -> Solutions | None:
        """Return the run's front, if it is to be had.

        It is drawn from the elitist archive, or else from these or all members of pair 0, and from
        any other evaluations that count.
        """
