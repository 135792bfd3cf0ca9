import os
from pathlib import Path

from pisakit.testing import SelectorContract

EXAMPLE = Path(__file__).parents[1] / "pisakit/examples/selector/maximin_selector.py"
PLUGIN = """
import numpy as np
import pisakit

class Sum(pisakit.Selector):
    "Ranks by the sum."
    def fitness(self, objectives):
        return objectives.sum(axis=1)

class Jitter(pisakit.Variator):
    def propose(self, parents, archive, count):
        rows = self.rng.integers(len(parents), size=count)
        return parents.variables[rows] + self.rng.normal(0, 0.1, (count, self.variables))

line = pisakit.Problem(lambda x: (x[0], 1 - x[0] + x[1]), [0, 0], [1, 1], 2)
"""
ENTRY_POINTS = """
[pisakit.selectors]
sum = their_plugin:Sum
[pisakit.variators]
jitter = their_plugin:Jitter
[pisakit.problems]
line = their_plugin:line
"""


def test_another_packages_modules_are_found_through_entry_points(pisakit, tmp_path):
    site = tmp_path / "site"
    info = site / "their_plugin-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: their-plugin\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    (site / "their_plugin.py").write_text(PLUGIN)
    environment = os.environ | {"PYTHONPATH": str(site)}
    words = "run --problem line --selector sum --variator jitter --generations 3 --out run"
    pisakit(*words.split(), env=environment)
    assert pisakit.summary("run")["evaluations"] == 400
    assert "Ranks by the sum." in pisakit("list", "sum", env=environment).stdout


class TestTheExampleSelector(SelectorContract):
    name = f"{EXAMPLE}:Maximin"

    def test_runs_from_the_shell_with_its_own_option(self, pisakit):
        words = "run --problem zdt1 --set selector.scaled=no --generations 5 --out run"
        pisakit(*words.split(), "--selector", self.name)
        assert pisakit.summary("run")["configuration"]["options"]["selector.scaled"] is False
