import numpy as np
import pytest

from pisakit.errors import UsageError
from pisakit.problems.catalogue import get_problem
from pisakit.problems.partial import PartialEvaluation


@pytest.mark.parametrize("name", ["zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "genmed", "soreb"])
def test_exchanging_terms_gives_the_values_of_a_full_evaluation(name):
    problem, rng = get_problem(name, variables=16), np.random.default_rng(1)
    terms, combine = problem.partial.functions()

    def total(x, changed):
        totals = np.zeros(problem.partial.sums)
        terms(x, changed, totals)
        return totals

    x, values = problem.space.sample(1, rng)[0], np.empty(2)
    totals = total(x, np.arange(16))
    for size in range(1, 17):
        changed = np.sort(rng.choice(16, size, replace=False))
        totals -= total(x, changed)
        x[changed] = problem.space.sample(1, rng)[0, changed]
        totals += total(x, changed)
        combine(x, totals, values)
        np.testing.assert_allclose(values, problem.evaluate(x)[0], rtol=1e-12)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [({"combine": None}, "two functions"), ({"sums": 0}, "at least 1"), ({"blocks": [1]}, "lists")],
)
def test_bad_arguments_are_named(arguments, complaint):
    with pytest.raises(UsageError, match=complaint):
        PartialEvaluation(**{"terms": print, "combine": print} | arguments)
