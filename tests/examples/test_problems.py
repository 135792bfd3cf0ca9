import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem

import pisakit
from pisakit.problems.starting_points import read_starting_population
from pisakit.storage.tables import read_table

EXAMPLES = Path(__file__).parents[2] / "pisakit/examples"


def test_the_welded_beam_agrees_with_pymoos_and_its_front_is_feasible():
    problem = pisakit.get_problem(f"{EXAMPLES}/function/welded_beam.py:problem")
    result = pisakit.optimize(problem, algorithm="nsga2", evaluations=3000, seed=1)
    objectives, constraints = pymoo_problem("welded_beam").evaluate(result.variables)
    np.testing.assert_allclose(result.objectives, objectives)
    assert (constraints <= 1e-9).all()
    stiffest_possible = 2.1952 / (10**3 * 5)
    assert objectives[:, 1].min() < 1.05 * stiffest_possible


def test_the_welded_beam_runs_as_a_script(tmp_path):
    command = [sys.executable, EXAMPLES / "function/welded_beam.py"]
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


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
def test_the_amplifier_agrees_with_the_textbook_and_its_front_has_standard_resistors():
    problem = pisakit.get_problem(str(EXAMPLES / "ngspice/amplifier.toml"))
    power, gain, *_ = problem.evaluate({"r1": 82e3, "r2": 10e3, "rc": 4700, "re": 470})[0]
    divider = 1 / (1 / 82e3 + 1 / 10e3)
    current = (12 * 10 / 92 - 0.66) / (470 + divider / 200)
    emitter = 470 + 0.026 / current
    loading = 1 / (1 + 600 / divider + 600 / (200 * emitter))
    assert power == pytest.approx(12e3 * (current + 12 / 92e3), rel=0.03)
    assert gain == pytest.approx(20 * np.log10(loading / (1 / 4700 + 1e-4) / emitter), abs=0.2)

    result = pisakit.optimize(problem, algorithm="nsga2", population=20, evaluations=100, seed=1)
    assert result.failed_evaluations == 0 and len(result.designs) > 1
    e12 = (1.0, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)
    for design in result.designs:
        assert design["gain_db"] >= 6
        assert all(float(f"{design[name]:e}".partition("e")[0]) in e12 for name in ("rc", "re"))


def test_the_spring_script_picks_nearly_the_cheapest_of_all_safe_springs(capsys):
    script = runpy.run_path(str(EXAMPLES / "mixed/spring.py"), run_name="__main__")
    schema, space = script["problem"].schema, script["problem"].space
    every = map(script["evaluate"], schema.designs(space.all_points()))
    best = min(
        found["cost"]
        for found in every
        if max(found["too_stiff"], found["too_soft"], found["too_tight"], 2 - found["safety"]) <= 0
    )
    assert best <= script["cheapest"]["cost"] <= 1.1 * best
    assert "The cheapest spring" in capsys.readouterr().out
