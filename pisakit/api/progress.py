"""A progress bar for a terminal or a notebook."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from pisakit.monitor.execution import Progress


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return hasattr(ipython and ipython.get_ipython(), "kernel")


@contextmanager
def progress_bar(wanted: bool = True) -> Iterator[Callable[[Progress], None] | None]:
    """Yield a function that draws the bar, or `None` where nobody would see it."""
    # Runs in threads or in a pool of processes would draw over each other.
    is_main = threading.current_thread() is threading.main_thread()
    pools = sys.modules.get("multiprocessing")
    wanted = wanted and is_main and not (pools and pools.parent_process())
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not wanted or not (on_terminal or _is_in_notebook()):
        yield None
        return
    with closing(_NotebookBar() if _is_in_notebook() else TerminalBar()) as bar:

        def draw(progress: Progress) -> None:
            text = f"generation {progress.generations:,}, {progress.evaluations:,.0f} evaluations"
            text += "" if progress.igd is None else f", IGD {progress.igd:.3g}"
            bar.draw(text, progress.share)

        yield draw


class TerminalBar:
    """Appears when it is first drawn, and goes when it is closed."""

    def __init__(self, *, shows_times: bool = True) -> None:
        self._shows_times = shows_times
        self._bar: Any = None

    def draw(self, text: str, share: float | None) -> None:
        if self._bar is None:
            self._start()
        total = None if share is None else 1
        task = self._bar.task_ids[0]
        self._bar.update(task, description=text, total=total, completed=share, refresh=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()

    def _start(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, TextColumn, TimeElapsedColumn, TimeRemainingColumn
        from rich.progress import Progress as Bar

        times = (TimeElapsedColumn(), TimeRemainingColumn()) if self._shows_times else ()
        self._bar = Bar(
            BarColumn(30),
            *times,
            TextColumn("{task.description}"),
            console=Console(stderr=True),
            speed_estimate_period=24 * 3600,  # an evaluation may take an hour
            transient=True,
            redirect_stdout=sys.stdout.isatty(),
            auto_refresh=False,  # a thread would rule out forking
        )
        self._bar.add_task("", total=None)
        self._bar.start()


class _NotebookBar:
    """Plain HTML that is replaced in place, so that no widgets need be installed."""

    _handle: Any = None

    def draw(self, text: str, share: float | None) -> None:
        value = "" if share is None else f' value="{share:.4f}"'
        self._show({"text/html": f"<progress{value}></progress> {text}", "text/plain": text})

    def close(self) -> None:
        if self._handle is not None:
            self._show({"text/html": "", "text/plain": ""})

    def _show(self, forms: dict[str, str]) -> None:
        from IPython.display import display

        if self._handle is None:
            self._handle = display(forms, raw=True, display_id=True)
        else:
            self._handle.update(forms, raw=True)
