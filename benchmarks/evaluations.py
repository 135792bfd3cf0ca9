"""What the log costs, how it scales, what a kill loses, and how busy the workers are.

python -m benchmarks.evaluations [log] [million] [kills] [asynchronous]
"""

import itertools
import json
import math
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pisakit
from benchmarks.measuring import QUALITY_COLUMNS, median_seconds, quality, show, verdict

VARIABLES, WORKERS = 10, 16
KILLS, KILLED_WORKERS = 10, 4
TRUE_FRONT = pisakit.get_problem("zdt1").front
COMMAND = [sys.executable, "-m", "pisakit"]


def zdt1(x):
    """Take one point, or a column of each variable."""
    g = 1 + 9 * sum(x[1:]) / (len(x) - 1)
    return x[0], g - (x[0] * g) ** 0.5


def own(function, variables=VARIABLES, **arguments):
    return pisakit.Problem(function, [0] * variables, [1] * variables, 2, **arguments)


def cheap():
    return own(lambda points: zdt1(points.T), vectorized=True)


def slow():
    return own(lambda x: time.sleep(random.lognormvariate(math.log(0.5), 1)) or zdt1(x))


def counted():
    """Each call adds a byte to the file `calls` as it begins."""

    def function(x):
        with Path("calls").open("ab") as file:
            file.write(b".")
        time.sleep(0.03 * random.random())
        return zdt1(x)

    return own(function)


def with_names(x):
    cost, loss = zdt1(x["shape"].tolist())
    return {"cost": cost, "loss": loss, "stress": cost - 0.9, "mesh": x["metal"]}


def log_cost(scratch):
    kinds = {"shape": pisakit.Real(0, 1, size=VARIABLES), "metal": pisakit.Choice(["steel", "alu"])}
    problems = {
        "a point a call": own(zdt1, 30),
        "vectorised": own(lambda points: zdt1(points.T), 30, vectorized=True),
        "named, with a constraint and an extra": pisakit.Problem.named(
            with_names, kinds, ["cost", "loss"], constraints=["stress"]
        ),
    }
    rows = []
    for name, problem in problems.items():
        run = partial(
            pisakit.optimize, problem, seed=1, out=scratch, overwrite=True, progress=False
        )
        runs = [partial(run, evaluations=5000, log=log) for log in (True, False)]
        logged, unlogged = median_seconds(*runs, repeats=3, clock=time.process_time)
        share = logged / unlogged - 1
        rows.append((name, logged, unlogged, f"{share:.0%}", verdict(share < 0.2)))
    columns = ("function", "with the log", "without", "more", "under 20%")
    show("CPU seconds of a default run of 5,000 evaluations", columns, rows)


def million(scratch):
    figures = []
    for budget in (100_000, 1_000_000):
        flags = ["--in-process", "--json", f"--evaluations={budget}", f"--out={scratch}/{budget}"]
        words = [*COMMAND, "run", f"--problem={__file__}:cheap", "--seed=1", *flags]
        run = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
        seconds = sum(run["cpu_seconds"].values())
        figures.append((seconds, run["peak_memory_bytes"]["monitor"] / 2**20))
    rows = [
        (name, small, large, large / small, verdict(large <= 10 * small))
        for name, small, large in zip(("CPU seconds", "peak MB"), *figures, strict=True)
    ]
    show("The default, with its log", ("", "100,000", "1,000,000", "ratio", "at most 10"), rows)


def killed_run(folder, flags, budget, rng):
    """Kill a run at random moments, and return the calls that each kill has cost."""
    calls, log = folder / "calls", folder / "run/evaluations.csv"
    calls.touch()
    words, lost = [*COMMAND, "run", *flags], [0]
    for moment in sorted(rng.sample(range(1, budget - 100), KILLS)):
        before = calls.stat().st_size
        with subprocess.Popen(words, cwd=folder, stdout=subprocess.DEVNULL) as process:
            while calls.stat().st_size <= max(moment, before) and process.poll() is None:
                time.sleep(0.005)
            time.sleep(0.03 * rng.random())
            os.kill(process.pid, signal.SIGKILL)
        time.sleep(1)  # its guards end the other processes
        rows = log.read_bytes().count(b"\n") - 1 if log.exists() else 0
        lost.append(calls.stat().st_size - rows)
        words = [*COMMAND, "resume", "run"]
    subprocess.run(words, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    return [after - before for before, after in itertools.pairwise(lost)]


def kills(scratch):
    rows, budget = [], 600
    flags = [f"--problem={__file__}:counted", "--seed=1", f"--workers={KILLED_WORKERS}"]
    flags += ["--algorithm=portfolio", f"--evaluations={budget}", "--checkpoint-seconds=0.2"]
    subprocess.run([*COMMAND, "run", *flags, "--out=whole"], cwd=scratch, capture_output=True)
    unbroken = (scratch / "whole/front.csv").read_bytes()
    for name, more in {"synchronous": [], "asynchronous": ["--asynchronous"]}.items():
        (folder := scratch / name).mkdir()
        lost = killed_run(folder, [*flags, *more, "--out=run"], budget, random.Random(1))
        extra = (folder / "calls").stat().st_size - budget
        is_same = (folder / "run/front.csv").read_bytes() == unbroken
        is_met = max(lost) <= KILLED_WORKERS and extra <= KILLS * KILLED_WORKERS
        rows.append((name, extra, max(lost), is_same, verdict(is_met)))
    columns = ("run", "extra calls", "most for a kill", "same bits", f"at most {KILLED_WORKERS}")
    show(f"{KILLS} kills of a run with {KILLED_WORKERS} workers", columns, rows)


def timed_run(asynchronous):
    """Return the result, the wall time, the workers' busy share, and the fronts over time."""
    fronts, started = [], time.monotonic()
    result = pisakit.optimize(
        slow(),
        evaluations=2000,
        workers=WORKERS,
        asynchronous=asynchronous,
        seed=1,
        progress=False,
        callback=lambda now: fronts.append((time.monotonic() - started, now.objectives)),
    )
    wall = time.monotonic() - started
    busy = sum(row["seconds"] for row in result.evaluated) / (WORKERS * wall)
    volumes = [(seconds, quality(front, TRUE_FRONT).hypervolume) for seconds, front in fronts]
    return quality(result.objectives, TRUE_FRONT), wall, busy, volumes


def asynchronous(scratch):
    runs = {"synchronous": timed_run(False), "asynchronous": timed_run(True)}
    rows = [(name, wall, f"{busy:.1%}", *found) for name, (found, wall, busy, _) in runs.items()]
    title = f"{WORKERS} workers; busy over 90%: {verdict(runs['asynchronous'][2] > 0.9)}"
    show(title, ("run", "wall (s)", "busy", *QUALITY_COLUMNS), rows)
    rows = []
    for share in (0.9, 0.95, 0.99):
        level = share * min(run[0].hypervolume for run in runs.values())
        waited, hurried = (
            next((seconds for seconds, volume in run[3] if volume >= level), math.inf)
            for run in runs.values()
        )
        rows.append((share, waited, hurried, hurried / waited, verdict(2 * hurried <= waited)))
    columns = ("share", *runs, "ratio", "at most 0.5")
    show("Seconds to a share of the lower of the two last hypervolumes", columns, rows)


PARTS = {"log": log_cost, "million": million, "kills": kills, "asynchronous": asynchronous}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(folder))
