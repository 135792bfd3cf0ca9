"""The fronts of `moneda-tuned` and `marteda-tuned` beside pymoo's NSGA-III; `speed` times them.

python -m benchmarks.tuned [SEED ...]
"""

import statistics
import sys
import tempfile
from pathlib import Path

import pisakit
from benchmarks.commands import (
    BESIDE_NSGA3,
    PYMOO_NSGA3,
    TUNED_PRESETS,
    pisakit_run,
    pymoo_run,
    read_run,
)
from benchmarks.measuring import normalised_hypervolume, show, verdict

TARGET = 0.79
PEER = "pymoo NSGA-III"


def front_of(algorithm, seed):
    with tempfile.TemporaryDirectory() as folder:
        if algorithm == PEER:
            return pymoo_run(Path(folder), PYMOO_NSGA3, seed)[0]
        flags = f"{BESIDE_NSGA3} --algorithm {algorithm}"
        return read_run(pisakit_run(Path(folder), flags, seed))[1]


def main(seeds):
    true_front = pisakit.get_problem("wfg4", objectives=6, variables=30).front
    volumes = {
        algorithm: [normalised_hypervolume(front_of(algorithm, seed), true_front) for seed in seeds]
        for algorithm in (*TUNED_PRESETS, PEER)
    }
    needed = max(TARGET, statistics.median(volumes[PEER]))
    rows = []
    for algorithm, found in volumes.items():
        volume = statistics.median(found)
        met = "" if algorithm == PEER else verdict(volume >= needed)
        rows.append((algorithm, volume, min(found), met))
    show(
        f"WFG4, 6 objectives, 30 variables, 250 × 50,000: medians of {len(seeds)} seeds",
        ("algorithm", "hypervolume", "worst", f"≥ {TARGET} and peer"),
        rows,
    )


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or range(1, 6))
