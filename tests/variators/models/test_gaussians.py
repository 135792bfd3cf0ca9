import numpy as np
import pytest
from scipy.spatial.distance import mahalanobis

from pisakit.variators.models.gaussians import Gaussian, cholesky, fit_diagonal, fit_full


def correlated(count, variables):
    rng = np.random.default_rng(1)
    return 3 + rng.standard_normal((count, variables)) @ rng.standard_normal((variables, variables))


def test_the_fits_are_maximum_likelihood():
    points = correlated(40, 4)
    full, diagonal = fit_full(points), fit_diagonal(points)
    assert full.mean == pytest.approx(points.mean(axis=0))
    assert full.factor @ full.factor.T == pytest.approx(np.cov(points.T, bias=True))
    assert diagonal.factor == pytest.approx(points.std(axis=0))


@pytest.mark.parametrize(
    "points", [correlated(4, 4), correlated(30, 2) @ np.array([[1, 0, 0.3], [0, 1, 0.7]])]
)
def test_a_singular_covariance_falls_back_to_its_diagonal(points):
    assert cholesky(np.cov(points.T)) is None
    assert fit_full(points).factor == pytest.approx(points.std(axis=0))


def test_a_constant_variable_stays_put_and_leaves_the_others_correlated():
    points = correlated(30, 3)
    points[:, 1] = 0.1
    model = fit_full(points)
    assert model.factor @ model.factor.T == pytest.approx(np.cov(points.T, bias=True))
    assert (model.sample(5, np.random.default_rng(0))[:, 1] == 0.1).all()
    assert model.standardised(points[0] + 1)[1] == 0


@pytest.mark.parametrize("fit", [fit_full, fit_diagonal])
@pytest.mark.parametrize("count", [1, 7])
def test_equal_points_give_that_point(fit, count):
    model = fit(np.full((count, 3), 0.1))
    assert (model.sample(2, np.random.default_rng(0)) == 0.1).all()
    assert not model.standardised(np.ones(3)).any()


def test_scales_as_unlike_as_1e_9_and_1e9_are_not_singular():
    points, scales = correlated(30, 2), np.array([1e-9, 1e9])
    scaled = fit_full(points * scales).factor / scales[:, None]
    assert scaled == pytest.approx(fit_full(points).factor)


def test_samples_and_distances_follow_the_scaled_covariance_in_any_order():
    covariance, order = np.cov(correlated(30, 3).T), np.array([2, 0, 1])
    factor = np.linalg.cholesky(covariance[np.ix_(order, order)])
    model = Gaussian(np.arange(3.0), factor, order).scaled(4)
    samples = model.sample(50_000, np.random.default_rng(0))
    assert samples.mean(axis=0) == pytest.approx(model.mean, abs=0.05)
    assert np.cov(samples.T) == pytest.approx(4 * covariance, abs=0.1 * covariance.max())
    expected = mahalanobis(samples[0], model.mean, np.linalg.inv(4 * covariance))
    assert np.linalg.norm(model.standardised(samples[0])) == pytest.approx(expected)
