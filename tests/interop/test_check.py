import shlex
import sys
from pathlib import Path

import pytest

from pisakit.interop.check import check_module
from pisakit.pareto.sizes import Sizes


def verdicts(role, command, timeout=60):
    return list(check_module(role, command, Sizes(8, 2, 2, 2), timeout))


@pytest.mark.parametrize(
    ("role", "settings", "rule", "detail"),
    [
        ("selector", {"fault": "keeps_ini"}, "clears ini", "contents of ini"),
        ("selector", {"fault": "keeps_var"}, "clears var", "contents of var"),
        ("selector", {"fault": "caches_ids"}, "reused ID", "IDs of earlier, poor ones"),
        ("selector", {"fault": "remembers"}, "forgets the run", "unknown ID"),
        ("selector", {"fault": "early_state"}, "finishes its files", "still being written"),
        ("selector", {"dies_in": -1, "turn": 0}, "waits", "SIGKILL on an empty or missing sta"),
        ("selector", {"dies_in": 9, "turn": 0}, "answers 9", "SIGKILL"),
        ("selector", {"dies_in": 5, "turn": 0}, "answers 5", "last words"),
        ("variator", {"fault": "keeps_lists"}, "clears sel and arc", "contents of sel"),
        ("variator", {"fault": "needs_two"}, "an arc of one", "nobody to mate with"),
        ("variator", {"dies_in": 11, "turn": 0}, "answers 11", "SIGKILL"),
        ("variator", {"dies_in": 7, "turn": 0}, "answers 7", "SIGKILL"),
    ],
)
def test_one_fault_breaks_one_rule(unruly, survivors, role, settings, rule, detail):
    (broken,) = (v for v in verdicts(role, unruly(role, **settings)) if v.outcome != "ok")
    assert rule in broken.rule
    assert detail in broken.detail
    assert not survivors()


@pytest.mark.parametrize(
    ("role", "settings", "rule", "detail"),
    [
        ("selector", {"deaf_to": 9}, "answers 9", "no answer within 3 s"),
        ("variator", {"fault": "lingers"}, "answers 4", "did not exit"),
        ("variator", {"fault": "obeys_stale"}, "overwrites the state", "no answer within 3 s"),
    ],
)
def test_a_module_that_does_nothing_is_given_up(unruly, role, settings, rule, detail):
    tried = check_module(role, unruly(role, **settings), Sizes(8, 2, 2, 2), 3)
    broken = next(verdict for verdict in tried if verdict.outcome == "broken")
    tried.close()
    assert rule in broken.rule
    assert detail in broken.detail


@pytest.mark.parametrize(
    ("role", "fault", "detail"),
    [("selector", "sel_outside", "not in arc"), ("variator", "living_id", "two living")],
)
def test_no_rule_is_tried_after_a_broken_exchange(unruly, role, fault, detail):
    found = verdicts(role, unruly(role, fault=fault, turn=1))
    first = [verdict.outcome for verdict in found].index("broken")
    assert detail in found[first].detail
    assert {verdict.outcome for verdict in found[first + 1 :]} == {"not tried"}


@pytest.mark.parametrize(("role", "name"), [("selector", "nsga2"), ("variator", "sbx")])
def test_our_own_modules_keep_every_rule_and_the_users_output_is_kept(role, name):
    lines = "problem zdt1\noutputfile front.txt\n" if role == "variator" else ""
    Path("p.txt").write_text(f"seed 1\n{lines}")
    Path("front.txt").write_text("precious")
    command = shlex.join([sys.executable, "-m", "pisakit", role, name, "p.txt"])
    assert [verdict for verdict in verdicts(role, command) if verdict.outcome != "ok"] == []
    assert Path("front.txt").read_text() == "precious"


def test_the_command_prints_each_rule_and_fails_if_one_is_broken(pisakit, unruly):
    assert "keeps 12 of 12 rules" in pisakit("check", "variator", unruly("variator")).stdout
    done = pisakit("check", "selector", unruly("selector", fault="keeps_var"), check=False)
    assert done.returncode == 1
    assert "BROKEN    exchange  clears var\n" in done.stdout
    assert "keeps 11 of 12 rules" in done.stdout
