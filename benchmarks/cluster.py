"""A campaign on local Dask workers that keep being ended, against an unbroken one."""

import argparse
import itertools
import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.campaign import PISAKIT, fronts, write_campaign
from benchmarks.measuring import show
from pisakit.campaign.runner import run_campaign

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
MOST_SECONDS = 3600


def launch(stack, words):
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    stack.enter_context(process)
    stack.callback(process.kill)
    return process


def dask(stack, module, *words):
    return launch(stack, [sys.executable, "-m", f"distributed.cli.{module}", *LOCAL, *words])


def start_scheduler(stack, folder):
    card, deadline = folder / "scheduler.json", time.monotonic() + 120
    dask(stack, "dask_scheduler", "--port", "0", "--scheduler-file", card)
    while not (card.exists() and card.read_text().rstrip().endswith("}")):
        if time.monotonic() > deadline:
            sys.exit("The scheduler did not start.")
        time.sleep(0.1)
    return json.loads(card.read_text())["address"]


def disturbed(file, folder, runs, count, seconds):
    """Run the campaign to its end. Return how many workers were ended, and how many campaigns."""
    out, chance = folder / "disturbed", random.Random(1)
    # A queue warns a job before it kills it. Pre-emption and a lost machine give no warning.
    signals = itertools.cycle((signal.SIGKILL, signal.SIGTERM))
    ended = kills = 0
    with ExitStack() as stack:
        address = start_scheduler(stack, folder)
        worker = ["dask_worker", address, "--no-nanny", "--nthreads=1", "--local-directory", folder]
        command = [*PISAKIT, "campaign", "run", file, "--out", out, "--scheduler", address]
        workers = [dask(stack, *worker) for _ in range(count)]
        campaign, deadline = launch(stack, command), time.monotonic() + MOST_SECONDS
        while time.monotonic() < deadline:
            time.sleep(chance.uniform(0.5, 1.5) * seconds)
            if campaign.poll() is not None:
                return ended, kills
            workers.pop(0).send_signal(next(signals))
            workers.append(dask(stack, *worker))
            ended += 1
            if kills < 2 and len([*out.glob("runs/*/*/*")]) > (kills + 1) * runs / 3:
                campaign.kill()
                campaign.wait()
                campaign, kills = launch(stack, command), kills + 1
    sys.exit(f"The campaign did not end within {MOST_SECONDS} s.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5000)
    parser.add_argument("--workers", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=5, help="between two ended workers")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        file = write_campaign(folder, arguments.runs)
        ended, kills = disturbed(file, folder, arguments.runs, arguments.workers, arguments.seconds)
        counts = run_campaign(file, folder / "disturbed", dry_run=True).counts
        same = 0
        if counts["finished"] == arguments.runs:
            run_campaign(file, folder / "unbroken")
            same = sum(map(bytes.__eq__, fronts(folder / "disturbed"), fronts(folder / "unbroken")))
    header = ("workers ended", "campaign killed", "finished", "failed", "same front")
    row = (ended, kills, counts["finished"], counts["failed"], same)
    show(f"{arguments.runs:,} runs on Dask workers", header, [row])


if __name__ == "__main__":
    main()
