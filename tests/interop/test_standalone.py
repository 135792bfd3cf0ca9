"""Our modules in place of original ones."""

import os
import signal
import threading
from pathlib import Path

import numpy as np
import pytest
from pymoo.problems import get_problem as pymoo_problem

from pisakit.errors import ProtocolError, UsageError
from pisakit.interop.selector import run_selector
from pisakit.interop.variator import run_variator

CFG = "alpha 8\nmu 4\nlambda 4\ndim 2"
OPERATORS = """individual_mutation_probability 1
individual_recombination_probability 1
variable_mutation_probability 1
variable_swap_probability 0.5
variable_recombination_probability 1
eta_mutation 20
eta_recombination 15
use_symmetric_recombination 1
"""


def tokens(kind):
    path = Path("P_" + kind)
    return path.read_text().split() if path.exists() else []


def write(kind, text):
    Path("P_" + kind).write_text(str(text))


@pytest.fixture
def beside():
    """Serve in a thread, with a time limit in case the test fails."""
    threads = []

    def start(serve, name, text):
        path = Path(f"{name}.txt")
        path.write_text(text)
        threads.append(threading.Thread(target=serve, args=(name, path, "P_", 0.01, 60)))
        threads[-1].start()
        return threads[-1]

    yield start
    for thread in threads:
        thread.join()


@pytest.fixture
def solve(unruly, launch):
    """Run a variator with this parameter file against a foreign selector; return its output."""

    def output(text, name="sbx"):
        write("cfg", CFG)
        Path("v.txt").write_text(f"seed 3\nmaxgen 3\noutputfile front.txt\n{text}")
        selector = launch(unruly("selector"), "P_", 0.01)
        try:
            run_variator(name, Path("v.txt"), "P_", 0.01, 60)
        finally:
            assert selector.wait(60) == 0
        return np.loadtxt("front.txt")

    return output


def test_two_terminals_give_the_same_result_in_either_order_over_stale_files(pisakit, eventually):
    write("cfg", CFG)
    Path("s.txt").write_text("seed 1\n")
    Path("v.txt").write_text("problem zdt3\nseed 1\nmaxgen 5\n")
    selector = ("selector", "nsga2", "s.txt", "P_", 0.01)
    variator = ("variator", "sbx", "v.txt", "P_", 0.01)

    first = pisakit.start(*variator)
    eventually(lambda: tokens("sta") == ["1"])
    pisakit(*selector)
    assert first.wait(60) == 0
    result = Path("P_output.txt").read_text()
    assert len(result.splitlines()) == 8
    Path("P_output.txt").unlink()

    write("sta", 5)
    os.utime("P_sta", (0, 0))
    first = pisakit.start(*selector)
    assert "state 5 is from an earlier run" in first.stderr.readline()
    pisakit(*variator)
    assert first.wait(60) == 0
    assert Path("P_output.txt").read_text() == result


@pytest.mark.parametrize("state", [1, 3, 5, 6])
def test_a_selector_does_not_obey_a_stale_state(state):
    Path("s.txt").write_text("seed 1\n")
    write("sta", state)
    os.utime("P_sta", (0, 0))
    with pytest.raises(ProtocolError, match="No peer has written P_sta"):
        run_selector("nsga2", Path("s.txt"), "P_", 0.01, 0.05)
    assert tokens("sta") == [str(state)]


def test_a_module_that_is_terminated_tells_its_peer(pisakit, eventually):
    write("cfg", CFG)
    Path("v.txt").write_text("problem zdt1\n")
    variator = pisakit.start("variator", "sbx", "v.txt", "P_", 0.01)
    eventually(lambda: tokens("sta") == ["1"])
    variator.send_signal(signal.SIGTERM)
    assert "Traceback" not in variator.communicate(timeout=60)[1]
    assert tokens("sta") == ["5"]


def test_a_selector_serves_a_client_like_moea_frameworks(beside, eventually):
    def send(kind, ids, state):
        rows = "".join(f"{at} {-1 / (at + 3)!r} {at * 1.1e-5:.16E}\n" for at in ids)
        write(kind, f"{3 * len(ids)}\n{rows}END\n")
        write("sta", state)

    write("cfg", CFG)
    send("ini", range(8), 1)
    os.utime("P_sta", (0, 0))
    selector = beside(run_selector, "nsga2", "seed -1234567\ntournament 2")
    for _ in range(3):
        eventually(lambda: tokens("sta") == ["2"])
        sel, arc = (Path(f"P_{kind}").read_text().splitlines() for kind in ("sel", "arc"))
        assert (sel[0], arc[0], sel[-1], len(sel)) == ("4", "8", "END", 6)
        assert set(sel[1:]) <= set(arc[1:])
        write("sel", 0)
        write("arc", 0)
        send("var", [at for at in range(12) if str(at) not in arc[1:]], 3)
    eventually(lambda: tokens("sta") == ["2"])
    write("sta", 4)
    write("sta", 5)
    selector.join(60)
    assert tokens("sta") == ["7"]


