import gzip

import numpy as np
import pytest
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

import pisakit
from pisakit.errors import UsageError
from pisakit.evaluation.known import read_known

RUN = {"population": 8, "evaluations": 24, "seed": 1}
TABLE = "size,metal,cost,life,stress,mesh\n0.25,steel,1.5,2,-1,fine\n0.5,alu,,,,\n"


def design(calls=None):
    def function(x):
        if calls is not None:
            calls.append((x["size"], x["metal"]))
        return {"cost": x["size"], "life": x["size"] - (x["metal"] == "alu"), "stress": -1}

    variables = {"size": pisakit.Real(0, 1), "metal": pisakit.Choice(["steel", "alu"])}
    objectives = {"cost": "minimize", "life": "maximize"}
    return pisakit.Problem.named(function, variables, objectives, constraints=["stress"])


def assert_is_the_table(known):
    assert known.points.tolist() == [[0.25, 0], [0.5, 1]]
    np.testing.assert_equal(known.values, [[1.5, 2, -1], [np.nan] * 3])
    assert known.extras[0] == {"mesh": "fine"} and [bool(f) for f in known.failures] == [0, 1]


@pytest.mark.parametrize(
    "data",
    [
        TABLE.encode(),
        TABLE.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        TABLE.replace(",", ";").replace(".", ",").encode("utf-16"),
        TABLE.replace("size", "SIZE").replace("cost", " Cost").rstrip().encode(),
        gzip.compress(TABLE.encode(), mtime=0),
        b"mesh,life,cost,stress,metal,size\nfine,2,1.5,-1,steel,0.25\n,,,,alu,0.5\n",
        (TABLE + "0.25,steel,9,9,9,coarse\n").encode(),
    ],
)
def test_a_file_is_read_by_name_however_it_was_saved(tmp_path, data):
    (tmp_path / "known.csv").write_bytes(data)
    assert_is_the_table(read_known(tmp_path / "known.csv", design(), repeats=False))


def test_tables_in_python_are_read_by_name(tmp_path):
    pandas = pytest.importorskip("pandas")
    (tmp_path / "known.csv").write_text(TABLE)
    frame = pandas.read_csv(tmp_path / "known.csv").iloc[:, ::-1]
    for given in (frame, frame.to_dict("list"), frame.to_dict("records")):
        assert_is_the_table(read_known(given, design(), repeats=False))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stress", "strain", "constraint 'stress'"),
        ("life", "age", "life"),
        ("\n0.", "\n2.", "none of the known points.*line 2.*size is 2.25"),
        ("0.25", "", "line 2.*size has no value"),
        ("1.5", "dear", "line 2"),
    ],
)
def test_a_wrong_table_is_refused_before_anything_is_written(tmp_path, old, new, message):
    (tmp_path / "known.csv").write_text(TABLE.replace(old, new))
    with pytest.raises(UsageError, match=message):
        pisakit.optimize(design(), known=tmp_path / "known.csv", out=tmp_path / "run", **RUN)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("name", ["", "evaluations.csv", "designs.csv", "front.csv"])
def test_an_earlier_run_is_not_evaluated_again(tmp_path, name):
    calls = []
    pisakit.optimize(design(calls), out=tmp_path, **RUN)
    earlier = {point for point in calls if name in ("", "evaluations.csv") or point[1] == "steel"}
    calls.clear()
    result = pisakit.optimize(design(calls), known=tmp_path / name, **RUN)
    assert len(calls) == result.evaluations == 24 and not earlier & set(calls)
    front = {(one["size"], one["metal"]) for one in result.designs}
    assert front >= {point for point in earlier if point[1] == "steel"}


@pytest.mark.parametrize("algorithm", ["nsga2", "marteda", "mo-rv-gomea"])
def test_the_search_starts_from_the_best_of_any_number(algorithm):
    def never(x):
        raise AssertionError

    points = np.random.default_rng(0).random((3000, 2))
    problem = pisakit.Problem(never, [0, 0], [1, 1], 2)
    known = np.hstack((points, points))
    result = pisakit.optimize(problem, algorithm, known=known, population=30, generations=0)
    best = points[NonDominatedSorting().do(points, only_non_dominated_front=True)]
    assert result.evaluations == 0
    assert sorted(result.variables.tolist()) == sorted(best.tolist())


