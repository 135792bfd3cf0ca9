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
        gzip.compress(TABLE.encode()),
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
        ("0.25", "2.5", "line 2.*size is 2.5"),
        ("steel", "wood", "wood"),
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
