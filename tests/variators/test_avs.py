import numpy as np
import pytest
from scipy.spatial.distance import cdist

import pisakit
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.avs.subpopulations import Subpopulations, move_to_nearest
from pisakit.variators.avs.variator import AVS, AVSOptions


def on_line(places, ids=None, scale=1):
    """Individuals on a straight front, whose one variable is their place on it."""
    places = np.array(places, dtype=float)
    objectives = scale * np.column_stack((places, 1 - places))
    return Population.of(objectives, variables=places[:, None], ids=ids)


def started(first, **options):
    sizes = Sizes(len(first), 4, 4, 2)
    variator = AVS(AVSOptions(subpopulations=2, **options), sizes, 1, np.random.default_rng(0))
    variator.observe(first)
    return variator


@pytest.mark.parametrize("seed", range(5))
def test_the_kernel_picks_the_least_mean_distance_among_the_maker_and_those_with_room(seed):
    rng = np.random.default_rng(seed)
    points, room = rng.random((40, 3)), np.array([5, 10, 2, 15])
    homes = np.append(rng.integers(3, size=8), rng.permutation(np.arange(4).repeat(room)))
    expected, left = homes.copy(), room.copy()
    for row in range(8, 40):
        maker, distances = expected[row], cdist(points[[row]], points[:row])[0]
        means = {
            home: distances[expected[:row] == home].mean()
            for home in set(expected[:row])
            if left[home] > 0 or home == maker
        }
        expected[row] = min(means, key=means.get) if maker in means else maker
        left[expected[row]] -= 1
    move_to_nearest(points, homes, 8, room)
    assert homes.tolist() == expected.tolist()


def test_subpopulations_start_equal_and_apart_and_follow_reused_ids():
    rng, subpopulations = np.random.default_rng(0), Subpopulations(2)
    first = on_line([0, 0.9, 0.1, 1, 0.2, 0.3])
    subpopulations.found(first, rng)
    low, high = subpopulations.homes[:2]
    assert subpopulations.homes.tolist() == [low, high, low, high, low, high] and low != high
    subpopulations.vacate(first.take(np.array([0, 2, 3])), 3, rng)
    assert sorted(subpopulations.origins) == sorted([low, high, high])
    places = np.where(subpopulations.origins == low, 0.05, 0.95)
    subpopulations.place_offspring(on_line(places, ids=np.array([1, 4, 9])))
    assert subpopulations.homes[[1, 4, 9]].tolist() == np.where(places < 0.5, low, high).tolist()


def test_each_subpopulation_samples_its_own_selected_members():
    first = on_line([0.1, 0.12, 0.3, 0.7, 0.8, 0.84])
    children = started(first).propose(first.take(np.array([0, 0, 1, 4, 5])), first, 4000)
    for part, mean, deviation in ((children < 0.5, 0.11, 0.01), (children > 0.5, 0.82, 0.02)):
        assert part.sum() == 2000
        assert children[part].mean() == pytest.approx(mean, abs=0.002)
        assert children[part].std() == pytest.approx(deviation, rel=0.05)


@pytest.mark.parametrize("parents", [[0, 1], [0, 1, 3]])
def test_a_subpopulation_without_two_parents_borrows_a_distribution_unscaled(parents):
    first = on_line([0.1, 0.12, 0.8, 0.9])
    variator = started(first)
    variator.gaussians.multipliers = np.array([4.0, 4.0])
    variator.propose(first.take(np.array(parents)), first, 2)
    own, borrowed = (variator.gaussians[home] for home in variator.subpopulations.homes[[0, 3]])
    assert own.mean == borrowed.mean == pytest.approx(0.11)
    assert (own.factor.item(), borrowed.factor.item()) == pytest.approx((0.02, 0.01))


@pytest.mark.parametrize("scale", [1, 1e-9])
def test_only_a_point_in_a_free_cell_is_an_improvement(scale):
    first = on_line([0, 0.1005, 0.9005, 1], scale=scale)
    variator = started(first, trigger="improvement")
    variator.propose(first, first, 2)
    low, high = variator.subpopulations.homes[[0, 3]]
    places = np.where(variator.subpopulations.origins == low, 0.1006, 0.95)
    variator.observe(on_line(places, ids=np.array([4, 5]), scale=scale))
    assert variator.gaussians.multipliers[[low, high]] == pytest.approx([1, 1 / 0.9])


def test_only_variance_scaling_travels_down_a_long_slope():
    def slope(x):
        return np.column_stack((x[:, 0], 1 - x[:, 0] + x[:, 1]))

    start = ([0, 99], [1, 100])
    problem = pisakit.Problem(slope, [0, 0], [1, 100], 2, vectorized=True, start=start)
    # With correlations, the ends of a front can travel without any scaling.
    settings = {"population": 200, "generations": 60, "seed": 1}
    options = {"variator.covariance": "diagonal"}
    plain, scaled = (
        pisakit.optimize(problem, name, options=options, **settings).variables[:, 1]
        for name in ("midea", "sdr-avs-midea")
    )
    assert plain.min() > 90 and np.median(scaled) < 1
