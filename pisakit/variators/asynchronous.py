"""A variator's side that keeps every worker busy, and answers once enough results are in."""

from pisakit.arrays import Matrix
from pisakit.evaluation.recording import RecordingEvaluator
from pisakit.pareto.ids import Selection
from pisakit.pareto.population import Population
from pisakit.variators.side import VariatorSide
from pisakit.variators.supply import Supply


class AsynchronousSide:
    """Writes ini and var from the results that come first. The slower calls go on meanwhile."""

    def __init__(self, side: VariatorSide, evaluator: RecordingEvaluator) -> None:
        self._side = side
        self._evaluator = evaluator
        self._supply = Supply(side)

    def start(self, given: Matrix | None) -> Population:
        self._supply = Supply(self._side, given)
        return self._generation()

    def vary(self, selection: Selection) -> Population:
        self._supply.follow(selection)
        return self._generation()

    def _generation(self) -> Population:
        evaluator, supply = self._evaluator, self._supply
        count, has_points = self._side.wanted, True
        while True:
            free = evaluator.free_workers
            if len(evaluator.waiting) >= count:
                break
            if free and has_points:
                points = supply.take(free, evaluator.pending())
                evaluator.submit(points)
                has_points = len(points) == free
            if not len(evaluator.dispatcher):
                # The budget or the space is used up, and nothing is under way.
                evaluator.exhausted = evaluator.remaining <= len(evaluator.waiting)
                break
            evaluator.wait()
        return supply.accept(evaluator.take(count))
