import json

import moocore
import numpy as np
import pytest
from typer.testing import CliRunner

import pisakit
from pisakit.assessment.scoring import score_files
from pisakit.cli.app import make_app
from pisakit.errors import UsageError


@pytest.fixture
def table(tmp_path):
    def write(text, name="front.txt", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def values(name, path, reference, **options):
    return [score.value for score in score_files(name, [path], reference, **options)]


@pytest.mark.parametrize("name", "ABC")
def test_indicators_are_those_of_the_original_tools(recordings, name):
    folder = recordings / "performance"
    fronts, best = folder / f"{name}.norm", folder / "reference.dat"
    volumes = np.array(values("hv", fronts, "2.1,2.1"))
    found = {
        "hyp-abs": -volumes,
        "hyp": values("hv", best, "2.1,2.1") - volumes,
        "eps": values("eps", fronts, str(best)),
        "eps-mult": values("eps-mult", fronts, str(best)),
    }
    for suffix, numbers in found.items():
        np.testing.assert_allclose(numbers, np.loadtxt(folder / f"{name}.{suffix}"), atol=1e-9)


def test_hypervolume_of_negative_points_and_of_points_outside(table):
    assert values("hv", table("-1 -2 -3\n"), "0,0,0") == [6]
    assert values("hv", table("1 1\n3 0\n"), "2,2") == [1]
    with pytest.warns(UserWarning, match="no feasible point is inside"):
        assert values("hv", table("3 0\n"), "2,2") == [0]


def test_distances_follow_their_formulas(table):
    front, best = table("2 5\n"), str(table("1 6\n5 1\n", "best.txt"))
    assert values("igd", front, best) == pytest.approx([(2**0.5 + 5) / 2])
    assert values("igd+", front, best) == pytest.approx([(1 + 4) / 2])
    assert values("eps", front, best) == [4]
    assert values("eps-mult", front, best) == [5]
    assert values("eps-mult", front, best, maximize=["f2"]) == [2]


def test_the_reference_point_is_in_the_users_signs(table):
    front = table("cost;Gain\r\n1,5;4\r\n", "sheet.csv", "utf-16")
    assert values("hv", front, "2,1", maximize=["gain"]) == [0.5 * 3]


def test_a_runs_front_keeps_its_signs_and_drops_its_variables(tmp_path):
    problem = pisakit.Problem(lambda x: (x[0], x[0] - x[1]), [0, 0], [1, 1], 2, maximize=[1])
    result = pisakit.optimize(problem, "nsga2", population=10, generations=2, seed=1, out=tmp_path)
    expected = moocore.hypervolume(result.objectives, ref=[2, -2], maximise=[False, True])
    assert values("hv", tmp_path / "front.csv", "2,-2") == pytest.approx([expected])


def test_a_large_front_is_estimated_and_marked(table):
    points = np.abs(np.random.default_rng(1).normal(size=(110, 7)))
    points *= 10.0 ** np.arange(7) / np.linalg.norm(points, axis=1, keepdims=True)
    path = table("\n".join(" ".join(map(str, row)) for row in points))
    corner = 1.1 * 10.0 ** np.arange(7)
    (score,) = score_files("hv", [path], ",".join(map(str, corner)))
    assert score.estimated
    assert score.value == pytest.approx(moocore.hypervolume(points, ref=corner), rel=0.01)


@pytest.mark.parametrize(
    ("text", "name", "expected"),
    [
        ("1 1\n0 1.5\n\n0 0\n", "out.9", [1.5, 4]),
        ("run,f1,f2,x1\n2,0,0,9\n1,1,1,9\n", "runs.csv", [1, 4]),
        (",F1,F2,violation\n0,1,1,0\n1,0,0,0.5\n", "pandas.csv", [1]),
    ],
)
def test_runs_and_objectives_are_found_in_tables(table, text, name, expected):
    assert values("hv", table(text, name), "2") == expected


def test_a_blank_row_in_a_spreadsheet_does_not_part_runs(table):
    with pytest.warns(UserWarning, match="one run"):
        assert values("hv", table("1,1\n0,1.5\n,\n0,0\n", "a.csv"), "2") == [4]


def test_monitor_output_is_read_at_its_last_generation(table, tmp_path):
    table("1 1\n", "out.9"), table("0 0\n", "out.10"), table("start commandLine\n", "out.txt")
    assert values("hv", tmp_path / "out", "2") == values("hv", tmp_path, "2") == [4]


@pytest.mark.parametrize(
    ("text", "name", "reference", "message"),
    [
        ("1 1\nnan 2\n", "hv", "2", "line 2: objective 1 is missing"),
        ("1 1 1\n", "hv", "2,2", "takes 3 numbers"),
        ("1 1\n", "hv", None, "--reference"),
        ("1 1\n", "igd", None, "nothing to be compared with"),
        ("0 1\n", "eps-mult", "zdt1", "above 0"),
        ("1 1\n", "hvv", "2", "Did you mean 'hv'"),
        ("1 " * 40, "hv", "2", "at most 31"),
    ],
)
def test_bad_input_is_named(table, text, name, reference, message):
    with pytest.raises(UsageError, match=message):
        values(name, table(text), reference)


def test_the_command_prints_a_number_for_each_run(table):
    words = ["indicator", "hv", str(table("1 1\n0 1\n\n0.1 0.1\n")), "--reference", "1.1,1.1"]
    printed = CliRunner().invoke(make_app(), words).stdout.split()
    assert [*map(float, printed)] == pytest.approx([0.11, 1])
    assert json.loads(CliRunner().invoke(make_app(), [*words, "--json"]).stdout)[1]["run"] == 2


def test_the_nadir_is_the_worst_of_all_the_fronts(table):
    assert values("hv", table("1 3\n2 2\n\n4 1\n3 3\n2 5\n"), "nadir") == [3 * 2 + 2, 2]


@pytest.mark.parametrize(
    ("points", "options"),
    [
        ([[1, 3], [3, 2]], {"reference": [4, 4]}),
        (np.array([[9, 1, 3], [9, 3, 2]]), {"reference": 4, "columns": [1, 2]}),
        ({"cost": [1, 3], "mass": [3, 2]}, {"reference": 4}),
        ([[1, -3], [3, -2]], {"reference": [4, -4], "maximize": [1]}),
        (
            [{"cost": 1, "life": -3, "mesh": "fine"}, {"life": -2, "cost": 3, "mesh": "coarse"}],
            {"reference": {"life": -4, "cost": 4}, "maximize": "life"},
        ),
    ],
)
def test_the_function_takes_points_in_many_forms(points, options):
    assert pisakit.indicator("hv", points, **options) == 3 + 1


def test_the_function_matches_results_frames_and_paths_by_name(tmp_path):
    pandas = pytest.importorskip("pandas")
    problem = pisakit.Problem(
        lambda x: (x[0], 9 * x[0] - x[1]),
        *([0, 0], [1, 1], 2),
        maximize=[1],
        objective_names=["cost", "life"],
    )
    result = pisakit.optimize(problem, "nsga2", population=10, generations=2, seed=1, out=tmp_path)
    expected = moocore.hypervolume(result.objectives, ref=[2, -3], maximise=[False, True])
    swapped = pandas.DataFrame(result.objectives[:, ::-1], columns=["life", "cost"])
    corner = pandas.Series({"life": -3, "cost": 2})
    for points in (result, tmp_path, str(tmp_path / "front.csv"), swapped):
        volume = pisakit.indicator("hv", points, reference=corner, maximize=["life"])
        assert volume == pytest.approx(expected)
        assert pisakit.indicator("igd", points, reference=swapped.assign(load=7.5)) == 0


@pytest.mark.parametrize(
    ("points", "reference", "message"),
    [
        ([[1, 2], [3]], 4, "rows of two or more numbers"),
        ([[1, np.nan]], 4, r"\[0, 1\] is missing"),
        (np.ma.masked_equal([[1, -9999]], -9999), 4, "missing"),
        ([[1, 2]], [4, 4, 4], "takes 2 numbers"),
        ([{"cost": 1, "mass": 2}], {"cost": 4, "mas": 4}, "Did you mean 'mass'"),
        ([{"run": 1, "f1": 1, "f2": 2}, {"run": 2, "f1": 1, "f2": 2}], 4, "2 runs"),
    ],
)
def test_the_function_names_bad_input(points, reference, message):
    with pytest.raises(UsageError, match=message):
        pisakit.indicator("hv", points, reference=reference)


def test_failed_evaluations_are_left_out_of_a_log_and_of_its_frame(tmp_path):
    pytest.importorskip("pandas")
    problem = pisakit.Problem(lambda x: x if x[0] < 0.7 else None, [0, 0], [1, 1], 2)
    result = pisakit.optimize(problem, "nsga2", population=20, generations=1, seed=1, out=tmp_path)
    frame = result.to_frame(evaluated=True)
    assert result.failed_evaluations
    expected = moocore.hypervolume(frame[["f1", "f2"]].dropna(), ref=1)
    for points in (frame, tmp_path / "evaluations.csv"):
        assert pisakit.indicator("hv", points, reference=1) == pytest.approx(expected)
