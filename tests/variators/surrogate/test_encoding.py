import numpy as np
import pytest
from scipy.spatial.distance import pdist

import pisakit
from pisakit.variators.surrogate.encoding import encode


def space_of(**variables):
    return pisakit.Problem.named(None, variables, ["a", "b"]).space


def test_all_values_of_a_choice_are_equally_far_apart():
    space = space_of(metal=pisakit.Choice(list("abcde")))
    distances = pdist(encode(space.to_unit(space.all_points()), space).features)
    assert np.allclose(distances, 1)


def test_a_reversed_tour_is_the_same_tour_but_another_schedule():
    space, order = space_of(order=pisakit.Permutation(6)), np.array([2.0, 0, 5, 1, 4, 3])
    inputs = encode(space.to_unit(np.array([order, order[::-1]])), space)
    differs = inputs.features[0] != inputs.features[1]
    assert not differs[inputs.groups == 0].any() and differs[inputs.groups == 1].all()


@pytest.mark.parametrize("kind", [pisakit.Permutation(300), pisakit.Choice(range(5000))])
def test_large_kinds_get_few_features_that_still_tell_points_apart(kind):
    space = space_of(x=kind)
    points = np.unique(space.sample(20, np.random.default_rng(0)), axis=0)
    features = encode(space.to_unit(points), space).features
    assert features.shape[1] <= 300 and pdist(features).min() > 0
