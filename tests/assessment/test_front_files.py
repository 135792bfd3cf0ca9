"""Tables as other tools write them. The points (0.25, 0.75) and (0.75, 0.25) cover 0.3125."""

import gzip
import lzma
import warnings

import moocore
import numpy as np
import pytest
from typer.testing import CliRunner

from pisakit.assessment.front_files import read_fronts
from pisakit.assessment.scoring import score_files
from pisakit.cli.app import make_app
from pisakit.errors import UsageError

TWO = [[0.25, 0.75], [0.75, 0.25]]
MOEA_5 = """\
# Version=5
# Problem=own
# NumberOfVariables=2
# NumberOfObjectives=2
# NumberOfConstraints=1
# Objective.1.Definition=Minimize
# Objective.2.Definition=Maximize("gain")
# Constraint.1.Definition=LessThanOrEqual("load",3.0,1.0E-10)
//NFE=100
0.1 2,0,1 0.25 0.75 3.0
0.3 1,0,2 0.75 0.25 -1.0
0.3 0,1,2 0.0 9.0 3.5
#
"""
OPTUNA = """\
,number,values_0,values_1,datetime_start,duration,params_x,system_attrs_constraints,state
0,0,0.25,0.75,2024-01-01 10:00:00.1,0 days 00:00:00.001,0.5,"(-1.0, 0.0)",COMPLETE
1,1,,,2024-01-01 10:00:01.1,0 days 00:00:00.001,0.6,,FAIL
2,2,0.75,0.25,2024-01-01 10:00:02.1,0 days 00:00:00.001,0.7,"[np.float64(-2.0), 0]",COMPLETE
3,3,0.1,0.1,2024-01-01 10:00:03.1,0 days 00:00:00.001,0.8,"(-1.0, 0.5)",COMPLETE
"""


@pytest.fixture
def table(tmp_path):
    def write(text, name="front.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


def runs(path, *columns):
    return [run.tolist() for fronts in read_fronts(path, columns) for run in fronts.runs]


def command(*words):
    return CliRunner().invoke(make_app(), ["indicator", *map(str, words)])


@pytest.mark.parametrize(
    "text",
    [
        OPTUNA,
        "number,values_cost,values_mass,params_x,state\n0,.25,.75,a,COMPLETE\n1,.75,.25,b,COMPLETE",
        "# Variables = 2\n# Objectives = 2\n0.1 0.1 0.25 0.75\n0.3 0.1 0.75 0.25\n#\n",
        "# Variables = 2\n# Objectives = 2\n0.25 0.75\n0.75 0.25\n#\n",
        MOEA_5,
        "//NFE=200\n//SBX=0.5\n0.25 0.75\n0.75 0.25\n#\n",
        "0.25\t0.75\t\n0.75\t0.25\t\n",
        "name,cost,mass\nfirst,0.25,0.75\nsecond,0.75,0.25\n",
        "x1,f2,f1,note\n9,0.75,0.25,fine\n9,0.25,0.75,3\n",
    ],
)
def test_other_tools_tables_give_their_objectives_without_a_warning(table, text):
    with warnings.catch_warnings(action="error"):
        assert runs(table(text)) == [TWO]


def test_moea_framework_declares_which_objectives_are_maximised(table):
    (score,) = score_files("hv", [table(MOEA_5)], "1,0")
    assert score.value == 0.75 * 0.75


def test_a_row_that_does_not_fit_the_declared_sizes_is_refused(table):
    with pytest.raises(UsageError, match="declares 3 variables and 2 objectives"):
        runs(table("# Variables = 3\n# Objectives = 2\n1 2 3 4\n#\n"))


def test_borgs_sets_are_snapshots_while_their_evaluations_rise(table):
    text = "//NFE=1\n#\n//NFE=5\n3 3\n#\n//NFE=9\n1 1\n#\n//NFE=9\n2 2\n#\n"
    (fronts,) = read_fronts(table(text))
    assert [len(run) for run in fronts.runs] == [0, 1, 1, 1]
    assert [run.tolist() for run in fronts.final_runs()] == [[[1, 1]], [[2, 2]]]


@pytest.mark.parametrize("name", ["input1.dat", "ran.10pts.9d.10", "wrots_l10w100_dat.xz"])
def test_moocores_data_sets_are_read_as_moocore_reads_them(name):
    path = moocore.get_dataset_path(name)
    theirs = moocore.read_datasets(path)
    assert runs(path) == [theirs[theirs[:, -1] == at, :-1].tolist() for at in set(theirs[:, -1])]


def test_a_folder_of_jmetals_gives_its_fun_files_in_order(table, tmp_path):
    table("2,2\n", "a/FUN10.csv"), table("1,1\n", "a/FUN2.csv"), table("7,7,7\n", "a/VAR2.csv")
    assert runs(tmp_path / "a") == [[[1, 1]], [[2, 2]]]


def test_compressed_files_are_read_and_a_copy_counts_once(table, tmp_path):
    table("1,1\n", "a.csv")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"1,1\n"))
    (tmp_path / "b.csv.xz").write_bytes(lzma.compress(b"2,2\n"))
    assert runs(tmp_path) == [[[1, 1]], [[2, 2]]]


