import numpy as np
import platypus
import pytest
from pymoo.problems import get_problem as pymoo_problem

from pisakit import get_problem
from pisakit.errors import UsageError
from pisakit.pareto.dominance import non_dominated

DTLZ = [f"dtlz{number}" for number in range(1, 8)]
WFG = [f"wfg{number}" for number in range(1, 10)]
UF = [f"uf{number}" for number in range(1, 11)]


def random_points(problem, count=40):
    return problem.space.sample(count, np.random.default_rng(1))


@pytest.mark.parametrize("objectives", [2, 3, 6])
@pytest.mark.parametrize("name", DTLZ + WFG)
def test_values_and_bounds_agree_with_pymoo(name, objectives):
    ours = get_problem(name, objectives=objectives, variables=30)
    theirs = pymoo_problem(name, n_obj=objectives, n_var=30)
    points = np.vstack((random_points(ours), theirs.xl, theirs.xu))
    assert np.array_equal([ours.space.lower, ours.space.upper], theirs.bounds())
    np.testing.assert_allclose(ours.evaluate(points), theirs.evaluate(points), atol=1e-9)


@pytest.mark.parametrize("name", WFG)
def test_position_groups_of_odd_size_agree_with_pymoo(name):
    ours = get_problem(name, objectives=3, variables=16, position=10)
    points = random_points(ours)
    expected = pymoo_problem(name, n_obj=3, n_var=16, k=10).evaluate(points)
    np.testing.assert_allclose(ours.evaluate(points), expected, atol=1e-9)


@pytest.mark.parametrize("variables", [5, 30])
@pytest.mark.parametrize("name", UF)
def test_values_and_bounds_agree_with_platypus(name, variables):
    ours, theirs = (
        get_problem(name, variables=variables),
        getattr(platypus, name.upper())(variables),
    )
    assert ours.space.lower.tolist() == [kind.min_value for kind in theirs.types]
    assert ours.space.upper.tolist() == [kind.max_value for kind in theirs.types]
    for point in random_points(ours):
        solution = platypus.Solution(theirs)
        solution.variables[:] = point.tolist()
        solution.evaluate()
        np.testing.assert_allclose(ours.evaluate(point)[0], solution.objectives[:], atol=1e-12)


@pytest.mark.parametrize("name", DTLZ + WFG + UF)
def test_a_point_has_the_same_bits_in_any_batch_and_never_betters_the_ideal(name):
    problem = get_problem(name)
    rng = np.random.default_rng(2)
    special = problem.space.from_unit(rng.choice([0, 0.35, 0.5, 1], (200, problem.variables)))
    points = np.vstack((random_points(problem), special, problem.space.lower, problem.space.upper))
    values = problem.evaluate(points)
    assert (values >= problem.ideal).all()
    assert np.array_equal(values[:9], np.vstack([problem.evaluate(x) for x in points[:9]]))


@pytest.mark.parametrize(
    ("name", "objectives"),
    [(name, m) for name in ("dtlz1", "dtlz2", "dtlz7", "wfg1", "wfg2") for m in (2, 3, 6, 15)]
    + [("dtlz5", 3), ("dtlz6", 2), ("wfg3", 2), ("wfg4", 9)]
    + [(name, None) for name in UF if name != "uf5"],
)
def test_a_front_has_about_5000_distinct_points_that_nothing_dominates(name, objectives):
    problem = get_problem(name, objectives=objectives)
    front = problem.front
    assert 4000 <= len(front) <= 5200
    rivals = problem.evaluate(random_points(problem, 200))
    assert non_dominated(np.vstack((front, rivals)), keep_equal=False)[: len(front)].all()


@pytest.mark.parametrize("objectives", [2, 3, 6, 15])
@pytest.mark.parametrize("name", ["wfg1", "wfg2", "wfg4"])
def test_a_wfg_front_spans_its_whole_box(name, objectives):
    front = get_problem(name, objectives=objectives).front
    np.testing.assert_allclose(front.min(axis=0), 0, atol=1e-12)
    np.testing.assert_allclose(front.max(axis=0), 2 * np.arange(1, objectives + 1))


@pytest.mark.parametrize("objectives", [2, 3, 9])
def test_flat_and_spherical_fronts_obey_their_equations(objectives):
    def front(name):
        return get_problem(name, objectives=objectives).front

    np.testing.assert_allclose(front("dtlz1").sum(axis=1), 0.5)
    for name in DTLZ[1:4] + WFG[3:]:
        scales = 2 * np.arange(1, objectives + 1) if name in WFG else 1
        np.testing.assert_allclose(np.linalg.norm(front(name) / scales, axis=1), 1)


def optimal_values(name, places):
    """Evaluate the published optimal solutions at the given places on the front."""
    objectives = places.shape[1] + 1
    if name in WFG:
        # Dividing 0.35 × 2i by 2i is exact for these i, as wfg1 needs.
        problem = get_problem(name, objectives=3, position=2, variables=4)
        if name == "wfg1":
            problem = get_problem(name, objectives=2, position=1, variables=2)
        unit = np.full((len(places), problem.variables), 0.35)
        unit[:, : objectives - 1] = places**50 if name == "wfg1" else places
        return problem.evaluate(unit * problem.space.upper)
    if name in DTLZ:
        distance = np.full((len(places), 1), 0.5 if name == "dtlz5" else 0)
        problem = get_problem(name, objectives=objectives, variables=objectives)
        return problem.evaluate(np.hstack((places, distance)))
    phase = np.arange(objectives, 31) * np.pi / 30
    rest = np.sin(6 * np.pi * places[:, :1] + phase)
    if objectives == 3:
        rest = 2 * places[:, 1:] * np.sin(2 * np.pi * places[:, :1] + phase)
    return get_problem(name).evaluate(np.hstack((places, rest)))


@pytest.mark.parametrize(
    "name",
    ["dtlz5", "dtlz6", "dtlz7", "wfg1", "wfg2", "uf1", "uf4", "uf5", "uf6", "uf7", "uf8", "uf9"],
)
def test_a_front_is_what_the_optimal_solutions_attain(name):
    from scipy.spatial import KDTree

    problem = get_problem(name, objectives=2 if name == "wfg1" else None)
    if problem.objectives == 2:
        places, near = np.linspace(0, 1, 4001)[:, None] ** (5 if name == "uf7" else 1), 0.003
    else:
        places, near = np.indices((201, 201)).reshape(2, -1).T / 200, 0.04
    attained = optimal_values(name, places).round(12) / problem.front.max(axis=0)
    front = problem.front / problem.front.max(axis=0)
    assert KDTree(attained).query(front)[0].max() < near
    assert KDTree(front).query(attained[non_dominated(attained)])[0].mean() < near / 3


@pytest.mark.parametrize(("name", "objectives"), [("dtlz5", 4), ("dtlz6", 4), ("wfg3", 3)])
def test_a_front_without_a_formula_is_none(name, objectives):
    assert get_problem(name, objectives=objectives).front is None


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("dtlz2", {"objectives": 5, "variables": 4}, "at least 5 variables"),
        ("wfg4", {"objectives": 4, "position": 4}, "multiple of 3"),
        ("wfg4", {"objectives": 6, "variables": 10}, "beyond its 10 position variables"),
        ("wfg4", {"position": 10**12}, "limit"),
        ("wfg2", {"variables": 11}, "an even number"),
        ("uf8", {"variables": 4}, "at least 5 variables"),
    ],
)
def test_impossible_sizes_are_refused(name, options, message):
    with pytest.raises(UsageError, match=message):
        get_problem(name, **options)
