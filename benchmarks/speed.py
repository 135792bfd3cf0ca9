"""Speed beside pygmo, pymoo and the original HypE, each measured in this run. `make bench`.

Use a quiet machine. Times are medians of runs that take turns, after one to warm up.
"""

import argparse
import compileall
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import moocore
import numpy as np
import psutil
import pygmo

import pisakit
from benchmarks import hype
from benchmarks.commands import (
    BESIDE_NSGA3,
    PISAKIT,
    PYMOO_NSGA2,
    PYMOO_NSGA3,
    TUNED_PRESETS,
    WFG4,
    command,
    pisakit_run,
    pymoo_run,
    read_run,
)
from benchmarks.measuring import median_seconds, normalised_hypervolume, show, verdict

COLUMNS = ("work", "ours (s)", "peer", "its (s)", "times as fast", "target", "our front", "its", "")
# A front is as good if its IGD is no more than this factor above the peer's.
IGD_SLACK = 1.1


def line(work, ours, peer, theirs, target, scores=("", ""), as_good=True):
    met = theirs / ours >= target and as_good
    return work, ours, peer, theirs, theirs / ours, target, *scores, verdict(met)


def igd_line(work, ours, peer, theirs, target, fronts, problem):
    scores = [moocore.igd(front, ref=problem.front) for front in fronts]
    return line(work, ours, peer, theirs, target, scores, scores[0] <= IGD_SLACK * scores[1])


def pygmo_nsga2(problem, population, generations, fronts):
    # Its distribution indices and rates are set to ours and pymoo's.
    rate = 1 / pygmo.problem(problem).get_nx()
    nsga2 = pygmo.nsga2(generations, cr=0.9, eta_c=15, m=rate, eta_m=20, seed=1)
    evolved = pygmo.algorithm(nsga2).evolve(pygmo.population(problem, population, seed=1))
    fronts[1] = evolved.get_f()


def our_nsga2(problem, population, generations, fronts):
    settings = {"population": population, "generations": generations, "seed": 1}
    fronts[0] = pisakit.optimize(problem, "nsga2", **settings).objectives


def small_nsga2(folder):
    problem, fronts = pisakit.get_problem("zdt1"), [None, None]
    ours, theirs = median_seconds(
        partial(our_nsga2, problem, 100, 250, fronts),
        partial(pygmo_nsga2, pygmo.zdt(1, 30), 100, 250, fronts),
        repeats=15,
    )
    yield igd_line(
        "NSGA-II, ZDT1, 100 × 250, in-process", ours, "pygmo", theirs, 1.25, fronts, problem
    )

    inner = []

    def whole_command():
        run = pisakit_run(folder, "--problem zdt1 --algorithm nsga2 --generations 250")
        inner.append(read_run(run)[0]["optimising"] / 250)

    def whole_script():
        inner.append(pymoo_run(folder, PYMOO_NSGA2)[1] / 251)

    (folder / "default").mkdir()
    default = partial(pisakit_run, folder / "default", "--problem zdt1 --evaluations 25000")
    ours, theirs, defaults = median_seconds(whole_command, whole_script, default, repeats=7)
    fronts = read_run(folder / "run")[1], np.load(folder / "pymoo.npz")["front"]
    yield igd_line("  over files, whole command", ours, "pymoo", theirs, 4, fronts, problem)
    yield line(
        "  one monitored generation", np.median(inner[::2]), "pymoo", np.median(inner[1::2]), 4
    )
    fronts = read_run(folder / "default" / "run")[1], fronts[1]
    work = "The default, ZDT1, 25,000, whole command"
    yield igd_line(work, defaults, "pymoo NSGA-II", theirs, 2, fronts, problem)


def large_nsga2(folder):
    problem, fronts = pisakit.get_problem("dtlz2", objectives=3, variables=12), [None, None]
    flags = "--problem dtlz2 --objectives 3 --variables 12 --algorithm nsga2 --population 1000"
    direct, over_files, theirs = median_seconds(
        partial(our_nsga2, problem, 1000, 100, fronts),
        partial(pisakit_run, folder, f"{flags} --generations 100"),
        partial(pygmo_nsga2, pygmo.dtlz(2, 12, 3), 1000, 100, fronts),
        repeats=3,
    )
    work = "NSGA-II, DTLZ2, 1,000 × 100, in-process"
    yield igd_line(work, direct, "pygmo", theirs, 5, fronts, problem)
    fronts[0] = read_run(folder / "run")[1]
    yield igd_line("  over files, whole command", over_files, "pygmo", theirs, 2, fronts, problem)


