"""The reported CPU costs, against known burns and between the seeds of a campaign."""

import argparse
import json
import shlex
import statistics
import sys
import tempfile
from pathlib import Path

import pisakit
from benchmarks.measuring import show
from pisakit.presets import PRESETS

# Burns CPU time as the kernel counts it, half of it in a child that lives only so long.
BURN = """
import os, resource, time

def spent():
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

def burn(seconds):
    end = spent() + seconds
    if (child := os.fork()) == 0:
        while time.process_time() < seconds / 2:
            pass
        os._exit(0)
    os.waitpid(child, 0)
    while spent() < end:
        pass
"""
SIMULATOR = (
    BURN
    + """
import sys
burn(0.2 - time.process_time())
print(sys.argv[1], 1 - float(sys.argv[1]), flush=True)
os._exit(0)
"""
)
SELECTOR = (
    BURN
    + """
import pisakit

class Burner(pisakit.Selector):
    def fitness(self, objectives):
        return objectives[:, 0]

    def mate(self, objectives, fitness, count):
        burn(0.2)
        return self.rng.integers(len(objectives), size=count)
"""
)
DESCRIPTION = """
command = "{python} -S simulator.py {a}"
variables.a = [0, 1]
objectives = { f = "min", g = "min" }
"""


def known_burns(folder):
    """Yield each case with the seconds that it burns, and those that are reported."""
    (folder / "simulator.py").write_text(SIMULATOR)
    (folder / "simulator.toml").write_text(DESCRIPTION)
    (folder / "burner.py").write_text(SELECTOR)
    (folder / "parameters.txt").write_text("seed 1\n")
    small = {"population": 4, "seed": 1}
    for way, more in {
        "in-process": {},
        "over files": {"in_process": False},
        "two workers": {"in_process": False, "workers": 2},
    }.items():
        run = pisakit.optimize(folder / "simulator.toml", "nsga2", evaluations=24, **small, **more)
        reported = run.summary["variator_cpu_seconds"]["evaluation"]
        yield f"simulator, {way}", 0.2 * run.evaluations, reported
    name = f"{folder / 'burner.py'}:Burner"
    words = [sys.executable, "-m", "pisakit", "selector", name, str(folder / "parameters.txt")]
    # All that a foreign module does up to its first answer is start-up.
    for way, more, burns in (
        ("in-process", {"selector": name}, 11),
        ("over files", {"selector": name, "in_process": False}, 11),
        ("foreign", {"selector_command": shlex.join(words)}, 10),
    ):
        run = pisakit.optimize("zdt1", variator="sbx", generations=10, **small, **more)
        yield f"selector, {way}", 0.2 * burns, run.summary["cpu_seconds"]["selector"]


def first_seeds(folder, presets, in_process):
    """Yield each preset's costs in a new worker: the first seed's, and the others' median."""
    for name in presets:
        campaign = {"seeds": 4, "population": 60, "evaluations": 6000, "in_process": in_process}
        campaign |= {"algorithms": [name], "problems": [{"name": "dtlz2", "variables": 8}]}
        runs = pisakit.run_campaign(campaign, folder / f"{name}-{in_process}", jobs=1).runs
        costs = [json.loads((run.folder / "run.json").read_text())["cpu_seconds"] for run in runs]
        row = [name]
        for part in ("selector", "variator", "monitor"):
            row += [costs[0][part], statistics.median(cost[part] for cost in costs[1:])]
        yield row


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--presets", nargs="*", default=list(PRESETS))
    parser.add_argument("--in-process", action="store_true", help="for the campaigns")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        rows = [(*row, row[2] / row[1]) for row in known_burns(Path(scratch))]
        show("CPU seconds", ("", "burnt", "reported", "ratio"), rows)
        header = ("", "selector", "later", "variator", "later", "monitor", "later")
        rows = list(first_seeds(Path(scratch), arguments.presets, arguments.in_process))
        show("CPU seconds of a campaign's first seed, and of later ones", header, rows)


if __name__ == "__main__":
    main()
