import numpy as np

from pisakit.pareto.population import Population
from pisakit.variators.surrogate.samples import most_useful, with_penalties_as_failures


def test_a_sample_of_a_large_front_keeps_its_ends_and_the_latest_points():
    rng = np.random.default_rng(0)
    first = rng.permutation(1000).astype(float)
    kept = most_useful(Population.of(np.column_stack((first, -first))), 20, rng)
    assert len(kept) == 20
    assert {first.argmin(), first.argmax(), *range(995, 1000)} <= set(kept.ids)


def test_penalties_count_as_failures_and_wide_ranges_do_not():
    objectives = np.column_stack((np.geomspace(1e-8, 1e8, 20), np.linspace(1, 0, 20)))
    objectives[[3, 7], 1] = 1e20
    failed = with_penalties_as_failures(Population.of(objectives)).failed
    assert np.flatnonzero(failed).tolist() == [3, 7]
