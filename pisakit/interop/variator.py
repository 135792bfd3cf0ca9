"""`pisakit variator`."""

import math
import re
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pisakit import limits
from pisakit.errors import UsageError
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.monitor.links.direct import tally_of
from pisakit.monitor.links.foreign import shift
from pisakit.monitor.plan import module_rng
from pisakit.options import option, owned_by
from pisakit.pareto.dominance import best_front
from pisakit.pareto.ids import Selection, survivors
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.problems.catalogue import get_problem
from pisakit.problems.problem import Problem
from pisakit.problems.space import Space
from pisakit.protocol.exchange import Exchange, Tally, users_exchange
from pisakit.protocol.foreign import SHORT, ForeignValues
from pisakit.protocol.loops import VariatorLoop, serve
from pisakit.protocol.parameters import split_parameters
from pisakit.protocol.waiting import Waiter
from pisakit.storage.text_files import write_atomically
from pisakit.variators.sbx import ORIGINAL_KEYS
from pisakit.variators.side import VariatorSide, evaluates_itself, variator_class

# The problems whose variables or values differ in the original variators.
_UNLIKE_THE_ORIGINALS = re.compile(r"wfg\d|zdt[34]|kur|qv|sphere|comet")


@dataclass(frozen=True)
class _VariatorFile:
    """The lines of a variator's parameter file that are not options of its algorithm."""

    problem: str | None = option(None, "")
    seed: int = option(0, "")
    number_decision_variables: int | None = option(None, "", at_least=1, at_most=limits.VARIABLES)
    number_position_variables: int | None = option(None, "WFG's k", at_least=1)
    number_distance_variables: int | None = option(None, "WFG's l", at_least=1)
    maxgen: int | None = option(None, "As for the originals, ini is generation 1", at_least=0)
    evaluations: int | None = option(None, "", at_least=1)
    outputfile: str | None = option(None, "")
    objective_offset: tuple[float, ...] | None = option(None, "")


def run_variator(
    name: str, parameters: Path, base: str, poll: float, timeout: float | None
) -> None:
    variator_class(name)
    exchange = users_exchange(base)
    loop = VariatorLoop(
        exchange, lambda sizes: _Variation(name, parameters, exchange, sizes), number=SHORT
    )
    loop.announce()
    serve(loop, Waiter(poll), timeout)


class _Variation:
    """One run of a variator that cannot know who its selector is, so writes what any can read."""

    def __init__(self, name: str, path: Path, exchange: Exchange, sizes: Sizes) -> None:
        self._file, rest = split_parameters(path, _VariatorFile)
        own = owned_by("problem", rest)
        rest = {key: value for key, value in rest.items() if not key.startswith("problem.")}
        problem = _problem(self._file, own, path, sizes)
        options = variator_class(name).translate(rest)
        is_original_file = bool(rest.keys() & ORIGINAL_KEYS.keys())
        if is_original_file and _UNLIKE_THE_ORIGINALS.fullmatch(str(self._file.problem).lower()):
            problem = _as_in_the_originals(problem)
        if ignored := [key for key in options if key in ORIGINAL_KEYS]:
            print(
                f"pisakit: {path}: {name} has no SBX, so cannot honour {', '.join(ignored)}.",
                file=sys.stderr,
            )
            options = {key: value for key, value in options.items() if key not in ignored}
        _, dialect = exchange.read_cfg()
        if dialect == "apisa" and sizes.constraints != problem.constraints:
            raise UsageError(
                f"{exchange.base}cfg has {sizes.constraints} constraints, "
                f"but the problem has {problem.constraints}."
            )
        budget = math.inf if self._file.evaluations is None else self._file.evaluations
        if budget < sizes.population:
            raise UsageError(f"{path}: {budget} evaluations do not cover the first population.")
        self._evaluator = Evaluator(problem, EvaluationOptions(budget=budget))
        rng = module_rng(self._file.seed, "variator")
        self._side = VariatorSide(name, options, sizes, self._evaluator, rng)
        offset = shift(self._file.objective_offset, problem, sizes.objectives)
        self._values = ForeignValues(offset, dialect)
        self._least_cost = 1 if evaluates_itself(name) else sizes.offspring
        self._output = Path(self._file.outputfile or exchange.base + "output.txt")
        self._generation = 1

    def start(self) -> Population:
        return self._values(self._side.start())

    def vary(self, selection: Selection) -> Population | None:
        spent = self._evaluator.exhausted or self._evaluator.remaining < self._least_cost
        if spent or (self._file.maxgen is not None and self._generation >= self._file.maxgen):
            return None
        self._generation += 1
        return self._values(self._side.vary(selection))

    def tally(self) -> Tally:
        return tally_of(self._evaluator)

    def conclude(self, selection: Selection | None) -> None:
        """Write a line for each member of the archive: its ID, objectives and variables."""
        self._evaluator.close()
        members = self._side.pool
        if members is None:
            return
        if self._side.elitist is not None:
            members = self._side.elitist.population()
        elif selection is not None and np.isin(selection.archive, members.ids).all():
            members = survivors(members, selection)[0].without_failures()
        else:
            members = best_front(members)
        signs = self._evaluator.problem.signs
        rows = np.hstack((members.objectives * signs + 0.0, members.variables)).tolist()
        lines = (
            " ".join(map(repr, (id, *row)))
            for id, row in zip(members.ids.tolist(), rows, strict=True)
        )
        write_atomically(self._output, "".join(f"{line}\n" for line in lines))


def _problem(file: _VariatorFile, options: dict[str, str], path: Path, sizes: Sizes) -> Problem:
    if file.problem is None:
        raise UsageError(f"{path}: expected a line such as 'problem zdt1'.")
    variables, position = file.number_decision_variables, file.number_position_variables
    if position is not None:
        options = options | {"position": str(position)}
    if file.number_distance_variables is not None:
        if position is None or variables not in (None, position + file.number_distance_variables):
            raise UsageError(
                f"{path}: number_position_variables and number_distance_variables must add up to "
                "number_decision_variables."
            )
        variables = position + file.number_distance_variables
    return get_problem(file.problem, objectives=sizes.objectives, variables=variables, **options)


def _as_in_the_originals(problem: Problem) -> Problem:
    """Return a benchmark as the original dtlz and wfg variators define it.

    All their variables lie in [0, 1], and are scaled to the bounds, but for ZDT4's. ZDT3's f2 is
    1 higher.
    """
    space = Space.unit_box(problem.variables) if problem.name == "zdt4" else problem.space
    lift = np.array((0.0, 1.0)) if problem.name == "zdt3" else 0.0
    return Problem(
        lambda points: problem.evaluate(space.from_unit(points)) + lift,
        np.zeros(problem.variables),
        np.ones(problem.variables),
        problem.objectives,
        vectorized=True,
        name=problem.name,
    )
