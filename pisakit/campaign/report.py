"""A report on campaigns, single runs and fronts from elsewhere."""

import os
from pathlib import Path
from typing import Any

from pisakit.campaign.folder import MANIFEST, campaign_status
from pisakit.errors import UsageError
from pisakit.options import build_options


def write_report(
    *sources: str | os.PathLike[str], out: str | os.PathLike[str] | None = None, **options: Any
) -> Path:
    """Write a report, and return the path of its page.

    `sources` and `options` are the arguments and flags of `pisakit report`. `out` is by default
    `report` in the first campaign's folder, or else in the working directory.
    """
    from pisakit.assessment.report.entries import Entry, Instance, gather, parse_source
    from pisakit.assessment.report.findings import ReportOptions
    from pisakit.assessment.report.writer import build_report

    chosen = build_options(ReportOptions, options, "report")
    parsed = list(dict.fromkeys(parse_source(os.fspath(source)) for source in sources))
    if not parsed:
        raise UsageError("Name a campaign's folder, or some fronts.")
    campaigns = [source for source in parsed if (source.path / MANIFEST).is_file()]
    entries: dict[tuple[str, Instance, int], Entry] = {}
    for source in campaigns:
        for run in campaign_status(source.path).runs:
            name = f"{source.algorithm} {run.algorithm}".lstrip()
            instance = Instance(run.problem, run.objectives, run.variables)
            entry = Entry(name, instance, run.seed, run.folder, run.state, run.error)
            if entries.setdefault((name, instance, run.seed), entry) is not entry:
                raise UsageError(
                    f"Two campaigns hold {name} on {instance.title}, seed {run.seed}. Tell them "
                    "apart by a prefix, as in old=DIR new=DIR."
                )
    others = [source for source in parsed if source not in campaigns]
    everything = gather(list(entries.values()), others, chosen.columns)
    home = campaigns[0].path if campaigns else Path()
    title = home.resolve().name if campaigns else "Comparison of fronts"
    return build_report(everything, Path(out or home / "report"), title, chosen)
