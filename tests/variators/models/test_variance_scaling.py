import numpy as np
import pytest

import pisakit
from pisakit.errors import UsageError
from pisakit.evaluation.evaluator import EvaluationOptions, Evaluator
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.side import SelectorSide
from pisakit.storage.state import pack, unpack
from pisakit.variators.models.gaussians import Gaussian
from pisakit.variators.models.variance_scaling import ScaledGaussians
from pisakit.variators.side import VariatorSide, variator_options

STANDARD = Gaussian(np.zeros(2), np.eye(2), np.arange(2))
FORMS = [
    ("avs", {"covariance": "network", "bounds": "reject"}),
    ("avs", {"covariance": "full", "bounds": "redraw", "trigger": "sdr"}),
    ("avs", {"covariance": "diagonal", "subpopulations": 30}),
    ("mamalgam", {"form": "plain", "bounds": "reject", "covariance": "diagonal"}),
    ("mamalgam", {"form": "x", "clusters": 30}),
    ("mamalgam", {"form": "x+", "bounds": "redraw"}),
    ("mamalgam", {"form": "extremes", "clusters": 1}),
]


def adapted(trigger, improvements, start=4.0):
    gaussians = ScaledGaussians(1, trigger, 10)
    gaussians.multipliers = np.array([start])
    gaussians.scale([STANDARD])
    points = np.array(improvements, dtype=float).reshape(-1, 2)
    gaussians.adapt(points, np.zeros(len(points), dtype=int))
    return gaussians.multipliers[0]


@pytest.mark.parametrize(
    ("trigger", "improvements", "expected"),
    [
        ("improvement", [[0, 0]], 4 / 0.9),
        ("improvement", [], 4 * 0.9),
        # The scaled standard deviation is 2.
        ("sdr", [[1.9, 0]], 4),
        ("sdr", [[1.5, 1.5]], 4 / 0.9),
        ("sdr", [[9, 0], [-9, 0]], 4),
        ("sdr", [[1e200, 0]], 4 / 0.9),
        ("sdr-max", [[1.5, 1.5]], 4),
        ("sdr-max", [[0, -2.1]], 4 / 0.9),
    ],
)
def test_the_multiplier_follows_the_mean_improvement(trigger, improvements, expected):
    assert adapted(trigger, improvements) == pytest.approx(expected)


def test_the_multiplier_stays_between_one_and_its_ceiling():
    assert adapted("sdr", [], start=1.05) == 1
    assert adapted("sdr", [[9, 9]], start=9.5) == 10


def test_a_long_stretch_without_improvement_is_convergence():
    gaussians = ScaledGaussians(1, "sdr", 10)
    gaussians.scale([STANDARD])
    for _ in range(25 + 2 + 1):
        assert not gaussians.converged
        gaussians.adapt(np.empty((0, 2)), np.empty(0, dtype=int))
    assert gaussians.converged
    gaussians.adapt(np.ones((1, 2)), np.zeros(1, dtype=int))
    assert not gaussians.converged


@pytest.mark.parametrize("name", ["avs", "mamalgam"])
def test_a_covariance_that_cannot_finish_is_refused_and_the_diagonal_is_not(name):
    problem, sizes = pisakit.get_problem("zdt1", variables=50_000), Sizes(100, 30, 70, 2)
    with pytest.raises(UsageError, match="covariance=diagonal"):
        variator_options(name, {"covariance": "full"}, sizes, problem)
    assert variator_options(name, {"covariance": "diagonal"}, sizes, problem)


@pytest.mark.parametrize(
    ("name", "options", "way_out"),
    [
        ("avs", {"max_parents": 100}, "max_parents"),
        ("avs", {"subpopulations": 1000, "covariance": "diagonal"}, "fewer"),
        ("mamalgam", {"clusters": 1000, "covariance": "diagonal"}, "fewer"),
        ("mamalgam", {"archive_size": 10**6}, "archive_size"),
    ],
)
def test_other_settings_that_cannot_finish_name_the_way_out(name, options, way_out):
    problem, sizes = pisakit.get_problem("zdt1", variables=1300), Sizes(60_000, 20_000, 40_000, 2)
    with pytest.raises(UsageError, match=way_out):
        variator_options(name, options, sizes, problem)


@pytest.mark.parametrize(("name", "options"), FORMS)
@pytest.mark.parametrize("shape", [(40, 12, 28), (3, 1, 2), (10, 25, 1)])
def test_a_state_saved_while_proposals_are_out_gives_the_same_bits(name, options, shape):
    """Meanwhile some evaluations fail, then whole generations, and then none."""
    failing = [0.0]

    def fragile(x):
        values = np.column_stack((x[:, 0], 1 - x[:, 0] + x[:, 1], x[:, 2] - 0.7))
        return np.where(x[:, 2:] * 1000 % 1 < failing[0], np.nan, values)

    problem = pisakit.Problem(fragile, [0] * 3, [1] * 3, 2, vectorized=True, constraints=1)
    sizes, evaluator = Sizes(*shape, 2, 1), Evaluator(problem, EvaluationOptions())

    def new_side(seed):
        return VariatorSide(name, options, sizes, evaluator, np.random.default_rng(seed))

    side, selector = new_side(0), SelectorSide("nsga2", {}, sizes, np.random.default_rng(0))
    selection = selector.select(side.start())
    for failing[0] in (0, 0.3, 1, 1, 0.3, 0, 0):
        offspring = evaluator.evaluate(side.next_points(selection))
        twin = new_side(1)
        twin.restore(unpack(pack(side.state())))
        if side.elitist is not None:
            twin.elitist.restore(side.elitist.state())
        twin.accept(offspring)
        selection = selector.select(side.accept(offspring))
        assert pack(twin.state()) == pack(side.state())


@pytest.mark.parametrize(("name", "options"), FORMS)
def test_a_collapsed_population_with_a_flat_objective_stays_where_it_is(name, options):
    problem = pisakit.Problem(lambda x: x[:, :2] * [1, 0], [0] * 3, [1] * 3, 2, vectorized=True)
    chosen = {f"variator.{option}": value for option, value in options.items()}
    start = np.full((20, 3), 0.3)
    settings = {"population": 20, "generations": 3, "seed": 0, "noisy": True}  # so it may repeat
    result = pisakit.optimize(problem, variator=name, options=chosen, start=start, **settings)
    assert result.variables.tolist() == [[0.3] * 3]


@pytest.mark.parametrize(
    ("variables", "start", "bounds", "expected"),
    [(2, 4, "reject", 4), (6, 4, "reject", 2), (6, 1.5, "reject", 1), (6, 4, "clip", 4)],
)
def test_the_multiplier_is_halved_when_nine_samples_in_ten_are_rejected(
    variables, start, bounds, expected
):
    # Around a corner of the box, one sample in 2 ** variables falls inside.
    corner = Gaussian(np.zeros(variables), 0.01 * np.eye(variables), np.arange(variables))
    gaussians = ScaledGaussians(1, "sdr", 10)
    gaussians.multipliers = np.array([start], dtype=float)
    gaussians.scale([corner])
    gaussians.sample(np.zeros(200, dtype=int), bounds, np.random.default_rng(0))
    assert gaussians.multipliers[0] == expected
