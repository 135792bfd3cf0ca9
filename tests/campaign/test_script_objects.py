import subprocess
import sys

import numpy as np
import pytest

import pisakit

SMALL = {"seeds": 2, "population": 8, "generations": 2, "algorithms": ["nsga2"]}
SCRIPT = """
import pisakit

class Jitter(pisakit.Variator):
    def propose(self, parents, archive, count):
        return parents.variables[:1] + self.rng.normal(0, 0.1, (count, self.variables))

line = pisakit.Problem(lambda x: (x[0], 1 - x[0] + x[1]), [0, 0], [1, 1], 2)
plan = {"seeds": 1, "generations": 1, "algorithms": [{"variator": Jitter}]}
status = pisakit.run_campaign(plan | {"problems": ["__main__:line", "zdt1"]}, "out", jobs=1)
print([(run.algorithm, run.problem, run.state) for run in status.runs], status.runs[0].folder)
"""


def sloped(slope):
    return pisakit.Problem(lambda x: (x[0], x[1] - slope * x[0]), [0, 0], [1, 1], 2, name="ramp")


def test_a_problem_object_gives_the_fronts_of_optimize_and_an_edit_gives_new_runs(tmp_path):
    names = set(vars(sys.modules["__main__"]))
    status = pisakit.run_campaign(SMALL | {"problems": [sloped(1)]}, tmp_path, jobs=2)
    assert names == set(vars(sys.modules["__main__"]))
    for run in status.runs:
        alone = pisakit.optimize(sloped(1), "nsga2", population=8, generations=2, seed=run.seed)
        stored = np.loadtxt(run.folder / "front.csv", delimiter=",", skiprows=1, ndmin=2)
        assert run.problem == "ramp" and np.array_equal(stored[:, :2], alone.objectives)
    for slope, state in ((1, "finished"), (2, "missing")):
        campaign = SMALL | {"problems": [{"name": sloped(slope), "label": "other"}]}
        assert pisakit.run_campaign(campaign, tmp_path, dry_run=True).counts[state] == 2


def test_an_upgrade_keeps_an_objects_runs_and_a_later_edit_does_not(tmp_path, monkeypatch, capsys):
    def run(slope, seeds, **more):
        campaign = SMALL | {"problems": [sloped(slope)], "seeds": seeds}
        return pisakit.run_campaign(campaign, tmp_path, jobs=1, **more)

    with monkeypatch.context() as earlier_release:
        earlier_release.setattr("pisakit.campaign.script_objects._STAMP", "")
        earlier_release.setattr(pisakit.Problem, "since_removed", 1, raising=False)
        (first,) = run(1, 1).runs
    status = run(1, 2)
    assert status.runs[0] == first and status.counts["finished"] == 2
    assert "taken to be the same" in capsys.readouterr().err
    assert run(1, 2, dry_run=True).counts["finished"] == 2
    assert run(2, 2, dry_run=True).counts["missing"] == 2


def test_a_script_finds_its_runs_when_it_is_run_again(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    first, second = (
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
        for _ in range(2)
    )
    expected = [("Jitter", "line", "finished"), ("Jitter", "zdt1", "finished")]
    assert first.stdout.startswith(str(expected)), first.stderr
    assert second.stdout == first.stdout


def test_a_cluster_refuses_objects_and_names_the_way_out(tmp_path):
    with pytest.raises(pisakit.PisakitError, match="Put it in a file"):
        pisakit.run_campaign(SMALL | {"problems": sloped(1)}, tmp_path, scheduler="127.0.0.1:1")


def test_a_status_shows_names_as_text(tmp_path):
    campaign = SMALL | {"problems": ["zdt1"], "algorithms": [{"name": "<b>", "algorithm": "nsga2"}]}
    status = pisakit.run_campaign(campaign, tmp_path, dry_run=True)
    assert str(status) == "2 runs: 2 missing"
    assert "<td>&lt;b&gt;</td><td>0</td><td>0</td><td>0</td><td>2</td>" in status._repr_html_()
