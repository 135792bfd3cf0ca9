import numpy as np
import pytest

from pisakit.errors import UsageError
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.variators.models.local_pca import local_pca, principal_piece, squared_distances
from pisakit.variators.rm_meda import RMMEDA, RMMEDAOptions


def offspring(points, objectives, **options):
    parents = Population.of(np.zeros((len(points), objectives)), variables=points)
    sizes, rng = Sizes(len(points), len(points), 4000, objectives), np.random.default_rng(0)
    variator = RMMEDA(RMMEDAOptions(**options), sizes, points.shape[1], rng)
    return variator.propose(parents, parents, 4000)


@pytest.mark.parametrize("shape", [(30, 5), (5, 30), (2, 4)])
def test_a_piece_leaves_the_trailing_singular_values(shape):
    points = np.random.default_rng(0).random(shape)
    values = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    left = squared_distances(principal_piece(points, 2), points).sum()
    assert left == pytest.approx((values[2:] ** 2).sum(), abs=1e-12)


@pytest.mark.parametrize("dimensions", [0, 1, 3])
def test_local_pca_ends_with_each_point_on_its_nearest_piece(dimensions):
    rng = np.random.default_rng(1)
    points = rng.random((120, 6))
    pieces, labels = local_pca(points, 4, dimensions, 100, rng)
    distances = []
    for cluster, piece in enumerate(pieces):
        mean = points[labels == cluster].mean(axis=0)
        across = np.linalg.svd(points[labels == cluster] - mean)[2][dimensions:]
        distances.append(np.linalg.norm((points - mean) @ across.T, axis=1))
        np.testing.assert_allclose(piece.mean, mean)
    assert (labels == np.argmin(distances, axis=0)).all()


def test_a_curve_is_recovered_piece_by_piece():
    along = np.random.default_rng(2).random(200)
    points = np.column_stack((along, along**2, along**2, 1 - along))

    def error(children):
        return np.abs(children[:, 1] - children[:, 0] ** 2).mean()

    assert error(offspring(points, 2)) < 0.015
    assert error(offspring(points, 2, clusters=1)) > 0.1


def test_a_plane_is_extended_by_a_quarter_and_keeps_its_noise():
    rng = np.random.default_rng(3)
    grid = np.stack(np.meshgrid(np.linspace(-2, 2, 20), np.linspace(-1, 1, 20)), 2).reshape(-1, 2)
    turn = np.linalg.qr(rng.normal(size=(8, 8)))[0]
    points = np.column_stack((grid, rng.normal(0, 0.003, (400, 6)))) @ turn
    children = offspring(points, 3, clusters=1) @ turn.T
    np.testing.assert_allclose(children[:, :2].max(axis=0), [3, 1.5], atol=0.02)
    np.testing.assert_allclose(children[:, :2].min(axis=0), [-3, -1.5], atol=0.02)
    np.testing.assert_allclose(children[:, 2:].std(axis=0), 0.003, rtol=0.1)


def test_pieces_are_sampled_by_volume_not_by_members():
    long = np.linspace([0, 0, 0], [3, 0, 0], 30)
    short = np.linspace([0, 20, 20], [0, 21, 20], 60)
    children = offspring(np.vstack((long, short)), 2, clusters=2)
    assert (children[:, 2] < 10).mean() == pytest.approx(0.75, abs=0.03)


def test_auto_gives_the_settings_of_the_marteda_study():
    assert RMMEDAOptions(clusters=None, rounds=None).clusters_and_rounds(6) == (20, 40)


def test_a_model_that_cannot_be_built_in_time_is_refused():
    RMMEDA.check(RMMEDAOptions(), Sizes(100, 100, 100, 2), 50_000)
    with pytest.raises(UsageError, match="gng"):
        RMMEDA.check(RMMEDAOptions(), Sizes(5000, 5000, 5000, 2), 50_000)
