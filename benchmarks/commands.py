"""Whole commands, ours and pymoo's, each run in a folder and read back from it."""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

HERE = Path(__file__).parents[1]
PISAKIT = Path(sys.executable).with_name("pisakit")
PYMOO_SCRIPT = """
import sys
import numpy
from pymoo.optimize import minimize
from pymoo.problems import get_problem
{imports}
result = minimize({problem}, {algorithm}, ("n_eval", {evaluations}), seed=int(sys.argv[1]))
numpy.savez("pymoo.npz", front=result.F, seconds=result.exec_time)
"""
PYMOO_NSGA2 = PYMOO_SCRIPT.format(
    imports="from pymoo.algorithms.moo.nsga2 import NSGA2",
    problem='get_problem("zdt1")',
    algorithm="NSGA2(pop_size=100)",
    evaluations=25_100,
)
PYMOO_NSGA3 = PYMOO_SCRIPT.format(
    imports="from pymoo.algorithms.moo.nsga3 import NSGA3\n"
    "from pymoo.util.ref_dirs import get_reference_directions",
    problem='get_problem("wfg4", n_var=30, n_obj=6)',
    algorithm='NSGA3(get_reference_directions("das-dennis", 6, n_partitions=5))',
    evaluations=50_000,
)
WFG4 = "--problem wfg4 --variables 30"
# The instance and budget of `PYMOO_NSGA3`, whose five partitions give 252 directions.
BESIDE_NSGA3 = f"{WFG4} --objectives 6 --population 250 --evaluations 50000"
TUNED_PRESETS = ("moneda-tuned", "marteda-tuned")


def command(folder, *words):
    subprocess.run(words, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def timed(code, *words, **variables):
    """Run a command of the pisakit in the folder `code`. Return its wall and CPU seconds."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "pisakit", *words],
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)} | variables,
        check=True,
        stdout=subprocess.DEVNULL,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter() - started, sum(after[:2]) - sum(before[:2])


def pisakit_run(folder, flags, seed=1):
    """Run the whole command, and return its folder."""
    command(folder, PISAKIT, "run", *flags.split(), f"--seed={seed}", "--out", "run", "--overwrite")
    return folder / "run"


def read_run(run):
    summary = json.loads((run / "run.json").read_text())
    front = np.loadtxt(run / "front.csv", delimiter=",", skiprows=1, ndmin=2)
    history = np.genfromtxt(run / "history.csv", delimiter=",", names=True)
    summary["optimising"] = history["wall_seconds"][-1] - history["wall_seconds"][0]
    return summary, front[:, : summary["configuration"]["objectives"]]


def pymoo_run(folder, script, seed=1):
    """Run the whole script, and return its front and its seconds of optimisation."""
    command(folder, sys.executable, "-c", script, str(seed))
    with np.load(folder / "pymoo.npz") as saved:
        return saved["front"], float(saved["seconds"])