def test_a_run_keeps_its_own_copy(tmp_path):
    def stop(result):
        raise SystemExit

    known = tmp_path / "known.csv"
    known.write_text(TABLE)
    whole = pisakit.optimize(design(), "nsga2", known=known, **RUN)
    with pytest.raises(SystemExit):
        pisakit.optimize(design(), "nsga2", known=known, out=tmp_path / "run", callback=stop, **RUN)
    known.unlink()
    assert pisakit.resume(tmp_path / "run", design()).designs == whole.designs


@pytest.mark.parametrize("form", ["file", "frame", "records"])
def test_points_outside_a_narrowed_problem_are_left_out_with_a_note(tmp_path, capsys, form):
    path = tmp_path / "known.csv"
    path.write_text(TABLE + "0.75,wood,1,1,-1,fine\n2.5,steel,0,9,-1,fine\n")
    frame = pytest.importorskip("pandas").read_csv(path)
    given = {"file": path, "frame": frame, "records": frame.to_dict("records")}[form]
    assert_is_the_table(read_known(given, design(), repeats=False))
    note = capsys.readouterr().err
    assert "left out 2 of the 4" in note and "row 3" in note and "metal is 'wood'" in note


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("user_attrs_stress", "-1"),
        ("system_attrs_constraints:stress", "-1"),
        ("system_attrs_constraints", '"(np.float64(-1.0),)"'),
    ],
)
def test_optunas_trials_serve_as_a_file_and_as_a_frame(tmp_path, column, cell):
    path = tmp_path / "trials.csv"
    path.write_text(
        f"number,values_0,values_1,params_metal,params_size,{column},state\n"
        f"0,1.5,2,steel,0.25,{cell},COMPLETE\n1,,,alu,,,FAIL\n"
    )
    for given in (path, pytest.importorskip("pandas").read_csv(path)):
        known = read_known(given, design(), repeats=False)
        assert (known.points.tolist(), known.values.tolist()) == ([[0.25, 0]], [[1.5, 2, -1]])


def test_a_folder_and_a_result_pass_on_their_own_known_points(tmp_path):
    best = [{"size": 0.125, "metal": "steel", "cost": -1, "life": 9, "stress": -1}]
    result = pisakit.optimize(design(), "nsga2", known=best, out=tmp_path, **RUN)
    for given in (tmp_path, result):
        known = read_known(given, design(), repeats=False)
        assert len(known) == result.evaluations + 1 and [-1, 9, -1] in known.values.tolist()


def test_a_folder_without_a_log_gives_its_front(tmp_path):
    with pytest.raises(UsageError, match="holds no evaluations"):
        read_known(tmp_path, design(), repeats=False)
    result = pisakit.optimize(design(), "nsga2", log=False, out=tmp_path, **RUN)
    assert (
        read_known(tmp_path, design(), repeats=False).points.tolist() == result.variables.tolist()
    )


def test_a_log_that_pandas_has_read_keeps_its_choices(tmp_path):
    variables = {"size": pisakit.Real(0, 1), "axis": pisakit.Choice(["+x", "-x"])}
    objectives = {"a": "minimize", "b": "maximize"}
    problem = pisakit.Problem.named(lambda x: (x["size"], x["size"]), variables, objectives)
    result = pisakit.optimize(problem, "nsga2", out=tmp_path, **RUN)
    frame = pytest.importorskip("pandas").read_csv(tmp_path / "evaluations.csv")
    axes = read_known(frame, problem, repeats=False).points[:, 1]
    assert axes.tolist() == [row["axis"] == "-x" for row in result.evaluated]


@pytest.mark.parametrize(("cut", "rows"), [(1, 24), (30, 23)])
def test_a_logs_last_line_counts_if_it_lacks_only_its_end(tmp_path, cut, rows):
    pisakit.optimize(design(), "nsga2", out=tmp_path, **RUN)
    log = tmp_path / "evaluations.csv"
    log.write_bytes(log.read_bytes()[:-cut])
    assert len(read_known(log, design(), repeats=False)) == rows


def test_another_problems_front_is_refused_without_a_note_on_its_violations(tmp_path, capsys):
    (tmp_path / "front.csv").write_text("f1,f2,depth,violation\n1,2,0.5,0\n")
    with pytest.raises(UsageError, match="column named 'size'"):
        read_known(tmp_path, design(), repeats=False)
    assert not capsys.readouterr().err
