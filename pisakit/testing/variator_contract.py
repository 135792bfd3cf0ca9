"""What every variator must do."""

import tempfile
import warnings
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from pisakit.api.optimize import optimize, resume
from pisakit.arrays import Indices, Matrix
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.monitor.records.result import Result
from pisakit.pareto.ids import Selection
from pisakit.pareto.sizes import Sizes
from pisakit.problems.problem import Problem
from pisakit.variators.side import VariatorSide


def _bowl(x: Matrix) -> Matrix:
    """Two objectives whose sum is 1 on the front, where all variables but the first are 0.3."""
    return np.column_stack((x[:, 0], 1 - x[:, 0] + ((x[:, 1:] - 0.3) ** 2).sum(axis=1)))


def _problem(function: Callable[[Matrix], Any] = _bowl, variables: int = 4, **more: Any) -> Problem:
    box: dict[str, Any] = {
        "lower": np.zeros(variables),
        "upper": np.ones(variables),
        "objectives": 2,
    }
    return Problem(function, vectorized=True, **(box | more))


class VariatorContract:
    name: str
    options: Mapping[str, object] = MappingProxyType({})

    def test_serves_any_sel_and_arc(self) -> None:
        """Repeats in sel, an archive of any size, mu unlike lambda, and the lowest free IDs."""
        rng = np.random.default_rng(0)
        for shape in ((25, 25, 25), (10, 9, 3), (12, 3, 17), (1, 1, 1), (6, 20, 5)):
            sizes = Sizes(*shape, objectives=2)
            side = self._side(_problem(), sizes)
            alive: Indices = side.start().ids
            assert alive.tolist() == list(range(sizes.population))
            for share in (1.0, 1.0, 0.5, 0.0, 1.0, 0.7):
                archive = rng.permutation(alive)[: max(1, int(share * len(alive)))]
                offspring = side.vary(Selection(rng.choice(archive, sizes.parents), archive))
                free = [id for id in range(1000) if id not in archive]
                assert offspring.ids.tolist() == free[: sizes.offspring]
                assert ((offspring.variables >= 0) & (offspring.variables <= 1)).all()
                assert np.allclose(offspring.objectives, _bowl(offspring.variables))
                alive = np.append(archive, offspring.ids)

    def test_is_driven_by_the_selectors_choice(self) -> None:
        means = []
        for sign in (1, -1):
            side = self._side(_problem(lambda x: np.column_stack((x[:, 0], -x[:, 0]))), _LARGE)
            first = side.start()
            chosen = first.ids[np.argsort(sign * first.variables[:, 0])[: _LARGE.parents]]
            means.append(side.vary(Selection(chosen, first.ids)).variables[:, 0].mean())
        assert means[0] < means[1] - 0.1

    def test_survives_a_collapsed_population(self) -> None:
        with np.errstate(invalid="raise"):
            result = self._run(_problem(), start=np.full((30, 4), 0.5), generations=4)
        assert np.isfinite(result.objectives).all() and result.failed_evaluations == 0

    def test_gets_nearer_to_the_front(self) -> None:
        before, after = (self._run(_problem(), generations=count) for count in (0, 30))
        gaps = [np.median(result.objectives.sum(axis=1) - 1) for result in (before, after)]
        assert gaps[1] < gaps[0] / 2

    def test_counts_truly_and_stays_within_the_budget(self) -> None:
        seen: list[Matrix] = []
        result = self._run(_problem(_recording(_bowl, seen)), evaluations=333)
        assert 333 - 60 < result.evaluations == len(np.vstack(seen)) <= 333

    def test_respects_fixed_and_integer_variables_and_unlike_scales(self) -> None:
        seen: list[Matrix] = []
        lower, upper = np.array([0, 0.5, 0, -1e9, 1e-9]), np.array([1, 0.5, 10, 1e9, 2e-9])
        function = _recording(lambda x: _bowl(x / upper), seen)
        result = self._run(_problem(function, lower=lower, upper=upper, integers=[2]))
        points = np.vstack([*seen, result.variables])
        assert ((points >= lower) & (points <= upper)).all()
        assert (points[:, 2] == points[:, 2].round()).all()

    def test_works_with_one_variable_and_with_many_objectives(self) -> None:
        def five(x: Matrix) -> Matrix:
            return np.column_stack([(x[:, 0] - centre) ** 2 for centre in np.linspace(0, 1, 5)])

        result = self._run(_problem(five, variables=1, objectives=5))
        assert np.allclose(result.objectives, five(result.variables))

    def test_leaves_failures_out(self) -> None:
        def fragile(x: Matrix) -> Matrix:
            return np.where(x[:, 1:2] > 0.8, np.nan, _bowl(x))

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*evaluations failed")
            result = self._run(_problem(fragile))
        assert result.failed_evaluations > 0
        assert np.allclose(result.objectives, fragile(result.variables))

    def test_meets_constraints_and_keeps_the_users_signs(self) -> None:
        def constrained(x: Matrix) -> Matrix:
            return np.column_stack((_bowl(x) * [1, -1], 0.6 - x[:, 0]))

        result = self._run(_problem(constrained, constraints=1, maximize=[1]))
        assert result.feasible and (result.variables[:, 0] >= 0.6).all()
        assert np.allclose(result.objectives, constrained(result.variables)[:, :2])

    def test_goes_on_from_a_checkpoint_with_the_same_bits(self) -> None:
        unbroken = self._run(_problem(), generations=10)
        with tempfile.TemporaryDirectory() as folder:
            self._run(_problem(), generations=5, out=folder)
            resumed = resume(folder, _problem(), generations=10)
        assert np.array_equal(resumed.variables, unbroken.variables)
        assert resumed.evaluations == unbroken.evaluations

    def _side(self, problem: Problem, sizes: Sizes) -> VariatorSide:
        evaluator = Evaluator(problem, EvaluationOptions())
        return VariatorSide(self.name, self.options, sizes, evaluator, np.random.default_rng(1))

    def _run(self, problem: Problem, **settings: Any) -> Result:
        if "evaluations" not in settings:
            settings.setdefault("generations", 8)
        options = {f"variator.{name}": value for name, value in self.options.items()}
        return optimize(
            problem, variator=self.name, options=options, population=60, seed=1, **settings
        )


_LARGE = Sizes(200, 60, 200, 2)


def _recording(function: Callable[[Matrix], Matrix], seen: list[Matrix]) -> Callable[[Matrix], Any]:
    def record(x: Matrix) -> Matrix:
        seen.append(x.copy())
        return function(x)

    return record
