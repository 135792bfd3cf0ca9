"""The default and the tuned presets beside pymoo's NSGA-III, on the problem of `make run`.

python -m benchmarks.tuned [SEED ...]
"""

import sys
import tempfile
from pathlib import Path

import moocore
import numpy as np

import pisakit
from benchmarks.commands import (
    BESIDE_NSGA3,
    PYMOO_NSGA3,
    TUNED_PRESETS,
    pisakit_run,
    pymoo_run,
    read_run,
)
from benchmarks.measuring import QUALITY_COLUMNS, median_quality, show

PEER = "pymoo NSGA-III"


def front_of(algorithm, seed):
    with tempfile.TemporaryDirectory() as folder:
        if algorithm == PEER:
            return pymoo_run(Path(folder), PYMOO_NSGA3, seed)[0]
        flags = f"{BESIDE_NSGA3} --algorithm {algorithm}"
        return read_run(pisakit_run(Path(folder), flags, seed))[1]


def main(seeds):
    true_front = pisakit.get_problem("wfg4", objectives=6, variables=30).front
    rows = []
    for algorithm in (PEER, "portfolio", *TUNED_PRESETS):
        fronts = [front_of(algorithm, seed) for seed in seeds]
        distance = float(np.median([moocore.igd(front, true_front) for front in fronts]))
        peers = rows[0][-2] if rows else distance
        rows.append((algorithm, *median_quality(fronts, true_front), distance, distance / peers))
    show(
        f"WFG4, 6 objectives, 30 variables, 250 × 50,000: medians of {len(seeds)} seeds",
        ("algorithm", *QUALITY_COLUMNS, "IGD, unscaled", "over the peer's"),
        rows,
    )


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or range(101, 106))
