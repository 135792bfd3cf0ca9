import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.spatial.distance import cdist
from scipy.stats import norm

from pisakit.variators.models.gaussian_process import (
    GaussianProcess,
    Inputs,
    fit_hyperparameters,
    initial_hyperparameters,
    negative_log_posterior,
)
from pisakit.variators.models.output_model import OutputModel, transforms_for


def mixed_inputs(count, rng):
    """Two axes, and three features with two length scales."""
    features = rng.integers(2, size=(count, 3)).astype(float)
    return Inputs(rng.random((count, 2)), features, np.array([0, 0, 1]))


def fitted(points, values):
    inputs = Inputs.of_axes(points)
    return OutputModel(inputs, values, initial_hyperparameters(inputs), refit=True)


def test_predictions_are_those_of_the_textbook_formulas():
    rng = np.random.default_rng(0)
    seen, new, values = mixed_inputs(15, rng), mixed_inputs(6, rng), rng.normal(size=15)
    scales, warps, noise = np.array([2, 3, 0.5, 1.5]), np.array([1.0, -2.0]), 0.01

    def kernel(*pair):
        warped = [np.log(1 + (np.exp(warps) - 1) * each.axes) / warps for each in pair]
        rows = [np.hstack((axes, each.features)) for axes, each in zip(warped, pair, strict=True)]
        r = cdist(*(each * scales[[0, 1, 2, 2, 3]] for each in rows))
        return (1 + r + r**2 / 3) * np.exp(-r)

    inverse, between = np.linalg.inv(kernel(seen, seen) + noise * np.eye(15)), kernel(new, seen)
    mean = (inverse @ values).sum() / inverse.sum()
    variance = (values - mean) @ inverse @ (values - mean) / 15
    process = GaussianProcess(seen, np.concatenate((np.log(scales), warps, [np.log(noise)])))
    means, deviations = process.predict(process.condition(values), new)
    assert np.allclose(means, mean + between @ inverse @ (values - mean))
    assert np.allclose(deviations**2, variance * (1 - np.diag(between @ inverse @ between.T)))


@pytest.mark.parametrize("seed", range(3))
def test_gradients_agree_with_finite_differences(seed):
    rng = np.random.default_rng(seed)
    inputs, values = mixed_inputs(12, rng), rng.normal(size=12)
    at = np.append(rng.normal(size=6), -4)
    expected = approx_fprime(at, lambda x: negative_log_posterior(x, inputs, values)[0], 1e-6)
    assert np.allclose(negative_log_posterior(at, inputs, values)[1], expected, atol=1e-3)

    process, point = GaussianProcess(inputs, at), mixed_inputs(1, rng)
    posterior = process.condition(values)

    def mean(axes):
        return process.predict(posterior, point._replace(axes=axes[None]))[0][0]

    means, slopes = process.linearise(posterior, point)
    assert means[0] == pytest.approx(mean(point.axes[0]))
    assert np.allclose(slopes[0], approx_fprime(point.axes[0], mean, 1e-6), atol=1e-3)


def test_a_fit_finds_the_variable_that_matters():
    inputs = Inputs.of_axes(np.random.default_rng(0).random((40, 4)))
    found = fit_hyperparameters(
        inputs, np.sin(5 * inputs.axes[:, 2]), initial_hyperparameters(inputs)
    )
    assert found[2] > np.delete(found[:4], 2).max() + 2


def test_transforms_rise_and_can_be_undone():
    values = np.sort(np.random.default_rng(0).lognormal(size=30))
    for transform in transforms_for(values):
        assert (np.diff(transform.forward(values)) > 0).all()
        assert np.allclose(transform.backward(transform.forward(values)), values)


def test_values_over_many_orders_of_magnitude_are_predicted_to_a_few_percent():
    points, new = np.split(np.random.default_rng(0).random((60, 2)), [40])
    model = fitted(points, np.exp(points @ [9, 5]))
    assert np.allclose(model.quantiles(Inputs.of_axes(new), 0), np.exp(new @ [9, 5]), rtol=0.05)


def test_the_chance_of_a_value_below_zero_matches_the_quantiles():
    points = np.random.default_rng(0).random((8, 2))
    model, new = fitted(points, np.sin(6 * points[:, 0]) * points[:, 1]), Inputs.of_axes(1 - points)
    for deviations in (-1, 0, 1):
        likelier = np.exp(model.log_chances(new)) > norm.cdf(deviations)
        assert np.array_equal(likelier, model.quantiles(new, deviations) < 0)


def test_noise_is_recognised_and_averaged_out():
    rng = np.random.default_rng(0)
    points = rng.random((100, 2))
    clean = points[:, 0] - points[:, 1] ** 2
    model = fitted(points, clean + rng.normal(0, 0.1, 100))
    assert model.is_noisy and not fitted(points, clean).is_noisy
    assert np.std(model.quantiles(Inputs.of_axes(points), 0) - clean) < 0.05
