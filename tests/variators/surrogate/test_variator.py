import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import pisakit
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.surrogate.variator import Surrogate, SurrogateOptions


def bowl(x):
    """The objectives' sum is 1 on the front, where all variables but the first are 0.3."""
    return x[0], 1 - x[0] + ((x[1:] - 0.3) ** 2).sum(axis=0)


def problem_of(function, variables=4, **more):
    return pisakit.Problem(function, [0] * variables, [1] * variables, 2, **more)


def solved(problem, evaluations=60, seed=1, **settings):
    """Larger batches than the default's keep the tests quick."""
    return pisakit.optimize(problem, evaluations=evaluations, offspring=6, seed=seed, **settings)


def evaluated(points, function=bowl):
    return Population.of(np.column_stack(function(points.T)), variables=points)


def variator_of(variables=4):
    return Surrogate(SurrogateOptions(), Sizes(10, 5, 4, 2), variables, np.random.default_rng(1))


def test_the_default_finds_a_smooth_front_in_sixty_evaluations():
    front = solved(problem_of(bowl)).objectives
    assert np.median(front.sum(axis=1)) < 1.02 and np.ptp(front[:, 0]) > 0.95


def test_it_reaches_both_steep_ends():
    problem = pisakit.Problem(lambda x: (x[0], 1 / x[0] + x[1]), [0.01, 0], [100, 1], 2)
    assert (np.ptp(solved(problem, 100).objectives, axis=0) > 95).all()


def test_it_finds_a_feasible_region_that_random_points_miss():
    def walled(x):
        return *bowl(x), np.abs(x[1:] - 0.8).max() - 0.04  # one point in 2,000

    assert solved(problem_of(walled, constraints=1)).feasible


@pytest.mark.parametrize("stand_in", [np.nan, 1e20])
def test_it_learns_where_evaluations_fail(stand_in):
    failed = []

    def fragile(x):
        failed.append(x[1] < 0.5)  # the best points would lie there
        return (stand_in, stand_in) if failed[-1] else bowl(x)

    for seed in (1, 2, 3):
        assert np.median(solved(problem_of(fragile), 80, seed).objectives.sum(axis=1)) < 1.15
    # Half of all random points fail, and all of those that the objectives alone would suggest.
    assert np.reshape(failed, (3, 80))[:, 40:].mean() < 0.4


@pytest.mark.parametrize(
    ("equality", "noisy", "least"),
    [
        (lambda x: x.sum() - 1.5, False, 20),
        (lambda x: x @ x - 1, True, 20),
        (lambda x: x[1] * np.exp(x[0] * x[2]) - 0.4, False, 6),
    ],
)
def test_it_meets_an_equality_to_a_millionth(equality, noisy, least):
    result = solved(problem_of(lambda x: (*bowl(x), equality(x)), equalities=1), noisy=noisy)
    assert len(result.variables) >= least
    assert max(abs(equality(x)) for x in result.variables) <= 1e-6


def test_known_points_teach_it_an_equality_before_its_first_proposal():
    problem = problem_of(lambda x: (*bowl(x), x.sum() - 1.5), equalities=1)
    points = np.random.default_rng(0).random((30, 4))
    known = np.column_stack((points, *bowl(points.T), points.sum(axis=1) - 1.5))
    asked = pisakit.AskTell(problem, evaluations=50, known=known, seed=1).ask(4)
    assert np.allclose(asked.sum(axis=1), 1.5, atol=1e-6, rtol=0)


def test_it_sees_through_noise():
    rng, true_sums = np.random.default_rng(0), []

    def noisy(x):
        true_sums.append(sum(bowl(x)))
        return bowl(x) + rng.normal(0, 0.03, 2)

    solved(problem_of(noisy), 80)
    assert np.median(true_sums[-30:]) < 1.06  # random points have 1.35


