import subprocess
import sys
from pathlib import Path

import numpy as np
from pymoo.problems import get_problem as pymoo_problem

import pisakit
from pisakit.problems.starting_points import read_starting_population
from pisakit.storage.tables import read_table

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_welded_beam_agrees_with_pymoos_and_its_front_is_feasible():
    problem = pisakit.get_problem(f"{EXAMPLES}/welded_beam.py:problem")
    result = pisakit.optimize(problem, algorithm="nsga2", evaluations=3000, seed=1)
    objectives, constraints = pymoo_problem("welded_beam").evaluate(result.variables)
    np.testing.assert_allclose(result.objectives, objectives)
    assert (constraints <= 1e-9).all()
    stiffest_possible = 2.1952 / (10**3 * 5)
    assert objectives[:, 1].min() < 1.05 * stiffest_possible


def test_the_welded_beam_runs_as_a_script(tmp_path):
    command = [sys.executable, EXAMPLES / "welded_beam.py"]
    assert "cheapest beam costs" in subprocess.check_output(command, cwd=tmp_path, text=True)


def test_the_simulator_runs_from_the_shell_and_its_front_can_start_a_run(tmp_path):
    name = str(EXAMPLES / "simulator/heat_sink.toml")
    options = "--algorithm nsga2 --population 20 --evaluations 100 --workers 2 --seed 1 --out run"
    command = [sys.executable, "-m", "pisakit", "run", "--problem", name, *options.split()]
    subprocess.run(command, cwd=tmp_path, check=True)
    front = read_table(tmp_path / "run/front.csv")
    assert front.header[:5] == ["mass_kg", "heat_w", "fins", "height_mm", "thickness_mm"]
    mass, heat = front.values[front.values[:, 0].argsort(), :2].T
    assert len(mass) > 5 and (np.diff(heat) >= 0).all()
    problem = pisakit.get_problem(name)
    values = problem.evaluate(read_starting_population(tmp_path / "run/front.csv", problem))
    assert np.array_equal(values[:, :2], front.values[:, :2])
    assert (values[:, 2] <= 0).all()
