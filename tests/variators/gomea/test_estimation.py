import numpy as np

from pisakit.variators.gomea.estimation import estimates


def test_the_estimates_are_numpys_and_exact_where_a_cluster_agrees():
    parents = np.random.default_rng(1).normal(size=(6, 3)) * [1, 0, 0] + [0, 0.1, 4]
    selected = np.array([[0, 2, 5], [5, 1, 1]])
    means, variances, offsets = estimates(parents, selected, np.array([False, False, True]))
    members = parents[selected]
    np.testing.assert_allclose(means, members.mean(axis=1))
    np.testing.assert_allclose(
        variances, members.var(axis=1) + np.array([0, 0, 1 / 12]), atol=1e-15
    )
    np.testing.assert_allclose(offsets.transpose(0, 2, 1), members - means[:, None])
    assert not offsets[:, 1:].any()
