"""What a campaign shows: its progress, its runs, and those that failed."""

import json
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from pisakit.campaign.folder import STATES, CampaignRun, CampaignStatus, state_rows, time_left
from pisakit.errors import printable

if TYPE_CHECKING:
    from pisakit.campaign.runner import CampaignProgress

_LOG_SECONDS = 30
_REASONS_SHOWN = 5


@contextmanager
def showing_progress() -> Iterator[Callable[["CampaignProgress"], None]]:
    """Yield a function that redraws a bar on a terminal, and elsewhere adds a line now and then."""
    from pisakit.api.progress import TerminalBar

    bar = TerminalBar(shows_times=False)
    next_line = 0.0

    def show(progress: "CampaignProgress") -> None:
        nonlocal next_line
        text = f"{progress.ended:,} of {progress.total:,} runs"
        text += f", {progress.failed:,} failed" * bool(progress.failed)
        text += time_left(progress.seconds_left)
        if sys.stderr.isatty():
            bar.draw(text, progress.ended / progress.total)
        elif time.monotonic() >= next_line:
            next_line = time.monotonic() + _LOG_SECONDS
            print(text, file=sys.stderr)

    with closing(bar):
        yield show


def print_runs(status: CampaignStatus) -> None:
    header = ("algorithm", "problem", "objectives", "variables", "seed", "state", "folder")
    _print_columns(header, [[getattr(run, name) for name in header] for run in status.runs])


def print_table(status: CampaignStatus) -> None:
    _print_columns(("algorithm", *STATES), state_rows(status))


def print_summary(status: CampaignStatus) -> None:
    reasons: dict[str, list[CampaignRun]] = defaultdict(list)
    for run in status.runs:
        if run.error is not None:
            reasons[run.error].append(run)
    for reason, (run, *others) in list(reasons.items())[:_REASONS_SHOWN]:
        also = f" and {len(others):,} more" * bool(others)
        print(printable(f"Failed: {run.algorithm} on {run.problem}, seed {run.seed}{also}"))
        for line in [*reason.splitlines()[-12:], f"See {run.folder}"]:
            print("    " + printable(line))
    line = f"{status}."
    if not status.active and status.counts["missing"]:
        line += " The campaign is not running."
    print(line + " `campaign run --retry` repeats the failed ones." * bool(reasons))


def print_json(status: CampaignStatus) -> None:
    runs = [run._asdict() for run in status.runs]
    state = {"active": status.active, "seconds_left": status.seconds_left}
    print(json.dumps({"format": 1, **status.counts, **state, "runs": runs}, default=str))


def _print_columns(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    lines = [header, *([printable("-" if at is None else str(at)) for at in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
    print()
