"""A campaign of short runs over processes: kills, overhead, two jobs, and growth with its size."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.measuring import median_seconds, show, verdict
from pisakit.campaign.folder import campaign_status
from pisakit.campaign.runner import run_campaign

PISAKIT = [sys.executable, "-m", "pisakit"]
SHORT = {"population": 20, "generations": 2}
GROWTH = 10


def write_campaign(folder, runs):
    lines = [f"{key} = {value}" for key, value in (SHORT | {"seeds": runs // 2}).items()]
    lines += ['algorithms = ["nsga2"]', 'problems = ["zdt1", "zdt2"]']
    file = folder / f"{runs}.toml"
    file.write_text("\n".join(lines))
    return file


def start(file, out, jobs):
    words = [*PISAKIT, "campaign", "run", file, "--out", out, "--jobs", str(jobs)]
    return subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def whole_campaign(file, out, jobs):
    """Return the time that it takes, and the cores that it keeps busy."""
    started, spent = time.perf_counter(), sum(psutil.Process().cpu_times()[2:4])
    if start(file, out, jobs).wait():
        sys.exit("The campaign failed.")
    took = time.perf_counter() - started
    return took, (sum(psutil.Process().cpu_times()[2:4]) - spent) / took


def killed_thrice(file, out, runs):
    """Kill it after each quarter, then let it end. Return how many kills found it at work."""
    kills = 0
    for quarter in (1, 2, 3):
        campaign = start(file, out, 2)
        while campaign.poll() is None and len([*out.glob("runs/*/*/*")]) < quarter * runs / 4:
            time.sleep(0.1)
        campaign.kill()
        campaign.wait()
        kills += campaign_status(out).counts["missing"] > 0
    whole_campaign(file, out, 2)
    return kills


def fronts(out):
    return [(run.folder / "front.csv").read_bytes() for run in campaign_status(out).runs]


def cold_run(folder):
    flags = [f"--{key}={value}" for key, value in SHORT.items()]
    words = ["run", "--problem=zdt1", "--algorithm=nsga2", *flags, "--overwrite", "--out", folder]
    subprocess.run([*PISAKIT, *words], stdout=subprocess.DEVNULL, check=True)


def bookkeeping(file, out):
    """Return the CPU seconds of `status`, and of finding that nothing is missing."""
    works = (lambda: campaign_status(out), lambda: run_campaign(file, out))
    return median_seconds(*works, repeats=3, clock=time.process_time)


def worker_megabytes(file, out):
    """Run a campaign, and return the memory of its workers and modules early and late in it."""
    samples = []

    def sample(progress):
        if progress.ended >= progress.total / GROWTH:
            family = psutil.Process().children(recursive=True)
            samples.append(sum(process.memory_info().rss for process in family) / 2**20)

    run_campaign(file, out, jobs=2, on_progress=sample)
    return samples[0], samples[-1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000, help=f"then {GROWTH} times as many")
    runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        small, large = write_campaign(folder, runs), write_campaign(folder, GROWTH * runs)
        (cold,) = median_seconds(lambda: cold_run(folder / "cold"), repeats=3)
        one, one_cores = whole_campaign(small, folder / "jobs1", 1)
        two, two_cores = whole_campaign(small, folder / "jobs2", 2)
        kills = killed_thrice(small, folder / "killed", runs)
        same = sum(map(bytes.__eq__, fronts(folder / "killed"), fronts(folder / "jobs1")))
        before = bookkeeping(small, folder / "jobs2")
        early, late = worker_megabytes(large, folder / "jobs2")
        after = bookkeeping(large, folder / "jobs2")

    def row(name, figure, peer, target, is_met):
        return name, figure, peer, figure / peer, target, verdict(is_met(figure / peer))

    sizes = f"{GROWTH * runs:,} runs against {runs:,}"
    rows = [
        row(
            f"same fronts after {kills} kills, of all",
            same,
            runs,
            "1",
            lambda r: r == 1 and kills == 3,
        ),
        row("a whole run (s), against a cold one", one / runs, cold, "< 0.1", lambda r: r < 0.1),
        row("one job (s), against two", one, two, ">= 1.7", lambda r: r >= 1.7),
        row(f"status (s), {sizes}", after[0], before[0], "<= 13", lambda r: r <= 13),
        row(
            f"finding what is missing (s), {sizes}", after[1], before[1], "<= 13", lambda r: r <= 13
        ),
        row(
            "workers' memory (MB), last against early", late, early, "<= 1.05", lambda r: r <= 1.05
        ),
    ]
    show(f"Campaigns of {runs:,} runs", ("", "figure", "peer", "ratio", "target", ""), rows)
    print(f"One job kept {one_cores:.2f} cores busy, and two jobs {two_cores:.2f}.")


if __name__ == "__main__":
    main()
