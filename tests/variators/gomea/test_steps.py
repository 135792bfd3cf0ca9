"""The mixing kernels against slow, obvious versions."""

import numpy as np
import pytest

from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.population import Population
from pisakit.variators.gomea.arrays import (
    ArchiveVariables,
    Box,
    Draws,
    Individuals,
    Models,
    Sweep,
    records_of,
)
from pisakit.variators.gomea.mixers import room_for_trials
from pisakit.variators.gomea.steps import factorise, judge, propose, repay_all

# The sampled steps and the pulls of a sweep of one step.
SAMPLE, MEAN_SHIFT, FORCE = (1, []), (0, []), (0, [0.75])
BOX = Box(np.full(3, -100.0), np.full(3, 100.0), np.zeros(3, dtype=bool))
MEAN, SHIFT, DONOR = np.array([[1.0, 2, 3]]), np.array([[0.5, 0, -1]]), np.array([[8.0, 8, 8]])


def offsets_of(count, seed=0):
    points = np.tril(np.ones((3, 3))) @ np.random.default_rng(seed).normal(size=(3, count))
    return points - points.mean(axis=1, keepdims=True)


def factor_of(offsets, keep_singular=False):
    diagonal, below, variances = np.zeros(3), np.zeros((3, 3)), (offsets**2).mean(axis=1)
    width = factorise.py_func(offsets, variances, np.arange(3), keep_singular, diagonal, below)
    return np.diag(diagonal) + below * (np.arange(3) < width)


def step(move, objectives, *, multiplier=1.0, floor=1.0, aim=-1, seed=0):
    """Propose a change of variables 0 and 2 to one cluster, whose first member is shifted."""
    count = len(objectives)
    records = records_of(Population.of(np.array(objectives, dtype=float)))
    flags = np.arange(count) == 0, np.zeros(count, dtype=bool)
    individuals = Individuals(np.zeros((count, 3)), records, np.array([0, count]), *flags)
    sets, offsets = (np.array([0, 2]), np.array([0, 2])), offsets_of(9)[None]
    learned = offsets, MEAN, offsets.var(axis=2), SHIFT, DONOR, np.array([aim])
    models = Models(*sets, np.array([multiplier]), *learned, floor, False)
    sweep = Sweep(np.zeros((1, 1), dtype=np.intp), move[0], np.array(move[1], dtype=float))
    trials = room_for_trials(2, individuals, models)
    draws = Draws(np.random.default_rng(seed).standard_normal(2 * count), np.array([0]))
    propose(0, sweep, individuals, models, BOX, draws, trials)
    return sweep, individuals, models, trials


def values_of(trials):
    return trials.values[: trials.starts[trials.size[0]]].reshape(-1, 2)


def judged(parts, outcomes, archived):
    sweep, individuals, models, trials = parts
    trials.records[:] = records_of(Population.of(np.array(outcomes, dtype=float)))
    archive = ElitistArchive(2, 3)
    archive.add(Population.of(np.array(archived, dtype=float), None, np.ones((len(archived), 3))))
    archive.reserve(20)
    stored = ArchiveVariables(archive.variables, np.full(20, -1), np.full(len(outcomes), -1))
    judge(0, sweep, individuals, models, trials, archive.sorted_front, stored)
    repay_all(individuals.variables, stored)
    return archive.population()


def test_the_factor_is_numpys():
    offsets = offsets_of(8)
    np.testing.assert_allclose(factor_of(offsets), np.linalg.cholesky(np.cov(offsets, bias=True)))


@pytest.mark.parametrize("offsets", [offsets_of(3), offsets_of(8)[[0, 1, 0]], np.zeros((3, 1))])
def test_a_singular_covariance_falls_back_to_its_diagonal(offsets):
    np.testing.assert_allclose(factor_of(offsets), np.diag(offsets.std(axis=1)))


