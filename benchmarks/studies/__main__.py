"""Run the papers' studies, measure their runs, and write docs/studies.md."""

import argparse
import sys
from pathlib import Path

import pisakit
from benchmarks.studies.page import CAMPAIGNS, DOCS, results_file, write_page
from benchmarks.studies.results import write_runs
from benchmarks.studies.scoring import score_campaign
from pisakit.errors import PisakitError


def repeat(campaign, out, jobs):
    """Do the runs that `out` lacks, and save a line of results for each run."""
    folder = out / campaign.stem
    print(f"Running {campaign.name}. To follow it: pisakit campaign status {folder}", flush=True)
    status = pisakit.run_campaign(campaign, folder, jobs=jobs, retry=True)
    if unfinished := len(status.runs) - status.counts["finished"]:
        sys.exit(f"{unfinished} runs did not finish. See `pisakit campaign status {folder}`.")
    write_runs(results_file(campaign), score_campaign(folder))


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.studies", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/studies"), help="the runs' folder")
    parser.add_argument("--jobs", type=int, help="runs at once; by default one for each core")
    parser.add_argument("--page-only", action="store_true", help="use the saved results")
    asked = parser.parse_args()
    try:
        for campaign in [] if asked.page_only else CAMPAIGNS:
            repeat(campaign, asked.out, asked.jobs)
    except PisakitError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command goes on from here.")
    write_page()
    print(f"Wrote {DOCS / 'studies.md'}")


if __name__ == "__main__":
    main()
