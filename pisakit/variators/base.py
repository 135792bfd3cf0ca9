"""What a variator is."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol

import numpy as np

from pisakit.arrays import Mask, Matrix, Vector
from pisakit.evaluation.evaluator import Evaluator
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.problem import Problem
from pisakit.problems.space import Space
from pisakit.storage.state import State, Stateful


@dataclass(frozen=True, kw_only=True)
class VariatorOptions:
    """The base of every variator's options."""


# The default lets a plug-in subclass `Variator` without naming its options. Only type checkers need
# it, and `typing` has it from Python 3.13.
if TYPE_CHECKING:
    from typing_extensions import TypeVar

    VariatorOptionsT = TypeVar("VariatorOptionsT", bound=VariatorOptions, default=VariatorOptions)
else:
    from typing import TypeVar

    VariatorOptionsT = TypeVar("VariatorOptionsT", bound=VariatorOptions)


class Variator(Stateful, Generic[VariatorOptionsT]):
    """Makes offspring from parents. A subclass needs only `propose`.

    It works in the unit box of the `variables` free variables: bounds, scales, integers and fixed
    variables are dealt with around it, and proposals are clipped. It never sees a failed
    evaluation among parents or archive. Parents may repeat, and their number and the archive's may
    be anything from one up. The methods must not change their arguments, and draw random numbers
    from `self.rng` alone. Attributes that carry over between generations are listed in `remembers`.
    """

    Options: ClassVar[type[VariatorOptions]] = VariatorOptions
    remembers: ClassVar[tuple[str, ...]] = ("rng",)
    # Set by a variator whose `observe` recognises its proposals by their variables, not their rows.
    any_order = False

    def __init__(
        self, options: VariatorOptionsT, sizes: Sizes, variables: int, rng: np.random.Generator
    ) -> None:
        self.options = options
        self.sizes = sizes
        self.variables = variables
        self.rng = rng

    @property
    def converged(self) -> bool:
        """Whether more generations are useless, so that a multistart should drop the population."""
        return False

    @property
    def takes_any_order(self) -> bool:
        """Whether `propose` may be called several times before `observe`, as after a repeat."""
        return self.any_order or type(self).observe is Variator.observe

    @classmethod
    def for_multistart(cls, sizes: Sizes, doublings: int) -> dict[str, object]:
        """Return the options that follow a multistart's population, after so many doublings."""
        return {}

    @classmethod
    def check(cls, options: VariatorOptionsT, sizes: Sizes, variables: int) -> None:
        """Raise a `PisakitError`, naming the alternative, if these settings cannot work."""

    @classmethod
    def translate(cls, parameters: Mapping[str, str]) -> dict[str, str]:
        """Rename the keys of an original module's parameter file (in lower case) to our options."""
        return dict(parameters)

    def use_space(self, space: Space) -> None:
        """Learn which axes of the unit box are bits, choices or permutations, if that matters.

        It is called once, right after the constructor.
        """

    def observe_known(self, known: Population) -> None:
        """See all the points that were known before the run, once, before the first `observe`.

        The best of them come again there, as members of the first population.
        """

    def observe_pending(self, pending: Matrix) -> None:
        """See the points that are still being evaluated, right before `propose`.

        It is called only in an asynchronous run, and by ask and tell.
        """

    def observe_equalities(self, values: Matrix) -> None:
        """See the equalities' signed values for the rows of the next `observe` or `observe_known`.

        A population's `constraints` hold only how far each is from being met. It is called only on
        a user's problem that has equalities.
        """

    def propose(self, parents: Population, archive: Population, count: int) -> Matrix:
        """Return the variables of `count` offspring."""
        raise NotImplementedError

    def observe(self, newcomers: Population) -> None:
        """See the first population, or the last proposals in order, evaluated and with IDs.

        Failed evaluations are included here. An ID may be reused once it has left the archive.
        On a user's problem, another point stands in for a proposal that was a repeat. In an
        asynchronous run the newcomers are as many, but are those that finished first.
        """


class Elitist(Protocol):
    """An archive of the best solutions of a whole run, which gives the run's front."""

    def add(self, population: Population) -> Mask: ...
    def population(self) -> Population: ...
    def state(self) -> State: ...
    def restore(self, state: State) -> None: ...

    def objective_values(self) -> tuple[Matrix, Vector]:
        """Return the objectives of its members, none of which is dominated, and their violation."""


class ArchivingVariator(Variator[VariatorOptionsT]):
    """A variator with an elitist archive, which all populations of a multistart share.

    It works in the user's own variables, as `evaluator.problem.space` describes them, and the run's
    front is its archive. `attach` is called before anything else.
    """

    # Whether it overrides `mix`, and so cannot hand its evaluations out by ask and tell.
    evaluates_itself: ClassVar[bool] = False

    @classmethod
    def new_elitist(cls, options: VariatorOptionsT, problem: Problem) -> Elitist:
        raise NotImplementedError

    def attach(self, evaluator: Evaluator, elitist: Elitist) -> None:
        raise NotImplementedError

    def mix(self, parents: Population, archive: Population, count: int) -> Population:
        """Return `count` evaluated offspring, never spending past `evaluator.remaining`."""
        raise NotImplementedError
