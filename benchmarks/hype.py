"""HypE's speed beside moocore's sorting and, given its path, the original C selector.

python -m benchmarks.hype [PATH_OF_THE_ORIGINAL]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import moocore
import numpy as np
import psutil

from benchmarks.measuring import median_seconds, show, verdict
from pisakit.pareto.ids import Selection, lowest_free_ids
from pisakit.pareto.population import Population
from pisakit.pareto.sizes import Sizes
from pisakit.protocol.exchange import Exchange
from pisakit.protocol.formats import EXACT
from pisakit.protocol.turns import selector_turn
from pisakit.selectors.hype import HypE
from pisakit.selectors.side import SelectorSide, selector_options

GENERATIONS = 3
PATIENCE_SECONDS = 300


def front(count, objectives, rng):
    """Return points on the unit sphere: none dominates another, which is HypE's worst case."""
    points = np.abs(rng.normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def survival_beside_sorting():
    rng, sizes = np.random.default_rng(1), Sizes(100, 100, 100, 6)
    selector = HypE(selector_options("hype", {"samples": 10_000}, sizes), sizes, rng)
    points, cloud = front(200, 6, rng), rng.random((2000, 6))
    works = lambda: selector.survive(points, 100), lambda: moocore.pareto_rank(cloud)
    return median_seconds(*works, repeats=21, clock=time.process_time)


def generation_seconds(select, clock, sizes):
    """Return the median cost of a generation. Every selector meets the same points."""
    rng, taken, costs = np.random.default_rng(1), np.empty(0, dtype=np.intp), []
    for _ in range(1 + GENERATIONS):
        ids = lowest_free_ids(taken, sizes.offspring)
        newcomers = Population.of(front(len(ids), sizes.objectives, rng), ids=ids)
        started = clock()
        taken = select(newcomers).archive
        costs.append(clock() - started)
    return float(np.median(costs[1:]))


def our_generation(sizes, options):
    side = SelectorSide("hype", options, sizes, np.random.default_rng(1))
    return generation_seconds(side.select, time.process_time, sizes)


def original_generation(program, sizes, parameters):
    with tempfile.TemporaryDirectory() as folder:
        exchange = Exchange(f"{folder}/PISA_")
        exchange.write_cfg(sizes, "classic")
        lines = "".join(f"{key} {value}\n" for key, value in parameters.items())
        Path(folder, "param").write_text("seed 1\n" + lines)
        process = subprocess.Popen([program, "param", "PISA_", "0.01"], cwd=folder)

        def select(newcomers):
            first = exchange.read_state() is None
            exchange.clear("sel", "arc")
            look = selector_turn(exchange, sizes, newcomers, first=first, number=EXACT)
            deadline = time.monotonic() + PATIENCE_SECONDS
            while not isinstance(selection := look(), Selection):
                if process.poll() is not None or time.monotonic() > deadline:
                    sys.exit(f"{program} did not answer as a PISA selector.")
                time.sleep(0.01)
            return selection

        try:
            watched = psutil.Process(process.pid)
            return generation_seconds(select, lambda: sum(watched.cpu_times()[:2]), sizes)
        finally:
            process.kill()
            process.wait()


def compared(work, peer, ours, theirs, target):
    ratio = theirs / ours
    return work, ours * 1e3, peer, theirs * 1e3, ratio, target, verdict(ratio >= target)


def main(program=None):
    timings = survival_beside_sorting()
    rows = [compared("survival 200 → 100, M = 6", "pareto_rank, 2,000 points", *timings, 0.5)]
    for objectives, samples, target in ((6, 10_000, 100), (3, -1, 20)):
        sizes = Sizes(100, 100, 100, objectives)
        # The original's shipped file, but for the number of samples and a bound that suits them.
        parameters = {"tournament": 5, "mating": 1, "bound": 2, "nrOfSamples": samples}
        options = HypE.translate({key.lower(): str(value) for key, value in parameters.items()})
        work = f"generation of 100, M = {objectives}, {options['method']}"
        ours = our_generation(sizes, options)
        if program is None:
            rows.append((work, ours * 1e3, "original: no path given", "", "", target, ""))
        else:
            theirs = original_generation(Path(program).absolute(), sizes, parameters)
            rows.append(compared(work, "original", ours, theirs, target))
    usual = our_generation(Sizes(250, 250, 250, 3), {})
    rows.append(("generation of 250, M = 3, exact", usual * 1e3, "", "", "", "", ""))
    show("HypE, CPU time", ("work", "ms", "peer", "its ms", "times as fast", "target", ""), rows)


if __name__ == "__main__":
    main(*sys.argv[1:2])
