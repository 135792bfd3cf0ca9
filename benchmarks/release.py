"""Speed beside release 0.1, measured in this run: start-up, compiling, GOMEA and the largest sizes.

Use a quiet machine. The part "million" needs 17 GB of memory and of disk.
"""

import argparse
import json
import shutil
import statistics
import tempfile
from pathlib import Path

from benchmarks.commands import HERE, WFG4, timed
from benchmarks.measuring import show

GRAY_BOX = "--algorithm mo-rv-gomea --multistart --gray-box --target 0.001 --evaluations 1000000"
UNIVARIATE = f"--problem zdt1 {GRAY_BOX} --set variator.linkage=univariate"
LARGEST = f"{WFG4} --objectives 12 --population 250000 --generations 1"


class Code:
    """One version of pisakit, which runs whole commands."""

    def __init__(self, source, folder):
        self.source, self.out = source, folder / "run"

    def run(self, flags, seed=1, **variables):
        """Return run.json, with the whole command's `seconds`."""
        words = "run", *flags.split(), f"--seed={seed}", "--out", self.out, "--overwrite"
        seconds = timed(self.source, *words, **variables)[0]
        summary = json.loads((self.out / "run.json").read_text(encoding="utf-8"))
        shutil.rmtree(self.out)
        return summary | {"seconds": seconds}


def in_turns(work, codes, measure, repeats):
    """Return a row with the median of `measure(code, seed)` for each code, after a warm-up."""
    rounds = [[measure(code, seed) for code in codes] for seed in range(repeats + 1)]
    ours, theirs = map(statistics.median, zip(*rounds[1:], strict=True))
    return work, ours, theirs, theirs / ours


def start_up(codes):
    yield in_turns("pisakit --help", codes, lambda code, _: timed(code.source, "--help")[0], 9)
    flags = "--problem zdt1 --algorithm nsga2 --generations 1"
    yield in_turns("One generation of NSGA-II", codes, lambda c, s: c.run(flags, s)["seconds"], 9)


def compiling(codes):
    for work, flags in (
        ("the default", "--problem zdt1 --evaluations 5000"),
        ("gray-box GOMEA", f"{UNIVARIATE} --variables 10"),
    ):

        def added(code, seed, flags=flags):
            with tempfile.TemporaryDirectory() as cache:
                first, second = (code.run(flags, seed, NUMBA_CACHE_DIR=cache) for _ in range(2))
            return first["seconds"] - second["seconds"]

        yield in_turns(f"What compiling adds to {work}", codes, added, 1)


def small_gomea(codes):
    def generation(code, seed):
        flags = "--problem dtlz2 --variables 30 --variator gomea --generations 30 --in-process"
        return sum(code.run(flags, seed)["cpu_seconds"].values()) / 30

    def soreb(code, seed):
        flags = f"--problem soreb --variables 11 {GRAY_BOX} --set variator.linkage=blocks"
        summary = code.run(f"{flags} --in-process", seed)
        target = summary.get("target_check_seconds", {"cpu": 0})["cpu"]
        return sum(summary["cpu_seconds"].values()) + target

    yield in_turns("A generation of black-box GOMEA (CPU)", codes, generation, 5)
    yield in_turns("SoREB with 11 variables (CPU)", codes, soreb, 5)


def once(work, flags, codes, warm_up):
    """Yield the rows for the time and the memory of a run that is too long to repeat."""
    runs = [(code.run(warm_up), code.run(flags))[1] for code in codes]
    seconds = [run["seconds"] for run in runs]
    memory = [sum(run["peak_memory_bytes"].values()) / 1e9 for run in runs]
    for title, (ours, *theirs) in ((work, seconds), ("  its processes' peaks (GB)", memory)):
        yield title, ours, *((theirs[0], theirs[0] / ours) if theirs else ("", ""))


def large_populations(codes):
    for preset, which in (("marteda", codes), ("moneda", codes[:1])):
        warm_up = f"{WFG4} --objectives 12 --algorithm {preset} --generations 1"
        work = f"{preset}, 250,000 × 12, one generation"
        yield from once(work, f"{LARGEST} --algorithm {preset}", which, warm_up)


def many_variables(codes, count=100_000):
    work, warm_up = f"Gray-box ZDT1, {count:,} variables", f"{UNIVARIATE} --variables 10"
    yield from once(work, f"{UNIVARIATE} --variables {count}", codes, warm_up)


PARTS = {
    "start-up": start_up,
    "compiling": compiling,
    "gomea": small_gomea,
    "populations": large_populations,
    "variables": many_variables,
    "million": lambda codes: many_variables(codes[:1], 1_000_000),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, required=True, help="a folder with release 0.1")
    parser.add_argument("--parts", nargs="+", choices=list(PARTS), default=list(PARTS))
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        codes = [Code(source, Path(name)) for source in (HERE, asked.release.resolve())]
        for part in asked.parts:
            show(f"{part}: seconds", ("work", "now", "release 0.1", "ratio"), PARTS[part](codes))


if __name__ == "__main__":
    main()
