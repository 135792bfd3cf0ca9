"""`pisakit campaign run` and `pisakit campaign status`."""

import shlex
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    campaign = typer.Typer(no_args_is_help=True, help="Run algorithms × problems × seeds.")
    campaign.command()(run)
    campaign.command()(status)
    app.add_typer(campaign, name="campaign")


def run(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The campaign, in TOML.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The campaign's folder [runs/FILE's stem].")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Runs at once [one a core].")
    ] = None,
    retry: Annotated[bool, typer.Option("--retry", help="Repeat the runs that failed.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file and list its runs.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> None:
    """Do the runs that the folder still lacks. Exits with 1 if any run has failed."""
    from pisakit.campaign.runner import run_campaign
    from pisakit.cli import campaign_display as display

    out = out or Path("runs", file.stem)
    handler = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        with display.showing_progress() as show:
            found = run_campaign(
                file,
                out,
                jobs=jobs,
                retry=retry,
                scheduler=scheduler,
                dry_run=dry_run,
                on_progress=show,
            )
    except (KeyboardInterrupt, SystemExit) as stop:
        print("pisakit: stopped. The same command goes on from here.", file=sys.stderr)
        sys.exit(getattr(stop, "code", 130))
    finally:
        signal.signal(signal.SIGTERM, handler)
    if dry_run:
        display.print_runs(found)
    display.print_summary(found)
    if not dry_run and found.counts["finished"]:
        print(f"Next: pisakit report {shlex.quote(str(out))}")
    raise typer.Exit(1 if found.counts["failed"] and not dry_run else 0)


def status(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The campaign's folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print each run, for scripts.")] = False,
) -> None:
    """Show how far a campaign has come, also while it runs."""
    from pisakit.campaign.folder import campaign_status
    from pisakit.cli import campaign_display as display

    found = campaign_status(folder)
    if as_json:
        display.print_json(found)
    else:
        display.print_table(found)
        display.print_summary(found)