def test_it_finds_the_best_of_every_kind_of_variable():
    def evaluate(x):
        faults = (x["metal"] != "tin") + abs(x["ribs"] - 3) + abs(np.log10(x["load"]) + 2)
        faults += (x["bits"] != [1, 0, 1, 1]).sum() + np.abs(x["order"] - [3, 0, 2, 1]).sum()
        return {"a": x["share"] + faults, "b": 1 - x["share"] + faults}

    variables = {
        "share": pisakit.Real(0, 1, step=0.125),
        "load": pisakit.Real(1e-4, 1, log=True),
        "ribs": pisakit.Integer(1, 5),
        "metal": pisakit.Choice(["steel", "alu", "tin", "zinc"]),
        "bits": pisakit.Binary(4),
        "order": pisakit.Permutation(4),
    }
    # One in 7,680 random points has no fault in the last four.
    front = solved(pisakit.Problem.named(evaluate, variables, ["a", "b"]), 120).objectives
    assert front.sum(axis=1).min() < 1.5


def test_a_batch_repeats_neither_itself_nor_a_known_point():
    variator, first = variator_of(), evaluated(np.random.default_rng(0).random((20, 4)))
    variator.observe(first)
    points = variator.propose(first, first, 100)
    assert pdist(np.vstack((first.variables, points))).min() > 1e-6


def test_it_leaves_a_gap_to_the_pending_point_that_will_fill_it():
    def line(x):
        return x[0], 1 - x[0]

    # Gaps from 0.1 to 0.3, and from 0.5 to 0.9. The first offspring may go to an end instead.
    first = evaluated(np.array([0, 0.05, 0.1, 0.3, 0.4, 0.5, 0.9, 0.95, 1])[:, None], line)
    found = []
    for pending in (np.empty((0, 1)), np.array([[0.6], [0.7], [0.8]])):
        variator = variator_of(1)
        variator.observe(first)
        variator.observe_pending(pending)
        found.append(variator.propose(first, first, 1)[0, 0])
    assert 0.5 < found[0] < 0.9 and 0.1 < found[1] < 0.3


def test_points_may_be_told_late_and_in_any_order():
    search = pisakit.AskTell(problem_of(None), evaluations=60, seed=1)
    rng = np.random.default_rng(0)
    search.ask(8)
    for _ in range(30):
        points = rng.permutation(search.pending)[:2]
        search.tell(np.column_stack(bowl(points.T)), points=points)
        search.ask(2)
    assert np.median(search.result().objectives.sum(axis=1)) < 1.03


def test_an_asynchronous_run_spends_the_budget_and_finds_the_front():
    result = solved(problem_of(bowl), 61, workers=3, asynchronous=True)
    assert result.evaluations == 61 and np.median(result.objectives.sum(axis=1)) < 1.1


def test_it_learns_from_any_number_of_known_points_and_keeps_few():
    variator, known = variator_of(), evaluated(np.random.default_rng(0).random((20_000, 4)))
    variator.observe_known(known)
    poor = known.take(known.objectives.sum(axis=1).argsort()[-5:])
    variator.observe(poor)
    points = variator.propose(poor, poor, 12)
    assert np.median(evaluated(points).objectives.sum(axis=1)) < 1.05
    assert cdist(points, known.variables).min() > 0
    assert len(variator.state()["known"]["ids"]) <= 2000


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (1.0, 1.0),
        lambda x: (x[0] * 1e300, -x[0] * 1e300),
        lambda x: (x[0] * 1e-300, 1e15 - x[0]),
        lambda x: (round(x[0]), np.exp(600 * (x[1] - x[0]) / 2)),
    ],
)
def test_flat_huge_and_tiny_values_raise_no_warning(function):
    assert np.isfinite(solved(problem_of(function), 30).objectives).all()


def test_too_many_variables_are_refused_with_the_way_out():
    with pytest.raises(pisakit.PisakitError, match="--algorithm portfolio"):
        pisakit.optimize(problem_of(bowl, 10_001), "surrogate")
