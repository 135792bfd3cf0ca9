import numpy as np
import pytest

from pisakit.variators.models.leader_clustering import leader_clusters


def slow_clusters(points, threshold, most, least):
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    leaders, followed = [], []
    for row in range(len(points)):
        if len(leaders) < most and (distances[row, leaders] > threshold).all():
            leaders.append(row)
        followed.append(leaders[distances[row, leaders].argmin()])
    left = [leader for leader in leaders if followed.count(leader) >= least] or [0]
    return [
        left.index(leader) if leader in left else distances[row, left].argmin()
        for row, leader in enumerate(followed)
    ]


@pytest.mark.parametrize("threshold", [0.0, 0.2, 0.5, 2.0])
@pytest.mark.parametrize(("most", "least"), [(1, 1), (6, 2), (50, 1), (50, 3), (50, 51)])
def test_the_kernel_agrees_with_a_slow_version(threshold, most, least):
    points = np.random.default_rng(most).random((50, 3))
    labels = leader_clusters(points, threshold, most, least)
    assert labels.tolist() == slow_clusters(points, threshold, most, least)
