import numpy as np
import pytest

from pisakit.variators.models.quadratics import Quadratics


def surfaces(x):
    return np.column_stack((x.sum(axis=1) - 2, x[:, 0] * x[:, 1] + x[:, 2] ** 2 - 0.5))


@pytest.fixture
def models():
    fitted, points = Quadratics(4), np.random.default_rng(0).random((40, 4))
    fitted.fit(points, surfaces(points))
    return fitted


def test_quadratic_functions_are_recovered(models):
    points = np.random.default_rng(1).random((20, 4))
    assert models(points) == pytest.approx(surfaces(points), abs=1e-10)


def test_points_on_the_surface_do_not_flatten_the_model():
    rng, models = np.random.default_rng(0), Quadratics(3)
    points = rng.random((30, 3))
    for known in (points, rng.dirichlet(np.ones(3), 30)):
        models.fit(known, known.sum(axis=1, keepdims=True) - 1)
    assert models(points).ravel() == pytest.approx(points.sum(axis=1) - 1, abs=1e-4)


def test_a_projection_reaches_the_surfaces_along_movable_axes_within_the_box(models):
    points = np.random.default_rng(1).uniform(0.2, 0.8, (50, 4))
    moved, arrived = models.project(points, np.zeros((50, 2)), np.arange(4) > 0)
    assert arrived.mean() > 0.8
    assert surfaces(moved[arrived]) == pytest.approx(0, abs=1e-9)
    assert np.array_equal(moved[:, 0], points[:, 0]) and np.array_equal(moved, moved.clip(0, 1))


def test_values_that_no_point_has_are_not_reached(models):
    targets = np.array([[9.0, 0]])
    assert not models.project(np.full((1, 4), 0.5), targets, np.ones(4, dtype=bool))[1].any()
