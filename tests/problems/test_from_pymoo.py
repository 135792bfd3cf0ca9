from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem, Problem

import pisakit
from pisakit.errors import UsageError
from pisakit.problems.catalogue import as_problem

VARIABLES = {
    "b": variable.Binary(),
    "how": variable.Choice(options=["nothing", "multiply"]),
    "y": variable.Integer(bounds=(-2, 2)),
    "z": variable.Real(bounds=(-5, 5)),
}


def values(x):
    factor = (100 if x["b"] else 1) * {"nothing": 1, "multiply": 10}[x["how"]]
    return [x["z"] ** 2 * factor + range(-2, 3)[x["y"]], (x["z"] - 2) ** 2 - factor]


class Mixed(ElementwiseProblem):
    def _evaluate(self, x, out):
        out.update(F=values(x), G=x["z"] - 1, size=abs(x["z"]))


class MixedBatch(Problem):
    def _evaluate(self, points, out):
        out["F"] = np.array([values(x) for x in points])
        out["G"] = np.array([x["z"] - 1 for x in points])


class Sums(ElementwiseProblem):
    def _evaluate(self, x, out):
        out.update(F=[x.sum(), (x == 0).sum()], type=x.dtype.kind)


@pytest.mark.parametrize("kind", [Mixed, MixedBatch])
def test_a_mixed_problem_runs_as_it_is(kind):
    problem = kind(vars=VARIABLES, n_obj=2, n_ieq_constr=1)
    result = pisakit.optimize(problem, "nsga2", population=20, evaluations=100, seed=1)
    designs = as_problem(problem).schema.designs(result.variables)
    assert result.failed_evaluations == 0
    assert result.objectives.tolist() == [values(design) for design in designs]
    assert all(design["z"] <= 1 for design in designs)


def test_other_entries_of_out_are_extras():
    problem = as_problem(Mixed(vars=VARIABLES, n_obj=2, n_ieq_constr=1))
    design = {"b": False, "how": "nothing", "y": 0, "z": -3}
    assert problem.evaluate_with_extras(design)[1] == [{"size": 3}]


@pytest.mark.parametrize(
    ("vtype", "letter"),
    [(int, "i"), (np.dtype(int), "i"), (np.int32, "i"), (bool, "b"), (float, "f"), (None, "f")],
)
def test_the_function_gets_its_vtype_however_that_is_spelt(vtype, letter):
    problem = as_problem(Sums(n_var=3, n_obj=2, xl=0, xu=1, vtype=vtype))
    assert problem.evaluate_with_extras([1, 0, 1])[1] == [{"type": letter}]
    assert problem.space.integer.all() == (letter != "f")
    assert problem.space.unordered.all() == (letter == "b")


def test_a_variable_without_bounds_is_named():
    with pytest.raises(UsageError, match=r"variable 'z'.*with bounds"):
        as_problem(Mixed(vars=VARIABLES | {"z": variable.Real()}, n_obj=2))


@pytest.mark.parametrize("workers", [1, 2])
def test_a_runner_on_threads_gets_the_batch_and_does_not_hang_workers(workers):
    batches = []
    with ThreadPool(2) as pool:

        def runner(function, points):
            batches.append(len(points))
            return pool.map(function, points)

        problem = Sums(n_var=3, n_obj=2, xl=0, xu=1, elementwise_runner=runner)
        result = pisakit.optimize(
            problem, "nsga2", population=20, evaluations=20, workers=workers, seed=1
        )
    assert (result.evaluations, result.failed_evaluations) == (20, 0)
    assert batches == ([20] if workers == 1 else [])
