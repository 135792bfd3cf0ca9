"""SPEA2, IBEA, NSGA-III and MOEA/D against their definitions, written out slowly."""

from math import comb, isqrt

import moocore
import numpy as np
import pytest
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import cdist, pdist

from pisakit.errors import UsageError
from pisakit.pareto.sizes import Sizes
from pisakit.selectors.nsga3 import niching_turns
from pisakit.selectors.reference_directions import spread_directions
from pisakit.selectors.side import selector_class, selector_options


def make(name, population, objectives, **options):
    sizes = Sizes(population, population, population, objectives)
    checked = selector_options(name, options, sizes)
    return selector_class(name)(checked, sizes, np.random.default_rng(0))


def cloud(count, objectives, seed=0):
    return np.random.default_rng(seed).random((count, objectives))


def on_simplex(points):
    return points / points.sum(axis=1, keepdims=True)


def dominates(points):
    return (points[:, None] <= points).all(axis=2) & (points[:, None] < points).any(axis=2)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_spea2_orders_by_raw_fitness_and_density_at_any_scale(scale):
    points = cloud(600, 3)
    beats = dominates(points)
    sigma = np.sort(cdist(points, points))[:, isqrt(600)]
    expected = beats.sum(axis=1) @ beats + 1 / (sigma + 2)
    fitness = make("spea2", 300, 3).fitness(points * scale)
    assert (fitness.argsort(kind="stable") == expected.argsort(kind="stable")).all()


@pytest.mark.parametrize(("objectives", "count"), [(2, 40), (3, 3), (6, 50)])
def test_spea2_truncates_by_sorted_distances(objectives, count):
    points = on_simplex(cloud(80, objectives))
    points = np.concatenate((points, points[:9]))
    expected = points
    while len(expected) > count:
        lists = np.sort(cdist(expected, expected)).tolist()
        expected = np.delete(expected, lists.index(min(lists)), axis=0)
    kept = points[make("spea2", count, objectives).survive(points, count)[0]]
    assert sorted(kept.tolist()) == sorted(expected.tolist())


def test_spea2_takes_copies_from_the_largest_group_first():
    groups = np.repeat([0, 1, 2], [1, 4, 15])
    points = np.column_stack((groups, 2 - groups)).astype(float)
    assert np.bincount(groups[make("spea2", 7, 2).survive(points, 7)[0]]).tolist() == [1, 3, 3]


@pytest.mark.parametrize("name", ["spea2", "moead"])
def test_normalising_makes_the_objectives_units_irrelevant(name):
    points = on_simplex(cloud(60, 3))
    first, second = (
        make(name, 28, 3, normalise=True).survive(points * scales, 28)[0]
        for scales in (1, [2**-30, 1, 2**30])
    )
    assert set(first) == set(second)


def epsilon(one, other):
    return (one - other).max()


def volume_difference(one, other):
    covered = [other] if (one <= other).all() else [one, other]
    return moocore.hypervolume(covered, ref=2) - moocore.hypervolume([one], ref=2)


@pytest.mark.parametrize(
    ("name", "indicator"), [("epsilon", epsilon), ("hypervolume", volume_difference)]
)
def test_ibea_removes_the_worst_and_updates_the_rest(name, indicator):
    points = cloud(30, 3) * [1, 10, 100]
    unit = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    values = np.array([[indicator(one, other) for other in unit] for one in unit])
    terms = np.exp(-values / (0.05 * np.abs(values).max())) * (1 - np.eye(30))
    rows = list(range(30))
    while len(rows) > 8:
        del rows[terms[np.ix_(rows, rows)].sum(axis=0).argmax()]
    kept, fitness = make("ibea", 8, 3, indicator=name).survive(points, 8)
    assert sorted(kept) == rows
    assert fitness == pytest.approx(terms[np.ix_(kept, kept)].sum(axis=0), abs=1e-9)


@pytest.mark.parametrize(("objectives", "steps"), [(2, 99), (3, 12), (6, 3)])
def test_directions_are_das_and_dennis_lattice_where_it_fits(objectives, steps):
    ours = spread_directions(comb(steps + objectives - 1, steps), objectives)
    theirs = get_reference_directions("das-dennis", objectives, n_partitions=steps)
    assert cdist(theirs, ours).min(axis=1).max() < 1e-12


@pytest.mark.parametrize("objectives", [2, 3, 4, 6, 15])
def test_any_number_of_directions_is_distinct_and_includes_the_axes(objectives):
    for count in [*range(1, 40), 100, 250]:
        directions = spread_directions(count, objectives)
        assert directions.sum(axis=1) == pytest.approx(np.ones(count))
        assert directions.min() >= 0
        assert pdist(directions).min(initial=1) > 0.001
        assert (directions == 1).sum() == min(count, objectives)


def test_niching_serves_an_empty_niche_with_its_nearest_point():
    niches = np.array([0, 0, 0, 1, 1, 1, 0])
    distances = np.array([0.5, 0.9, 0.1, 0.3, 0.4, 0.2, 0.7])
    settled = np.array([0, 1, 0, 0, 0, 0, 1], dtype=bool)
    assert niching_turns(niches, distances, settled).tolist() == [2, -1, 3, 1, 2, 0, -1]


@pytest.mark.parametrize("name", ["nsga3", "moead"])
def test_the_points_on_the_directions_win_whatever_the_units(name):
    targets = get_reference_directions("das-dennis", 3, n_partitions=4)
    points = np.concatenate((on_simplex(cloud(40, 3)), targets)) * [1e-9, 1, 1e9] + [0, -5, 0]
    selector = make(
        name, 15, 3, **({"replacements": 15, "normalise": True} if name == "moead" else {})
    )
    assert set(selector.survive(points, 15)[0]) == set(range(40, 55))


@pytest.mark.parametrize("replacements", [1, 3])
def test_a_newcomer_to_moead_takes_a_limited_number_of_subproblems(replacements):
    selector = make("moead", 11, 2, replacements=replacements, normalise=False)
    old = spread_directions(11, 2)
    selector.survive(np.vstack((old, [2, 2])), 11)
    kept = selector.survive(np.vstack((old, [0.01, 0.01])), 11)[0]
    assert 11 in kept
    assert len(set(kept)) == 11
    assert (selector.held == 0.01).all(axis=1).sum() == replacements


def test_moead_mates_neighbours_in_groups_of_four():
    points = np.random.default_rng(0).permutation(spread_directions(100, 2))
    parents = make("moead", 100, 2, neighbours=5, local_mating=1).mate(points, None, 400)
    groups = points[parents, 0].reshape(100, 4)
    assert np.ptp(groups, axis=1).max() <= 4 / 99 + 1e-12
    assert all(len(set(group)) == 4 for group in groups)
    assert len(set(parents)) > 95


@pytest.mark.parametrize("name", ["spea2", "ibea", "nsga3", "moead"])
def test_too_many_pairs_are_refused(name):
    with pytest.raises(UsageError, match=r"at most 60,000 points.*nsga2"):
        make(name, 30_001, 3)