def beside_nsga3(folder):
    presets, flags = ("portfolio", *TUNED_PRESETS), f"{BESIDE_NSGA3} --algorithm "
    for preset in presets:
        (folder / preset).mkdir()
    *ours, theirs = median_seconds(
        *(partial(pisakit_run, folder / preset, flags + preset) for preset in presets),
        partial(pymoo_run, folder, PYMOO_NSGA3),
        repeats=3,
    )
    true_front = pisakit.get_problem("wfg4", objectives=6, variables=30).front
    peers = normalised_hypervolume(np.load(folder / "pymoo.npz")["front"], true_front)
    for preset, seconds in zip(presets, ours, strict=True):
        volume = normalised_hypervolume(read_run(folder / preset / "run")[1], true_front)
        work = f"{preset}, WFG4, whole command"
        target = 1 if preset in TUNED_PRESETS else 2
        yield line(work, seconds, "pymoo NSGA-III", theirs, target, (volume, peers), volume > peers)


def help_page(folder):
    ours, theirs = median_seconds(
        partial(command, folder, PISAKIT, "--help"),
        partial(command, folder, sys.executable, "-c", "import typer, rich"),
        repeats=11,
    )
    yield line("pisakit --help", ours, "import typer, rich", theirs, 0.5)


def papers_sizes(folder):
    for preset in ("moneda", "marteda"):
        pisakit_run(folder, f"{WFG4} --objectives 6 --algorithm {preset} --generations 1")
        for population, objectives in ((2_500, 6), (25_000, 9)):
            flags = f"--algorithm {preset} --population {population} --objectives {objectives}"
            summary, _ = read_run(pisakit_run(folder, f"{WFG4} {flags} --generations 10"))
            parts = summary["cpu_seconds"] | summary["variator_cpu_seconds"]
            costs = [parts[part] for part in ("selector", "model", "evaluation", "monitor")]
            peak = max(summary["peak_memory_bytes"].values())
            size = f"{population:,} × {objectives}"
            yield preset, size, summary["wall_seconds"], *costs, peak >> 20, verdict(peak < 1.5e9)


def waiting_modules(folder, seconds=5):
    (folder / "selector.txt").write_text("seed 1\n")
    (folder / "variator.txt").write_text("problem zdt1\n")
    for role, name in (("selector", "nsga2"), ("variator", "sbx")):
        (folder / f"{role}_cfg").write_text("alpha 10\nmu 10\nlambda 10\ndim 2\n")
        words = [PISAKIT, role, name, f"{role}.txt", f"{role}_", "0.01"]
        with psutil.Popen(words, cwd=folder) as module:
            try:
                time.sleep(2)
                before = sum(module.cpu_times()[:2])
                time.sleep(seconds)
                share = (sum(module.cpu_times()[:2]) - before) / seconds
                is_waiting = module.poll() is None
            finally:
                module.kill()
        yield role, 100 * share, 1, verdict(is_waiting and share < 0.01)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--originals", type=Path, help="a folder with the original hype, built")
    originals = parser.parse_args().originals
    # As pip does for an installed package, the peers included.
    compileall.compile_dir(Path(pisakit.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        works = (small_nsga2, large_nsga2, beside_nsga3, help_page)
        rows = [row for work in works for row in work(folder)]
        show("Wall time; fronts by IGD, and on WFG4 by hypervolume", COLUMNS, rows)
        costs = ("wall (s)", "selection", "model", "evaluation", "monitor", "largest process (MB)")
        title = "Ten generations over files at the papers' sizes; parts in CPU seconds"
        show(title, ("preset", "population × M", *costs, ""), papers_sizes(folder))
        show("Waiting for a peer", ("module", "% of a core", "under", ""), waiting_modules(folder))
    hype.main(originals and originals / "hype")


if __name__ == "__main__":
    main()
