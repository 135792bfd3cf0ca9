import numpy as np
import pytest
from scipy.stats import ks_2samp, kstest, truncnorm

from pisakit.variators.models.bounded_sampling import sample_within
from pisakit.variators.models.gaussians import Gaussian

# The second variable comes first, and the first follows it closely.
LINKED = Gaussian(np.array([0.1, 0.5]), np.array([[0.2, 0], [0.2, 0.2]]), np.array([1, 0]))


def draw(model, bounds, count=4000):
    return sample_within(model, count, bounds, np.random.default_rng(0))[0]


def truncated(mean, deviation):
    return truncnorm(-mean / deviation, (1 - mean) / deviation, mean, deviation)


def test_reject_is_like_throwing_whole_points_away():
    points = LINKED.sample(8000, np.random.default_rng(1))
    inside = points[((points >= 0) & (points <= 1)).all(axis=1)]
    assert (ks_2samp(draw(LINKED, "reject"), inside).pvalue > 0.01).all()
    assert ks_2samp(draw(LINKED, "redraw"), inside).pvalue[1] < 1e-6


def test_redraw_truncates_each_variable_given_those_before_it():
    second, first = draw(LINKED, "redraw").T
    assert kstest(first, truncated(0.5, 0.2).cdf).pvalue > 0.01
    assert kstest(truncated(first - 0.4, 0.2).cdf(second), "uniform").pvalue > 0.01


def test_clip_puts_the_tail_on_the_bound():
    model = Gaussian(np.zeros(1), np.array([0.1]), np.arange(1))
    assert (draw(model, "clip") == 0).mean() == pytest.approx(0.5, abs=0.03)


def test_reject_finishes_in_a_corner_of_many_dimensions():
    points = draw(Gaussian(np.zeros(200), np.full(200, 0.1), np.arange(200)), "reject", 20)
    assert kstest(points.ravel(), truncated(0, 0.1).cdf).pvalue > 0.01


@pytest.mark.parametrize("bounds", ["reject", "redraw", "clip"])
def test_a_distribution_outside_the_box_gives_the_nearest_point(bounds):
    model = Gaussian(np.array([-5, 0.3, 5]), np.array([0.1, 0, 0.1]), np.arange(3))
    assert draw(model, bounds, 2).tolist() == [[0, 0.3, 1]] * 2