@pytest.mark.parametrize("offsets", [offsets_of(2), offsets_of(3), offsets_of(8)[[0, 0, 1]]])
def test_a_singular_covariance_can_be_kept(offsets):
    factor = factor_of(offsets, keep_singular=True)
    np.testing.assert_allclose(factor @ factor.T, np.cov(offsets, bias=True))


def test_a_constant_variable_leaves_the_others_correlated():
    factor = factor_of(offsets_of(8) * [[1], [0], [1]])
    expected = np.cov(offsets_of(8) * [[1], [0], [1]], bias=True)
    np.testing.assert_allclose(factor @ factor.T, expected)


def test_samples_follow_the_scaled_normal_and_the_shifted_move_on():
    trials = step(SAMPLE, np.zeros((4, 2)), multiplier=3.0, seed=5)[-1]
    factor = np.linalg.cholesky(3 * np.cov(offsets_of(9)[[0, 2]], bias=True))
    expected = MEAN[:, ::2] + np.random.default_rng(5).standard_normal((4, 2)) @ factor.T
    expected[0] += 3 * 2 * SHIFT[0, ::2]
    np.testing.assert_allclose(values_of(trials), expected)


def test_shifts_and_forced_moves_start_from_the_individual():
    assert values_of(step(MEAN_SHIFT, [[0, 0], [0, 0]], multiplier=3.0)[-1]).tolist() == [[1, -2]]
    assert values_of(step(FORCE, [[0, 0]])[-1]).tolist() == [[6, 6]]


@pytest.mark.parametrize(
    ("move", "aim", "expected"),
    [
        (SAMPLE, -1, [True, True, False, False, False]),
        (SAMPLE, 1, [True, False, True, False, False]),
        (FORCE, -1, [True, False, False, False, False]),
    ],
)
def test_which_changes_are_kept(move, aim, expected):
    # Against a parent at (5, 5): dominating, new to the archive, sideways, equal, failed.
    outcomes = [[4, 4], [0, 9], [6, 3], [5, 5], [np.nan, 0]]
    _, individuals, _, trials = parts = step(move, np.full((5, 2), 5), aim=aim)
    archive = judged(parts, outcomes, [[1, 1]])
    assert individuals.improved.tolist() == expected
    assert (individuals.records[:, :2] == np.where(np.c_[expected], outcomes, 5)).all()
    assert (individuals.variables[:, ::2] == np.where(np.c_[expected], values_of(trials), 0)).all()
    assert archive.objectives.tolist() == [[0, 9], [1, 1]]
    assert archive.variables[0].tolist() == [trials.values[2], 0, trials.values[3]]


@pytest.mark.parametrize("multiplier", [0.25, 1.0, 4.0])
@pytest.mark.parametrize("seed", range(4))
def test_a_multiplier_grows_when_improvements_lie_beyond_one_deviation(multiplier, seed):
    _, _, models, trials = parts = step(
        SAMPLE, np.full((4, 2), 5), multiplier=multiplier, seed=seed
    )
    factor = np.linalg.cholesky(multiplier * np.cov(offsets_of(9)[[0, 2]], bias=True))
    draws = np.linalg.solve(factor, (values_of(trials)[1:3] - MEAN[:, ::2]).T)
    judged(parts, [[4, 4], [0, 9], [9, 0], [6, 6]], [[1, 1]])
    growth = 1 / 0.9 if abs(draws).max(axis=0).mean() > 1 else 1
    assert models.multipliers[0] == pytest.approx(max(multiplier, 1) * growth)


@pytest.mark.parametrize(("before", "floor", "after"), [(2, 1, 1.8), (1, 1, 1), (1, 0, 0.9)])
def test_without_improvements_a_multiplier_shrinks_to_its_floor(before, floor, after):
    parts = step(SAMPLE, [[5, 5]], multiplier=float(before), floor=float(floor))
    judged(parts, [[4, 4]], [[1, 1]])
    assert parts[2].multipliers[0] == pytest.approx(after)
