"""The kernels against the definition: a list of regions, each with its volume and dominators."""

from itertools import product
from math import comb

import moocore
import numpy as np
import pytest

from pisakit.selectors.hypervolume import exact, sampled


def sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def grid_regions(points, reference):
    edges = [
        np.append(np.unique(column), end) for column, end in zip(points.T, reference, strict=True)
    ]
    corners = np.array(list(product(*(edge[:-1] for edge in edges))))
    volumes = np.array(list(product(*map(np.diff, edges)))).prod(axis=1)
    return (points <= corners[:, None]).all(axis=2), volumes


def sampled_regions(points, samples):
    bits = np.unpackbits(samples.dominators(points).view(np.uint8), axis=1, bitorder="little")
    return bits[:, : len(points)].astype(bool), samples.volumes


def expected_losses(dominators, volumes, removals, negligible=0.0):
    size = dominators.shape[1]
    weights = np.zeros(size + 1)
    for c in range(1, removals + 1):
        weights[c] = comb(size - c, removals - c) / comb(size - 1, removals - 1) / c
    weights[weights < negligible] = 0
    return (volumes * weights[dominators.sum(axis=1)]) @ dominators


def slowly_thinned(dominators, volumes, count, horizon, negligible=0.0):
    rows = list(range(dominators.shape[1]))
    while len(rows) > count:
        removals = min(len(rows) - count, horizon)
        del rows[expected_losses(dominators[:, rows], volumes, removals, negligible).argmin()]
    return rows


SHAPES = [(60, 2), (30, 3), (12, 4), (8, 5)]


@pytest.mark.parametrize(("size", "objectives"), [(9, 1), *SHAPES])
@pytest.mark.parametrize("end", [1.5, 1e9])
def test_exact_shares_follow_the_definition_with_ties_and_dominated_points(size, objectives, end):
    points = np.random.default_rng(1).random((size, objectives)).round(1)
    reference = np.full(objectives, end)
    shares = exact.shares(points, reference)
    assert shares == pytest.approx(expected_losses(*grid_regions(points, reference), size), 1e-12)
    assert shares.sum() == pytest.approx(moocore.hypervolume(points, ref=reference))


@pytest.mark.parametrize(("size", "objectives"), SHAPES)
@pytest.mark.parametrize("end", [1.1, 2000, 1e12])
@pytest.mark.parametrize("horizon", [1, 1000])
def test_exact_thinning_follows_the_definition(size, objectives, end, horizon):
    points, reference = sphere(size, objectives, seed=int(end)), np.full(objectives, float(end))
    regions = grid_regions(points, reference)
    for count in (size // 3 + 3, size - 2):
        expected = slowly_thinned(*regions, count, horizon)
        assert exact.thin(points, reference, count, horizon).tolist() == expected


@pytest.mark.parametrize("seed", range(10))
def test_exact_thinning_follows_the_definition_among_ties(seed):
    rng = np.random.default_rng(seed)
    values = np.sort(rng.random((3, 7)))
    places = np.array([place for place in product(range(7), repeat=3) if sum(place) == 8])
    points = values[np.arange(3), places[rng.integers(len(places), size=30)]]
    reference = np.full(3, 1.5)
    expected = points[slowly_thinned(*grid_regions(points, reference), 9, 1000)]
    kept = points[exact.thin(points, reference, 9, 1000)]
    assert sorted(kept.tolist()) == sorted(expected.tolist())


@pytest.mark.parametrize("end", [1.1, 1.5, 2000])
def test_sampled_losses_approach_the_exact_ones_however_far_the_reference(end):
    points, reference = sphere(15, 3), np.full(3, float(end))
    samples = sampled.Samples(reference, 1_000_000, np.random.default_rng(0))
    for removals in (7, 15):
        expected = expected_losses(*grid_regions(points, reference), removals)
        assert sampled.losses(points, samples, removals) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("horizon", [1, 1000])
def test_incremental_thinning_equals_recomputing_on_the_same_samples(horizon):
    points = sphere(80, 4)
    samples = sampled.Samples(np.full(4, 1.5), 5000, np.random.default_rng(0))
    # Uneven volumes rule out ties, except among points without any sample.
    samples.volumes = np.random.default_rng(1).random(5000)
    dominators, volumes = sampled_regions(points, samples)
    sharers = dominators.sum(axis=1)
    at_risk = (sharers > 0) & (sharers <= 50)
    order = ((volumes[at_risk] / sharers[at_risk] ** 4) @ dominators[at_risk]).argsort()
    expected = slowly_thinned(dominators[:, order], volumes, 30, horizon, sampled.NEGLIGIBLE)
    assert set(sampled.thin(points, samples, 30, horizon)) == set(order[expected])


def test_a_front_of_several_blocks_is_ranked_in_one_pass(monkeypatch):
    points = sphere(200, 5)
    samples = sampled.Samples(np.full(5, 1.5), 3000, np.random.default_rng(0))
    expected = expected_losses(*sampled_regions(points, samples), 120)
    monkeypatch.setattr(sampled, "BLOCK", 70)
    monkeypatch.setattr(sampled, "_HELD_BITS", 2 * 70 * 3000)  # two blocks of the three
    assert sampled.losses(points, samples, 120) == pytest.approx(expected, rel=1e-9, abs=0)
    assert set(sampled.thin(points, samples, 80, 1000)) == set(expected.argsort()[120:])


def test_one_pass_keeps_one_of_each_group_of_copies(monkeypatch):
    points = sphere(20, 4).repeat(10, axis=0)
    samples = sampled.Samples(np.full(4, 1.5), 1000, np.random.default_rng(0))
    monkeypatch.setattr(sampled, "BLOCK", 64)
    assert len(set(sampled.thin(points, samples, 50, 1000) // 10)) == 20
