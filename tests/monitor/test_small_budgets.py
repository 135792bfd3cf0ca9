import pytest

import pisakit
from pisakit.monitor.plan import parse_settings
from pisakit.monitor.resolve import resolve


def own(variables=4, objectives=2):
    return pisakit.Problem(sum, [0] * variables, [1] * variables, objectives)


def bits(size):
    return pisakit.Problem.named(sum, {"x": pisakit.Binary(size)}, ["a", "b"])


def resolved(problem, **settings):
    return resolve(parse_settings(settings), problem).settings


@pytest.mark.parametrize(
    ("problem", "settings", "expected"),
    [
        (own(), {"evaluations": 1000}, "surrogate"),
        (own(), {"evaluations": 100, "options": {"selector.blend": 0}}, "surrogate"),
        (bits(100), {"evaluations": 100}, "surrogate"),
        (own(), {"evaluations": 1001}, "portfolio"),
        (own(), {}, "portfolio"),
        (own(), {"evaluations": 100, "generations": 5}, "portfolio"),
        (own(), {"evaluations": 100, "multistart": True}, "portfolio"),
        (own(), {"evaluations": 100, "options": {"variator.members": "sbx"}}, "portfolio"),
        (own(variables=41), {"evaluations": 100}, "portfolio"),
        (own(objectives=21), {"evaluations": 100}, "portfolio"),
        (bits(101), {"evaluations": 100}, "portfolio"),
        (pisakit.get_problem("zdt1", variables=4), {"evaluations": 100}, "portfolio"),
    ],
)
def test_the_default_follows_the_budget_and_the_problem(problem, settings, expected):
    found = resolved(problem, **settings)
    assert found.algorithm == found.variator == expected
    assert resolve(found, problem).settings == found


@pytest.mark.parametrize("workers", [1, 3, 16, 50])
def test_batches_fill_the_workers(workers):
    found = resolved(own(), evaluations=300, workers=workers)
    assert found.population % workers == found.offspring % workers == 0
    assert found.offspring < 6 + workers


def test_a_cluster_of_unknown_size_gets_batches_of_sixteen():
    assert resolved(own(), evaluations=100, scheduler="tcp://127.0.0.1:8786").offspring == 16


@pytest.mark.parametrize("budget", [1, 2, 7, 30])
def test_any_budget_covers_the_first_population(budget):
    assert resolved(own(), evaluations=budget, workers=16).population <= budget


def test_sizes_that_are_given_stay():
    found = resolved(own(), evaluations=300, workers=16, population=30, offspring=7)
    assert (found.population, found.offspring) == (30, 7)
