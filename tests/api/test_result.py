import dataclasses
import pickle
import shutil
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib import pyplot

import pisakit

PRICES = {"steel": 1, "=1+1": 2, "<i>$alu$": 3}
SHORT = {"population": 16, "generations": 6, "seed": 1}


def evaluate(x):
    cost = x["load"] * PRICES[x["metal"]] + x["ribs"] + x["bits"].sum()
    life = x["load"] ** 0.5 * PRICES[x["metal"]] ** 2 * x["ribs"]
    return {"<b>cost": cost, "life": life, "stress": x["load"] - 8, "mesh": f"00{x['ribs']}"}


DESIGN = pisakit.Problem.named(
    evaluate,
    variables={
        "load": pisakit.Real(1e-2, 10, log=True),
        "metal": pisakit.Choice(list(PRICES)),
        "ribs": pisakit.Integer(1, 5),
        "bits": pisakit.Binary(size=2),
    },
    objectives={"<b>cost": "minimize", "life": "maximize"},
    constraints=["stress"],
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("run")


@pytest.fixture(scope="module")
def result(folder):
    return pisakit.optimize(DESIGN, "nsga2", out=folder, **SHORT)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def test_a_design_holds_what_the_function_took_and_gave(result):
    assert len(result.designs) == len(result.objectives) > 5
    for design in result.designs:
        assert design["life"] == evaluate(design)["life"]
        assert design["stress"] == design["load"] - 8 and design["mesh"] == f"00{design['ribs']}"
        assert type(design["ribs"]) is int and design["bits"].dtype == bool


def test_a_folder_loads_without_its_model(result, folder):
    loaded = pisakit.load_result(folder)
    np.testing.assert_equal(loaded.designs, result.designs)
    np.testing.assert_equal(loaded.evaluated, result.evaluated)
    np.testing.assert_array_equal(loaded.variables, result.variables)
    assert repr(loaded) == repr(result)


def test_front_csv_has_the_users_values_as_text(result, folder):
    header, *rows = (folder / "front.csv").read_text().splitlines()
    assert header == "<b>cost,life,load,metal,ribs,bits[0],bits[1],violation"
    metals = [at["metal"].replace("=", "'=") for at in result.designs]
    assert [row.split(",")[3] for row in rows] == metals


def test_a_positional_problem_keeps_the_columns_of_its_front_csv(tmp_path):
    def function(x):
        return x[0], 3 - x[0] + x[1], x[0] - 2.5, {"note": "text"}

    problem = pisakit.Problem(function, [0, 0], [3, 1], 2, constraints=1, integers=[0])
    found = pisakit.optimize(problem, "nsga2", out=tmp_path, **SHORT)
    stored = np.loadtxt(tmp_path / "front.csv", delimiter=",", skiprows=1)
    assert stored.tolist() == np.c_[found.objectives, found.variables, found.violations].tolist()
    assert found.designs[0]["x1"] == 0 and found.designs[0]["g1"] == -2.5


def test_the_frame_has_a_typed_column_for_each_value(result):
    frame = result.to_frame()
    assert list(frame)[:7] == ["<b>cost", "life", "load", "metal", "ribs", "bits[0]", "bits[1]"]
    assert [frame[name].dtype.kind for name in ("load", "ribs", "bits[0]")] == ["f", "i", "b"]
    assert frame["metal"].tolist() == [design["metal"] for design in result.designs]


def test_an_indicator_knows_a_frames_objectives(result):
    area = pisakit.indicator("hv", result.objectives * [1, -1], reference=[50, 0])
    assert pisakit.indicator("hv", result.to_frame(), reference=[50, 0]) == area > 0


def test_pandas_is_optional(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(pisakit.PisakitError, match="pip install pandas"):
        result.to_frame()


def test_weights_and_limits_pick_a_design(result):
    designs = result.designs
    assert result.pick(weights={"LIFE": 1}) is max(designs, key=lambda at: at["life"])
    assert result.pick(weights=[1, 0]) is designs[0]
    middle = designs[len(designs) // 2]
    assert result.pick(limits={"life": middle["life"], "<b>cost": middle["<b>cost"]}) is middle
    assert result.pick(limits={"life": (None, middle["life"])}, weights=[0, 1]) is middle
    assert (
        result.pick(limits={"metal": middle["metal"], "load": {middle["load"]}})["load"]
        == middle["load"]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": {"lief": 1}}, "Did you mean 'life'"),
        ({"weights": [1, -1]}, "none below 0"),
        ({"weights": [1, 1, 1]}, "a number for each"),
        ({"limits": [1, 2]}, "dict by name"),
        ({"limits": {"life": "long"}}, "must be a number"),
        ({"limits": {"life": 1e9}}, "No design meets .* runs from"),
        ({"limits": {"metal": "wood"}}, "No design meets .*alu"),
    ],
)
def test_a_pick_that_cannot_be_made_says_why(result, arguments, message):
    with pytest.raises(ValueError, match=message):
        result.pick(**arguments)


def test_its_forms_are_short_and_names_stay_text(result):
    assert len(repr(result).splitlines()) == 7 and f"metal = {result.pick()['metal']}" in repr(
        result
    )
    tags, parser = set(), HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.feed(result._repr_html_())
    assert "i" not in tags and "&lt;b&gt;cost" in result._repr_html_()


def test_any_columns_are_plotted_in_the_users_values(result, tmp_path):
    figure = result.plot("metal", "load", color="ribs")
    axes = figure.axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == list(PRICES)
    assert axes.collections[0].get_offsets()[:, 1].tolist() == [d["load"] for d in result.designs]
    figure.savefig(tmp_path / "plot.png")
    assert result.plot().axes[0].get_ylabel() == "life (max)"


def test_every_way_to_a_result_gives_its_methods(result, folder):
    calls = iter(range(10**6))

    def breaks(x):
        return (x[0], 1 - x[0]) if next(calls) < 40 else "nonsense"

    with pytest.raises(pisakit.PisakitError) as failure:
        pisakit.optimize(pisakit.Problem(breaks, [0], [1], 2), "nsga2", **SHORT)
    others = [pisakit.resume(folder, DESIGN), pickle.loads(pickle.dumps(result))]
    others += [failure.value.result, dataclasses.replace(result)]
    others.append(
        pisakit.Result(result.objectives, result.variables, result.violations, result.summary)
    )
    for other in others:
        assert isinstance(other, pisakit.Result) and other.pick()


def test_a_run_in_processes_keeps_each_constraints_value(tmp_path):
    (tmp_path / "model.py").write_text(
        "from pisakit import Problem\n"
        "problem = Problem(lambda x: (x[0], 1 - x[0], x[0] - 2), [0], [1], 2, constraints=1)"
    )
    name = f"{tmp_path}/model.py:problem"
    pisakit.optimize(name, "nsga2", out=tmp_path / "run", in_process=False, **SHORT)
    designs = pisakit.load_result(tmp_path / "run").designs
    assert [at["g1"] for at in designs] == [at["x1"] - 2 for at in designs] != []


@pytest.mark.parametrize("has_folder", [False, True])
def test_every_evaluation_is_kept_in_order_with_its_failure(tmp_path, has_folder):
    calls = []

    def function(x):
        calls.append(x["a"])
        if x["a"] > 0.8:
            raise ValueError("too hot")
        return {"f": x["a"], "g": -x["a"], "h": x["a"] - 0.5, "seconds": "1", "grid": [1, None]}

    problem = pisakit.Problem.named(
        function, {"a": pisakit.Real(0, 1)}, ["f", "g"], equalities=["h"], tolerance=0.2
    )
    out = tmp_path if has_folder else None
    found = pisakit.optimize(problem, "nsga2", out=out, retries=0, **SHORT)
    assert [at["a"] for at in found.evaluated] == calls and max(calls) > 0.8
    for at in found.evaluated:
        if at["a"] > 0.8:
            assert "too hot" in at["failure"] and np.isnan(at["f"])
        else:
            assert (at["failure"], at["seconds"], at["grid"]) == (None, "1", [1, None])
            assert at["violation"] == max(abs(at["h"]) - 0.2, 0) and at["seconds_"] >= 0
    assert found.to_frame(evaluated=True)["evaluation"].tolist() == list(range(1, len(calls) + 1))
    assert abs(found.pick(limits={"h": 0.1}, weights=[1, 0])["a"] - 0.5) <= 0.1


def test_a_benchmark_says_how_to_get_a_log():
    with pytest.raises(ValueError, match="log=True"):
        pisakit.optimize("zdt1", "nsga2", **SHORT).to_frame(evaluated=True)


def test_a_front_that_was_edited_is_never_misread(folder, result, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    header, *rows = (copy / "front.csv").read_text().splitlines()
    (copy / "front.csv").write_text("\n".join([header, *rows[::-1]]))
    first = pisakit.load_result(copy).designs[0]
    assert first["load"] == result.designs[-1]["load"] and "stress" not in first
    (copy / "front.csv").write_text("\n".join([f"{header},note", *(f"{r},fine" for r in rows)]))
    np.testing.assert_equal(pisakit.load_result(copy).designs, result.designs)
    (copy / "front.csv").write_text(f"{header}\n,{rows[0].partition(',')[2]}")
    with pytest.raises(ValueError, match="line 2: an objective is missing"):
        pisakit.load_result(copy)


def test_a_result_keeps_its_evaluations_when_its_folder_is_reused(tmp_path):
    first = pisakit.optimize(DESIGN, "nsga2", out=tmp_path, **SHORT)
    pisakit.optimize(DESIGN, "nsga2", out=tmp_path, overwrite=True, population=8, generations=0)
    assert len(first.evaluated) == first.evaluations > 8