def test_rows_are_split_by_algorithm_and_the_command_names_each(table):
    path = table("algorithm,cost,delay,run\nA,0.25,0.75,1\nA,0.75,0.25,1\nB,0.5,0.5,1\n")
    result = command("hv", path, "--reference", 1)
    assert result.stdout == "0.3125\tA\n0.25\tB\n"
    assert "the objectives are the columns cost, delay" in result.stderr


def test_seeds_that_differ_beyond_a_floats_digits_are_two_runs(table):
    assert len(runs(table(f"seed,f1,f2\n{2**63},1,1\n{2**63 + 1},2,2\n"))) == 2


def test_a_row_of_units_is_skipped_with_a_warning(table):
    with pytest.warns(UserWarning, match="units"):
        (fronts,) = read_fronts(table("cost,mass\nEUR,kg\n0.25,0.75\n0.75,0.25\n"))
    assert fronts.names == ["cost", "mass"]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("cost,mass,load\n0.25,0.75,0.3\n0.75,0.25,0.1\n", "look like variables"),
        ("design,cost,mass\n7,0.25,0.75\n19,0.75,0.25\n", "numbers of rows"),
        ("1 0.25 0.75\n2 0.75 0.25\n", "numbers of rows"),
        ("//NFE=9\n0.4 0.25 0.75\n0.9 0.75 0.25\n#\n", "Borg writes the variables first"),
        ("".join(f"{k * 7 % 5}.5 {k}.5 -{k}.5\n" for k in range(12)), "2, 3 form a front"),
    ],
)
def test_columns_that_look_like_no_objectives_get_a_warning(table, text, reason):
    with pytest.warns(UserWarning, match=f"{reason}.*--columns"):
        runs(table(text))


def test_a_front_of_three_named_objectives_gets_no_warning(table):
    points = np.random.default_rng(1).dirichlet([1, 1, 1], 30)
    with warnings.catch_warnings(action="error"):
        runs(table("cost,mass,risk\n" + "".join(f"{a},{b},{c}\n" for a, b, c in points)))


def test_files_are_matched_by_name(table):
    front = table("cost,mass\n1,70\n2,20\n", "a.csv")
    swapped = table("Mass,note,cost\n70,x,1\n20,y,2\n", "b.csv")
    assert score_files("igd", [front], str(swapped))[0].value == 0
    assert [score.value for score in score_files("hv", [front, swapped], "3,80")] == [70, 70]
    with pytest.raises(UsageError, match="same names"):
        score_files("hv", [front, table("mass,price\n1,2\n", "c.csv")], "3")


def test_other_names_are_matched_by_position_with_a_warning(table):
    front, other = table("cost,mass\n1,2\n", "a.csv"), table("price,weight\n1,2\n", "b.csv")
    with pytest.warns(UserWarning, match="by position"):
        assert score_files("igd", [front], str(other))[0].value == 0


@pytest.mark.parametrize("cell", ["1.5 kg", "$3", '"1,750.5"', "(3.1)", "12%"])
def test_a_column_of_dressed_numbers_is_refused_and_not_left_out(table, cell):
    with pytest.raises(UsageError, match=r"column 3.*not a number"):
        runs(table(f"cost,delay,mass\n0.25,0.75,{cell}\n"))


def test_a_spreadsheets_summary_rows_are_no_points(table):
    with pytest.warns(UserWarning, match="'Total, Mean' is skipped"):
        assert runs(table("name,f1,f2\na,0.25,0.75\nb,0.75,0.25\nTotal,1,1\nMean,.5,.5\n")) == [TWO]
    assert len(runs(table("algorithm,f1,f2\na,1,1\nmean,1,2\nmean,2,1\n"))) == 2


def test_an_unseen_character_makes_no_second_algorithm(table):
    assert runs(table("algorithm,f1,f2\nA b,0.25,0.75\nA\xa0b,0.75,0.25\n")) == [TWO]


def test_a_blank_violation_is_not_passed_over_in_silence(table):
    with pytest.warns(UserWarning, match="line 3: a row without a violation"):
        assert runs(table("f1,f2,violation\n1,1,0\n2,0,\n")) == [[[1, 1]]]


def test_a_trial_that_misses_one_of_optunas_named_constraints_is_left_out(table):
    text = (
        "number,values_0,values_1,system_attrs_constraints:a,system_attrs_constraints:b,state\n"
        "0,0.25,0.75,-1,0,COMPLETE\n1,0.1,0.1,-1,0.5,COMPLETE\n"
    )
    assert runs(table(text)) == [[[0.25, 0.75]]]
