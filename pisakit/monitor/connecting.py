"""Choose the link to each of a run's modules: direct, in a host process, or foreign."""

from importlib import import_module
from typing import TextIO

from pisakit.monitor.links import SelectorLink, VariatorLink
from pisakit.monitor.links.direct import DirectSelectors, DirectVariators
from pisakit.monitor.links.foreign import ForeignSelector, ForeignVariator
from pisakit.monitor.links.hosted import HostedSelector, HostedVariator
from pisakit.monitor.plan import Plan
from pisakit.monitor.records.folder import RunFolder
from pisakit.monitor.supervision.supervisor import Supervisor


def connect(
    plan: Plan, folder: RunFolder | None, supervisor: Supervisor, trace: TextIO | None
) -> tuple[SelectorLink, VariatorLink]:
    settings = plan.settings
    if settings.in_process and settings.selector and settings.variator:
        return DirectSelectors(plan), DirectVariators(plan)
    if settings.objectives != 2:
        import_module("moocore")  # once, for the hosts to inherit
    logs = supervisor.folder if folder is None else folder.path
    selectors: SelectorLink
    if settings.selector and settings.in_process:
        selectors = DirectSelectors(plan)
    else:
        selecting = HostedSelector if settings.selector else ForeignSelector
        selectors = selecting(plan, "selector", supervisor, logs / "selector.log", trace)
    if settings.variator and settings.in_process:
        return selectors, DirectVariators(plan)
    varying = HostedVariator if settings.variator else ForeignVariator
    return selectors, varying(plan, "variator", supervisor, logs / "variator.log", trace)
