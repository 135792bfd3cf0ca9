import moocore
import numpy as np
import pytest

from pisakit.pareto.sizes import Sizes
from pisakit.selectors.contribution import Contribution, ContributionOptions
from pisakit.selectors.hypervolume import many_objectives, three_objectives, two_objectives


def sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).standard_normal((count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def survivors(points, count, **options):
    sizes = Sizes(count, count, count, points.shape[1])
    selector = Contribution(ContributionOptions(**options), sizes, np.random.default_rng(1))
    return sorted(selector.survive(points, count)[0].tolist())


def thinned(points, count, contributions, protected=0):
    rows = np.arange(len(points))
    while len(rows) > count:
        rows = np.delete(rows, protected + contributions(points[rows])[protected:].argmin())
    return rows.tolist()


@pytest.mark.parametrize("protected", [0, 4])
@pytest.mark.parametrize(("objectives", "size"), [(4, 20), (6, 33), (12, 40)])
def test_many_objectives_are_thinned_by_the_obvious_sum(objectives, size, protected):
    def worth(points):
        squares = (np.maximum(points[:, None] - points[None], 0) ** 2).sum(axis=2)
        np.fill_diagonal(squares, np.inf)
        return (1.2 - points).prod(axis=1) ** 0.3 / (1 / squares).sum(axis=0)

    points = sphere(size, objectives)
    expected = thinned(points, 8, worth, protected)
    assert many_objectives.thin(points, 1.2, 8, protected).tolist() == expected


@pytest.mark.parametrize("protected", [0, 4])
@pytest.mark.parametrize(("method", "objectives"), [(two_objectives, 2), (three_objectives, 3)])
def test_few_objectives_are_thinned_by_exact_contributions(method, objectives, protected):
    for seed in range(10):
        points = sphere(40, objectives, seed) ** (1 + seed % 4)
        expected = thinned(
            points, 15, lambda rest: moocore.hv_contributions(rest, ref=1.2), protected
        )
        assert method.thin(points, 1.2, 15, protected).tolist() == expected


def test_the_estimate_keeps_nearly_the_hypervolume_that_exact_contributions_do():
    points = sphere(50, 5)
    exact = thinned(points, 25, lambda rest: moocore.hv_contributions(rest, ref=1.2))
    chance, ours, best = (
        moocore.hypervolume(points[rows], ref=1.2)
        for rows in (np.arange(25), survivors(points, 25, blend=0), exact)
    )
    assert best - ours < 0.15 * (best - chance)


def test_a_front_too_large_for_pairs_is_still_thinned_by_hypervolume(monkeypatch):
    monkeypatch.setattr("pisakit.selectors.contribution._MOST_COMPARED", 300)
    points = sphere(1001, 3)
    kept = survivors(points, 201)
    assert len(set(kept)) == 201
    ours, chance = (moocore.hypervolume(points[rows], ref=1.2) for rows in (kept, range(201)))
    assert ours > chance


def test_the_parents_are_the_survivors_that_further_thinning_would_keep():
    points = sphere(60, 3)
    options = ContributionOptions(mating="truncation", blend=0)
    selector = Contribution(options, Sizes(40, 20, 20, 3), np.random.default_rng(1))
    rows, fitness = selector.survive(points, 40)
    assert sorted(rows[fitness == 0].tolist()) == survivors(points, 20, blend=0)


@pytest.mark.parametrize("objectives", [2, 3, 6])
def test_the_objectives_units_do_not_matter(objectives):
    points = sphere(60, objectives) * np.random.default_rng(2).uniform(1, 1.1, (60, 1))
    units = 2.0 ** np.linspace(-30, 30, objectives)
    assert survivors(points * units, 20) == survivors(points, 20)


def test_copies_of_the_best_do_not_crowd_out_the_rest():
    points = np.array([[0.0, 0.0]] * 5 + [[1, 1], [2, 2]])
    assert points[survivors(points, 3), 0].tolist() == [0, 1, 2]
    assert points[survivors(points, 4), 0].tolist() == [0, 0, 1, 2]


def test_a_huge_penalty_in_one_objective_leaves_the_front_as_it_is():
    points = sphere(30, 2) / 10
    penalised = np.vstack((points, [0.2, np.finfo(float).max]))
    assert survivors(penalised, 10) == survivors(points, 10)