def test_a_selector_serves_a_client_like_bmads(beside, eventually):
    def send(kind, ids, state):
        """Even IDs are feasible, though the odd ones have the better objectives."""
        values = ((at, -(at % 2), -(at % 2), -(at % 2) * at) for at in ids)
        rows = "".join("{:8d}{:18.8E}{:18.8E}{:18.8E}\n".format(*row) for row in values)
        write(kind, f"{4 * len(ids):8d}\n{rows}END\n")
        write("sta", f"{state}\n")
        eventually(lambda: tokens("sta") == ["2"])
        return sorted(int(line[:8]) for line in Path("P_arc").read_text().splitlines()[1:-1])

    sizes = "initial_population_size 4\nparent_set_size 2\noffspring_set_size 2\n"
    write("cfg", sizes + "objectives 2\nconstraints 1\n")
    selector = beside(run_selector, "spea2", "seed 11\ntournament 2\nk_neighbor SQRT\nverbose YES")
    assert send("ini", range(1, 5), 1) == [1, 2, 3, 4]
    assert send("var", (5, 6), 3) == [1, 2, 4, 6]
    write("sta", "5\n")
    selector.join(60)
    assert tokens("sta") == ["7"]


def test_a_variator_follows_the_seed_that_a_monitor_rewrites_between_resets(beside, eventually):
    write("cfg", CFG)
    variator = beside(run_variator, "sbx", "problem zdt1\nseed 1\n")
    eventually(lambda: tokens("sta") == ["1"])
    populations = []
    for seed in (5, 6, 5):
        for _ in range(2):
            write("sta", 8)
            eventually(lambda: tokens("sta") == ["9"])
        Path("sbx.txt").write_text(f"problem zdt1\nseed {seed}\n")
        write("sta", 0)
        eventually(lambda: tokens("sta") == ["1"])
        populations.append(tokens("ini"))
    write("sta", 4)
    variator.join(60)
    assert populations[0] == populations[2] != populations[1]
    assert populations[1][1:-1:3] == list(map(str, range(8)))


@pytest.mark.parametrize(
    ("name", "lift"), [("DTLZ2", 0), ("ZDT3", (0, 1)), ("ZDT4", 0), ("WFG4", 0)]
)
def test_an_original_file_gives_the_original_problem_in_the_unit_box(solve, name, lift):
    text = f"problem {name}\nnumber_decision_variables 10\n{OPERATORS}"
    sizes, scale = {"n_obj": 2} if name == "DTLZ2" else {}, 1
    if name == "WFG4":
        text += "number_position_variables 6\nnumber_distance_variables 4\n"
        sizes, scale = {"n_obj": 2, "k": 6}, 2 * np.arange(1, 11)
    table = solve(text)
    variables = table[:, 3:]
    assert variables.shape == (8, 10)
    assert ((variables >= 0) & (variables <= 1)).all()
    expected = pymoo_problem(name, n_var=10, **sizes).evaluate(variables * scale) + lift
    assert table[:, 1:3] == pytest.approx(expected)


def test_the_file_shipped_with_the_original_dtlz_module_gives_kur_in_the_unit_box(solve):
    table = solve(f"problem KUR\nnumber_decision_variables 2\n{OPERATORS}")
    assert ((table[:, 3:] >= 0) & (table[:, 3:] <= 1)).all()
    distances = np.linalg.norm(20 * table[:, 3:] - 10, axis=1)
    assert table[:, 2] == pytest.approx(1 - np.exp(-0.2 * distances))


def test_another_variator_names_the_settings_that_it_cannot_honour(solve, capsys):
    assert len(solve(f"problem ZDT1\n{OPERATORS}", "de")) == 8
    message = capsys.readouterr().err
    assert all(line.split()[0] in message for line in OPERATORS.splitlines())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem COMET", "COMET has 3 objectives, not 2"),
        ("problem ZDT1\neta_mutatoin 20", "Unknown sbx variator option 'eta_mutatoin'"),
        ("problem WFG1\nnumber_decision_variables 9\nnumber_distance_variables 4", "must add up"),
        ("", "expected a line such as 'problem zdt1'"),
    ],
)
def test_a_setting_that_cannot_be_honoured_is_named_and_the_selector_stops(solve, text, message):
    with pytest.raises(UsageError, match=message):
        solve(text)
