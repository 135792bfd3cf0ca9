import numpy as np
import pytest

import pisakit


def seen_from_outside(problem, algorithm, folder, **settings):
    """Return for each generation what the run holds, and what its folder shows meanwhile."""
    pairs = []
    pisakit.optimize(
        problem,
        algorithm,
        population=12,
        generations=3,
        seed=1,
        out=folder,
        callback=lambda inside: pairs.append((inside, pisakit.load_result(folder))),
        **settings,
    )
    return pairs


def test_a_run_under_way_gives_the_front_of_its_log(tmp_path):
    def function(x):
        return x[0], x[0] - x[1], 0.3 - x[0], {"twice": 2 * x[0]}

    problem = pisakit.Problem(function, [0, 0], [1, 1], 2, maximize=[1], constraints=1)
    for inside, outside in seen_from_outside(problem, "nsga2", tmp_path):
        assert (outside.stop_reason, outside.evaluations) == ("unfinished", inside.evaluations)
        feasible = [(at["f1"], at["f2"]) for at in outside.evaluated if at["x1"] >= 0.3]
        front = [(a, b) for a, b in feasible if not any(c <= a and d > b for c, d in feasible)]
        assert list(map(tuple, outside.objectives)) == sorted(front)
        assert all(at["twice"] == 2 * at["x1"] for at in outside.designs)


def test_known_points_count_towards_it(tmp_path):
    (tmp_path / "known.csv").write_text("x1,f1,f2\n0.5,-1,-1\n")
    problem = pisakit.Problem(lambda x: (x[0], 1 - x[0]), [0], [1], 2)
    for _, outside in seen_from_outside(problem, "nsga2", tmp_path, known=tmp_path / "known.csv"):
        assert outside.designs == [{"x1": 0.5, "f1": -1, "f2": -1}]


@pytest.mark.parametrize("algorithm", ["nsga2", "mo-rv-gomea"])
def test_without_a_log_it_gives_the_front_of_its_checkpoint(tmp_path, algorithm):
    problem = pisakit.get_problem("zdt1", variables=3)
    for inside, outside in seen_from_outside(problem, algorithm, tmp_path, checkpoint_seconds=0):
        assert (outside.generations, outside.evaluations) == (
            inside.generations,
            inside.evaluations,
        )
        np.testing.assert_allclose(outside.objectives, problem.evaluate(outside.variables))
        assert (outside.objectives.min(axis=0) <= inside.objectives.min(axis=0)).all()


def test_a_run_that_has_stored_nothing_says_so(tmp_path):
    with pytest.raises(pisakit.PisakitError, match="stored no results yet"):
        seen_from_outside("zdt1", "nsga2", tmp_path)
