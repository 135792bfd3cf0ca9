import numpy as np
import pytest

import pisakit
from pisakit.assessment.run_plots import convergence_figure, front_figure, plot_run
from pisakit.monitor.records.folder import RunFolder

SHORT = {"population": 12, "generations": 4, "seed": 1}
MODEL = """
import pisakit
problem = pisakit.Problem(
    lambda x: (x[0], x[0] - x[1], {violation}), [0, 0], [1, 1], 2,
    maximize=[1], constraints=1, objective_names=["cost $a$", "gain $\\\\frac{{$"],
)
"""


def run_model(folder, violation):
    model = folder / "model.py"
    model.write_text(MODEL.format(violation=violation))
    result = pisakit.optimize(f"{model}:problem", "nsga2", out=folder, **SHORT)
    model.write_text("raise SystemExit('plotting must not load me')")
    return result


@pytest.mark.parametrize("objectives", [3, 5])
def test_a_benchmark_is_drawn_against_its_true_front(tmp_path, objectives):
    pisakit.optimize("dtlz2", "nsga2", objectives=objectives, out=tmp_path, **SHORT)
    front, convergence = plot_run(tmp_path, tmp_path / "elsewhere", "svg")
    assert "true front" in front.read_text()
    assert f">f{objectives}<" in front.read_text()
    assert "IGD from the true front" in convergence.read_text()


def test_a_model_is_drawn_in_its_own_names_and_signs(tmp_path):
    result = run_model(tmp_path, 0)
    assert "gain $\\frac{$ (max)" in plot_run(tmp_path, format="svg")[0].read_text()
    drawn = front_figure(result).axes[0].lines[-1].get_xydata()
    np.testing.assert_array_equal(np.sort(drawn, axis=0), np.sort(result.objectives, axis=0))
    distances = convergence_figure(RunFolder(tmp_path), result).axes[0].lines[0].get_ydata()
    assert distances[-1] < distances[0]


@pytest.mark.filterwarnings("ignore:No feasible point")
def test_an_infeasible_front_is_marked(tmp_path):
    result = run_model(tmp_path, 1)
    assert "INFEASIBLE" in front_figure(result).get_suptitle()
    assert [path.name for path in plot_run(tmp_path)] == ["front.png", "convergence.png"]


def test_a_new_run_in_the_folder_removes_the_old_plots_of_every_format(tmp_path):
    run_model(tmp_path, -1)
    plots = [tmp_path / "front.pdf", tmp_path / "convergence.svg"]
    for plot in plots:
        plot.touch()
    RunFolder(tmp_path).make_room(overwrite=True)
    assert not any(plot.exists() for plot in plots)
