import moocore
import numpy as np
import pytest
from scipy.stats import norm

import pisakit
from pisakit.errors import UsageError
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.pareto.ids import Selection
from pisakit.pareto.sizes import Sizes
from pisakit.selectors import SELECTORS
from pisakit.variators.gomea.options import GOMEAOptions, check_options
from pisakit.variators.side import VariatorSide

LINKAGES = ["univariate", "full", "blocks", "tree", "bounded-tree", [[0, 1], [1, 2, 3]]]


def run(problem, linkage, **settings):
    options = {"variator.linkage": linkage, "variator.block_size": 2}
    return pisakit.optimize(problem, variator="gomea", options=options, seed=1, **settings)


def side_for(problem, sizes, **options):
    evaluator = Evaluator(problem, EvaluationOptions())
    return VariatorSide("gomea", options, sizes, evaluator, np.random.default_rng(1)), evaluator


@pytest.mark.parametrize("linkage", LINKAGES, ids=str)
def test_every_linkage_nears_the_front_and_spends_exactly_the_budget(linkage):
    problem = pisakit.get_problem("genmed", variables=4)
    result = run(problem, linkage, population=60, evaluations=2999)
    assert result.evaluations == 2999
    assert moocore.igd(result.objectives, problem.front) < 0.01
    assert (problem.evaluate(result.variables) == result.objectives).all()


@pytest.mark.parametrize("linkage", LINKAGES, ids=str)
@pytest.mark.parametrize("population", [1, 2, 12])
def test_a_collapsed_population_or_a_cluster_of_one_gives_no_nan(linkage, population):
    problem, start = pisakit.get_problem("zdt1", variables=4), np.full((population, 4), 0.5)
    result = run(problem, linkage, population=population, start=start, generations=3)
    assert (result.variables == 0.5).all() and result.failed_evaluations == 0


@pytest.mark.parametrize("selector", SELECTORS.built_in)
def test_it_works_with_every_selector(selector):
    problem = pisakit.get_problem("dtlz2", objectives=3, variables=6)
    result = run(problem, "univariate", selector=selector, population=40, generations=10)
    assert np.median(np.linalg.norm(result.objectives, axis=1)) < 1.02


def test_a_generation_tries_each_set_on_everyone_in_one_batch():
    batches = []
    zdt = pisakit.get_problem("zdt1", variables=5)

    def evaluate(points):
        batches.append(len(points))
        return zdt.evaluate(points)

    problem = pisakit.Problem(evaluate, [0] * 5, [1] * 5, 2, vectorized=True)
    run(problem, "univariate", population=40, generations=2, noisy=True)
    # The second generation has a mean shift, for τ/2 of each of three clusters, rounded up.
    assert batches[:-1] == [40] * 11
    assert 7 <= batches[-1] <= 9


def test_individuals_that_stay_stuck_are_forced_and_become_the_donor():
    # Only the first variable counts, and the parents agree on a bad value of it.
    problem = pisakit.Problem(lambda x: (x[0] > 0.1, x[0] > 0.1), [0], [1], 2)
    side, evaluator = side_for(problem, Sizes(3, 2, 2, 2), elite_share=0, linkage="univariate")
    ids = side.start(np.array([[1.0], [1.0], [0.09]])).ids[:2]
    patience = 2 + (25 + 1) // 3
    for _ in range(patience):
        offspring = side.vary(Selection(ids, ids))
        ids = offspring.ids
    assert (offspring.variables == 1).all()
    assert (side.vary(Selection(ids, ids)).variables == 0.09).all()
    assert evaluator.count == 3 + 2 * (patience + 1) + 2 * 4


def test_a_whole_number_moves_on_although_everyone_agrees_on_it():
    problem = pisakit.Problem(lambda x: (x[0], x[0]), [0], [9], 2, integers=[0])
    side, _ = side_for(problem, Sizes(2000, 2000, 2000, 2), linkage="univariate")
    ids = side.start(np.full((2000, 1), 5.0)).ids
    moved = side.vary(Selection(ids, ids)).variables < 5
    # With a variance of 1/12, so many draws fall below −½.
    assert moved.mean() == pytest.approx(norm.cdf(-0.5 * 12**0.5), abs=0.015)


def test_a_population_that_finds_nothing_reports_convergence():
    side, _ = side_for(pisakit.Problem(lambda x: (0, 0), [0, 0], [1, 1], 2), Sizes(6, 6, 6, 2))
    ids, converged = side.start().ids, []
    for _ in range(14):
        ids = side.vary(Selection(ids, ids)).ids
        converged.append(side.variator.converged)
    # The stretch passes 11 in 6 generations, and 0.9⁷ is the first power below a half.
    assert converged.index(True) == 6 + 7 - 1


@pytest.mark.parametrize("linkage", ["full", "tree"])
def test_a_dense_model_of_very_many_variables_is_refused(linkage):
    with pytest.raises(UsageError, match="univariate, blocks or bounded-tree"):
        run(pisakit.get_problem("zdt1", variables=50_000), linkage, population=30)


def test_an_archive_that_cannot_fit_is_refused():
    with pytest.raises(UsageError, match="archive_size"):
        options = GOMEAOptions(linkage="univariate", archive_size=2000)
        check_options(options, Sizes(30, 10, 30, 2), 1_000_000)
