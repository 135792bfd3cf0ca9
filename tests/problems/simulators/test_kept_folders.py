import re
from pathlib import Path

import pytest

from pisakit import PisakitError, limits

SCRIPT = "read a; echo $a > note; echo diverged >&2; [ $a = 0.5 ] && echo 1 2"


def failure(problem):
    with pytest.raises(PisakitError) as caught:
        problem.evaluate([0.25])
    return str(caught.value)


@pytest.mark.parametrize("mode", ["point", "persistent"])
def test_a_failed_call_is_kept_and_named(describe, mode):
    message = failure(describe(SCRIPT, f'keep = "failed"\nmode = "{mode}"'))
    folder = Path(re.search("kept as (.*)", message)[1])
    assert (folder / "note").read_text() == "0.25\n"
    assert (folder / "pisakit-stderr.txt").read_text() == "diverged\n"


@pytest.mark.parametrize(
    ("keep", "kinds"), [("failed", ["failed"]), ("all", ["call", "failed"]), ("none", [])]
)
def test_keep_chooses_the_calls(describe, tmp_path, keep, kinds):
    problem = describe(SCRIPT, f'keep = "{keep}"').for_calls(None, tmp_path / "calls")
    failure(problem)
    _, (extras,) = problem.evaluate_with_extras([0.5])
    kept = sorted(tmp_path.glob("calls/*"))
    assert [path.name.partition("-")[0] for path in kept] == kinds
    assert extras == ({"folder": str(kept[0])} if keep == "all" else {})
    assert not list((tmp_path / "scratch").iterdir())


def test_workers_share_one_bound_on_the_number_and_each_folder_has_one_on_its_size(
    describe, tmp_path, monkeypatch
):
    monkeypatch.setattr(limits, "KEPT_FAILED_CALLS", 3)
    monkeypatch.setattr(limits, "KEPT_FAILED_CALL_BYTES", 5000)
    problem = describe(f"head -c 9000 /dev/zero > huge; {SCRIPT}")
    workers = [problem.for_calls(None, tmp_path / "calls") for _ in range(2)]
    messages = [failure(worker) for worker in workers * 2]
    assert "not kept" in messages[3] and "holds 3 already" in messages[3]
    assert len(list(tmp_path.glob("calls/*/note"))) == 3
    assert not list(tmp_path.glob("calls/*/huge"))
    assert "huge: 9,000 bytes" in (tmp_path / "calls/failed-1/pisakit-dropped.txt").read_text()
    assert not list((tmp_path / "scratch").iterdir())


def test_a_place_that_cannot_be_written_does_not_hide_the_failure(describe, tmp_path):
    message = failure(describe(SCRIPT).for_calls(None, tmp_path / "run.sh/calls"))
    assert "exited with status 1" in message and "cannot be written" in message
