"""Reports on tables and single runs. tests/campaign/test_report.py has those on campaigns."""

import csv
import json

import pytest

import pisakit

MODEL = """
import pisakit
problem = pisakit.Problem(lambda x: (x[0], 1 - x[0] + x[1]), [0, 0], [1, 1], 2, name="beam")
"""


@pytest.fixture
def report(tmp_path):
    def write(*sources, **options):
        options = {"out": tmp_path / "report", "tables_only": True} | options
        page = pisakit.write_report(*sources, **options).read_text(encoding="utf-8")
        with (tmp_path / "report/runs.csv").open(encoding="utf-8", newline="") as file:
            return page, list(csv.DictReader(file))

    return write


@pytest.fixture
def table(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def run(problem, out, seed=1):
    pisakit.optimize(problem, "nsga2", population=8, generations=1, seed=seed, out=out)
    return out


def test_a_run_that_has_lost_an_axis_is_marked(report, table):
    whole, part = table("whole.csv", "0,1\n1,0\n"), table("part.csv", "0.25,0.5\n0,1\n")
    page, rows = report(f"whole@zdt1={whole}", f"part@zdt1={part}")
    figures = [(float(row["narrowest_coverage"]), row["lost_axes"]) for row in rows]
    assert figures == [(1, "0"), (0.25, "1")]
    assert "range: part (run 1)." in page and "25% <small>† 1 of 1</small>" in page
    assert "Median IGD+" in page.partition('<h2 id="coverage">')[2].partition("<h2")[0]


def test_the_nadir_set_gives_the_reference_point(report, table):
    sources = table("a.csv", "1,10\n2,30\n"), table("b.csv", "4,40\n5,20\n")
    page, rows = report(*sources, reference="nadir", maximize=["f2"])
    assert "Reference point: (5, 10)" in page
    assert [float(row["hypervolume"]) for row in rows] == pytest.approx([60 / 120, 30 / 120])


def test_one_table_holds_several_algorithms_and_problems(report, table):
    text = (
        "problem,algorithm,run,cost,mass\nbeam,A,1,1,2\nbeam,A,2,2,1\nbeam,B,1,1,1\ntruss,B,1,5,5"
    )
    _, rows = report(table("all.csv", text))
    names = [(row["problem"], row["algorithm"], row["seed"]) for row in rows]
    assert names == [
        ("beam", "A", "1"),
        ("beam", "A", "2"),
        ("beam", "B", "1"),
        ("truss", "B", "1"),
    ]


def test_tables_and_the_reference_set_are_matched_by_name(report, table):
    first = table("a.csv", "cost,mass\n1,70\n2,20\n")
    swapped = table("b.csv", "mass,cost\n70,1\n20,2\n")
    _, rows = report(first, swapped, reference=str(swapped))
    assert [float(row["igd"]) for row in rows] == [0, 0]


def test_only_the_last_snapshot_of_a_run_counts(report, table):
    _, rows = report(table("borg.runtime", "//NFE=1\n3 3\n#\n//NFE=2\n1 2\n2 1\n#\n"))
    assert [row["feasible_points"] for row in rows] == ["2"]


def test_runs_of_one_algorithm_from_different_versions_are_pointed_out(report, tmp_path):
    folders = [run("zdt1", tmp_path / str(seed), seed) for seed in (1, 2)]
    assert "different versions" not in report(*folders)[0]
    summary = json.loads((folders[0] / "run.json").read_bytes())
    summary["versions"]["pisakit"] = "0.1.0"
    (folders[0] / "run.json").write_text(json.dumps(summary), encoding="utf-8")
    with pytest.warns(UserWarning, match="runs of nsga2 come from different versions"):
        page, rows = report(*folders)
    assert f"1 from 0.1.0, 1 from {pisakit.__version__}" in page
    assert [row["version"] for row in rows] == ["0.1.0", pisakit.__version__]
    assert "different versions" not in report(f"old={folders[0]}", f"new={folders[1]}")[0]


def test_a_problem_has_its_own_name_unless_another_shares_it(report, table, tmp_path):
    one, two = (run(f"{table(f'{at}.py', MODEL)}:problem", tmp_path / at) for at in ("one", "two"))
    theirs = table("theirs.csv", "0,1\n")
    _, rows = report(one, f"a@beam={theirs}", f"b@one.py:problem={theirs}")
    assert [row["problem"] for row in rows] == ["beam"] * 3
    assert [row["problem"] for row in report(one, two)[1]] == ["one.py:problem", "two.py:problem"]


def test_tables_alone_draw_nothing_and_keep_earlier_figures(report, table, tmp_path):
    source = table("a.csv", "0,2,4,6\n6,4,2,0\n")
    page, rows = report(source)
    assert "<img" not in page and not (tmp_path / "report/figures").exists()
    assert report(source, tables_only=False)[1] == rows
    report(source)
    assert len(list((tmp_path / "report/figures").iterdir())) == 2


def test_problems_from_files_of_one_name_are_told_apart_by_their_own(report, table, tmp_path):
    runs = []
    for name in ("beam", "truss"):
        (tmp_path / name).mkdir()
        model = table(f"{name}/shape.py", MODEL.replace("beam", name))
        runs.append(run(f"{model}:problem", tmp_path / name / "run"))
    assert [row["problem"] for row in report(*runs)[1]] == ["beam", "truss"]
