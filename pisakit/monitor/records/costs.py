"""What a run has cost, summed over its start and every time it was resumed."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pisakit.monitor.links import Link
from pisakit.monitor.links.direct import DirectSelectors, DirectVariators
from pisakit.monitor.supervision.resources import own_peak_memory
from pisakit.storage.state import State
from pisakit.system.startup import working_seconds


class RunCosts:
    """`cpu_before` is this process's CPU time where the run's start-up begins."""

    def __init__(self, cpu_before: float) -> None:
        self._opened = time.monotonic()
        self._cpu_before = cpu_before
        self._ready = working_seconds()
        self._links: dict[str, Link] = {}
        self._earlier: State = {}
        self._target_wall = self._target_cpu = 0.0

    def open(self, selectors: Link, variators: Link) -> None:
        """End the monitor's start-up."""
        self._links = {"selector": selectors, "variator": variators}
        self._ready = working_seconds()

    def restore(self, costs: State) -> None:
        self._earlier = costs

    @contextmanager
    def checking_target(self) -> Iterator[None]:
        """Stop the clocks. Measuring against the true front is no work of the algorithm's."""
        wall, cpu = time.monotonic(), working_seconds()
        try:
            yield
        finally:
            self._target_wall += time.monotonic() - wall
            self._target_cpu += working_seconds() - cpu

    def wall_seconds(self) -> float:
        own = time.monotonic() - self._opened - self._target_wall
        return own + float(self._earlier.get("wall_seconds", 0))

    def cpu_seconds(self) -> float:
        """Return the total so far, start-up aside. It is far cheaper than `costs`."""
        earlier = sum(self._earlier.get("cpu_seconds", {}).values())
        sides = sum(link.cpu_seconds() for link in self._links.values())
        return float(earlier + sides - self._counted_twice() + self._own_seconds())

    def costs(self) -> State:
        """Return the entries of run.json. A figure that cannot be known is `None`."""
        usage = {role: link.usage() for role, link in self._links.items()}
        variator = usage["variator"]
        if twice := self._counted_twice():
            evaluation = max((variator.evaluation or 0) - twice, 0)
            variator = variator._replace(cpu=max(variator.cpu - twice, 0), evaluation=evaluation)
            usage["variator"] = variator
        now: dict[str, dict[str, Any]] = {
            "cpu_seconds": {role: used.cpu for role, used in usage.items()}
            | {"monitor": self._own_seconds()},
            "startup_cpu_seconds": {role: used.startup for role, used in usage.items()}
            | {"monitor": self._own_startup_seconds()},
            "variator_cpu_seconds": {
                "model": None
                if variator.evaluation is None
                else variator.cpu - variator.evaluation,
                "evaluation": variator.evaluation,
            },
            "target_check_seconds": {"wall": self._target_wall, "cpu": self._target_cpu},
            "peak_memory_bytes": {role: used.peak_memory for role, used in usage.items()}
            | {"monitor": own_peak_memory()},
        }
        for group, figures in now.items():
            for name, earlier in self._earlier.get(group, {}).items():
                known = [figure for figure in (earlier, figures[name]) if figure is not None]
                figures[name] = (max if "memory" in group else sum)(known) if known else None
        return {"wall_seconds": self.wall_seconds(), **now}

    def _own_seconds(self) -> float:
        borrowed = sum(link.stopwatch.total - link.stopwatch.loading for link in self._direct())
        return max(working_seconds() - self._ready - borrowed - self._target_cpu, 0)

    def _own_startup_seconds(self) -> float:
        since_ready = working_seconds() - self._ready
        borrowed = sum(link.stopwatch.loading for link in self._direct())
        return max(time.process_time() - self._cpu_before - since_ready - borrowed, 0)

    def _counted_twice(self) -> float:
        """A variator in this process takes all its children for its own, the selector's too."""
        selectors, variators = self._links.values()
        if isinstance(selectors, DirectSelectors) and isinstance(variators, DirectVariators):
            return selectors.children_seconds
        return 0.0

    def _direct(self) -> list[DirectSelectors | DirectVariators]:
        """Return the sides that run in this process, whose CPU time is not the monitor's."""
        kinds = DirectSelectors, DirectVariators
        return [link for link in self._links.values() if isinstance(link, kinds)]
