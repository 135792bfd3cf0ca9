import numpy as np
import pytest

from pisakit.pareto.archive import ElitistArchive
from pisakit.pareto.population import Population
from pisakit.storage.state import pack, unpack


def near_sphere(rng, count, objectives, noise=0.0):
    points = np.abs(rng.normal(size=(count, objectives)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    return points + noise * rng.random((count, 1))


def tagged(points, constraints=None):
    """Variables that repeat the objectives show whether the two stay together."""
    return Population.of(points, constraints, points * 2)


def slow_archive(points, cell):
    members, entered = [], []
    for point in points:
        survivors = [member for member in members if not (point <= member).all()]
        enters = not any((member <= point).all() for member in members) and not any(
            cell and (np.floor(member / cell) == np.floor(point / cell)).all()
            for member in survivors
        )
        entered.append(enters)
        members = [*survivors, point] if enters else members
    return members, entered


@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
@pytest.mark.parametrize("cell", [None, 0.125])
def test_it_agrees_with_a_list_that_is_searched_in_full(objectives, cell):
    # Rounding makes ties, in single objectives and in whole points.
    points = near_sphere(np.random.default_rng(1), 250, objectives, 0.2).round(2) - 0.5
    archive = ElitistArchive(objectives, objectives, cell=cell)
    entered = np.concatenate([archive.add(tagged(part)) for part in np.array_split(points, 7)])
    members, expected = slow_archive(points, cell)
    kept = archive.population()
    assert entered.tolist() == expected
    assert sorted(kept.objectives.tolist()) == sorted(member.tolist() for member in members)
    assert (kept.variables == 2 * kept.objectives).all()
    assert (np.diff(kept.objectives[:, 0]) >= 0).all()


@pytest.mark.parametrize("objectives", [2, 3, 30])
def test_the_size_stays_near_the_target_and_the_extremes_stay_in(objectives):
    points = near_sphere(np.random.default_rng(2), 1500, objectives)
    points *= np.logspace(-9, 9, objectives)
    archive = ElitistArchive(objectives, objectives, target=100)
    archive.add(tagged(points))
    kept = archive.population()
    assert 75 <= len(kept) <= 125
    assert (kept.objectives.min(axis=0) == points.min(axis=0)).all()
    assert (kept.variables == 2 * kept.objectives).all()


def test_the_grid_goes_off_when_few_members_are_left():
    archive = ElitistArchive(2, 0, target=20)
    archive.add(Population.of(near_sphere(np.random.default_rng(3), 200, 2)))
    close = np.array([[-1, -1 - 2e-9], [-1 - 2e-9, -1], [-1 - 1e-9, -1 - 1e-9]])
    assert archive.add(Population.of(close)).all()
    assert len(archive) == 3


def test_less_violation_wins_and_failures_never_enter():
    archive = ElitistArchive(2, 2, 1)
    assert not archive.add(tagged(np.array([[np.nan, 0.0]]), np.zeros((1, 1)))).any()
    points = np.array([[0.0, 0], [5, 5], [1, 1], [4, 6]])
    entered = archive.add(tagged(points, np.array([[3.0], [2], [2.5], [2]])))
    assert entered.tolist() == [True, True, False, True]
    assert archive.objective_values()[1].tolist() == [2, 2]
    archive.add(tagged(np.array([[9.0, 9]]), np.array([[-1.0]])))
    kept = archive.population()
    assert (kept.objectives.tolist(), kept.constraints.tolist()) == ([[9, 9]], [[-1]])


def test_a_restored_archive_goes_on_like_the_original():
    first, second = np.split(near_sphere(np.random.default_rng(4), 800, 2, 0.001), 2)
    original, restored = ElitistArchive(2, 2, target=40), ElitistArchive(2, 2, target=40)
    original.add(tagged(first))
    restored.restore(unpack(pack(original.state())))
    assert (original.add(tagged(second)) == restored.add(tagged(second))).all()
    assert pack(original.state()) == pack(restored.state())


def test_a_large_archive_lends_its_rows_instead_of_copying_them(monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr("pisakit.pareto.archive._MOST_COPIED_CELLS", 0)
    archive = ElitistArchive(2, 2, 1, target=20)
    for _ in range(20):
        angles = rng.random((30, 1)) * np.pi / 2
        points = np.hstack((np.sin(angles), np.cos(angles))) * (1 + rng.random((30, 1)) / 20)
        archive.add(Population.of(points, -points[:, :1], 3 * points))
        members = archive.population()
        assert np.shares_memory(members.variables, archive.variables)
        assert np.array_equal(members.variables, 3 * members.objectives)
        assert np.array_equal(members.constraints, -members.objectives[:, :1])
