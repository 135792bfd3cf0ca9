import moocore
import numpy as np
import pytest

from pisakit.pareto.sizes import Sizes
from pisakit.selectors.contribution import Contribution, ContributionOptions
from pisakit.selectors.hypervolume import rays


def sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).standard_normal((count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def survivors(points, count, **options):
    sizes = Sizes(count, count, count, points.shape[1])
    selector = Contribution(ContributionOptions(**options), sizes, np.random.default_rng(1))
    return sorted(selector.survive(points, count)[0].tolist())


def thinned(points, count, contributions):
    rows = np.arange(len(points))
    while len(rows) > count:
        rows = np.delete(rows, contributions(points[rows]).argmin())
    return rows.tolist()


@pytest.mark.parametrize(("objectives", "size"), [(4, 20), (6, 33), (12, 40)])
def test_tracing_every_ray_matches_the_obvious_sum(objectives, size):
    points, paces = sphere(size, objectives), 1 / sphere(16, objectives, seed=1).T

    def along_rays(points):
        stops = ((points[None] - points[:, None])[..., None] * paces).max(axis=2)
        stops[np.diag_indices(len(points))] = ((1.5 - points)[..., None] * paces).min(axis=1)
        return (stops.min(axis=1) ** objectives).sum(axis=1)

    assert rays.thin(points, 1.5, paces, 8, 16).tolist() == thinned(points, 8, along_rays)


@pytest.mark.parametrize("objectives", [2, 3])
def test_few_objectives_are_thinned_by_exact_contributions(objectives):
    points = sphere(40, objectives)
    points = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    expected = thinned(points, 15, lambda rest: moocore.hv_contributions(rest, ref=1.2))
    assert survivors(points, 15, blend=0) == expected


def test_rays_keep_nearly_the_hypervolume_that_exact_contributions_do():
    points = sphere(50, 5)
    exact = thinned(points, 25, lambda rest: moocore.hv_contributions(rest, ref=1.25))
    chance, ours, best = (
        moocore.hypervolume(points[rows], ref=1.25)
        for rows in (np.arange(25), survivors(points, 25, blend=0), exact)
    )
    assert best - ours < 0.15 * (best - chance)


def test_a_front_too_large_for_rays_is_still_thinned_by_hypervolume():
    points = sphere(4200, 4)
    kept = survivors(points, 2000)
    assert len(set(kept)) == 2000
    ours, chance = (moocore.hypervolume(points[rows], ref=1.2) for rows in (kept, range(2000)))
    assert ours > chance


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
