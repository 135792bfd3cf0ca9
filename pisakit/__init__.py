"""Model-based multi-objective optimisation over the PISA file protocol.

The names in `__all__` are the public interface. They load on first use, so that the command line
starts without NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pisakit.version import __version__ as __version__

if TYPE_CHECKING:
    from pisakit.api.ask_tell import AskTell
    from pisakit.api.optimize import optimize, resume
    from pisakit.api.result import Result, load_result
    from pisakit.assessment.scoring import indicator
    from pisakit.campaign.folder import campaign_status
    from pisakit.campaign.report import write_report
    from pisakit.campaign.runner import run_campaign
    from pisakit.errors import PisakitError
    from pisakit.options import option
    from pisakit.problems.catalogue import get_problem
    from pisakit.problems.kinds import Binary, Choice, Integer, Ordered, Permutation, Real
    from pisakit.problems.partial import PartialEvaluation
    from pisakit.problems.problem import Problem
    from pisakit.selectors.base import Selector, SelectorOptions
    from pisakit.variators.base import Variator, VariatorOptions

_HOMES = {
    "AskTell": "api.ask_tell",
    "Binary": "problems.kinds",
    "Choice": "problems.kinds",
    "Integer": "problems.kinds",
    "Ordered": "problems.kinds",
    "PartialEvaluation": "problems.partial",
    "Permutation": "problems.kinds",
    "PisakitError": "errors",
    "Problem": "problems.problem",
    "Real": "problems.kinds",
    "Result": "api.result",
    "Selector": "selectors.base",
    "SelectorOptions": "selectors.base",
    "Variator": "variators.base",
    "VariatorOptions": "variators.base",
    "campaign_status": "campaign.folder",
    "get_problem": "problems.catalogue",
    "indicator": "assessment.scoring",
    "load_result": "api.result",
    "optimize": "api.optimize",
    "option": "options",
    "resume": "api.optimize",
    "run_campaign": "campaign.runner",
    "write_report": "campaign.report",
}

__all__ = [
    "AskTell",
    "Binary",
    "Choice",
    "Integer",
    "Ordered",
    "PartialEvaluation",
    "Permutation",
    "PisakitError",
    "Problem",
    "Real",
    "Result",
    "Selector",
    "SelectorOptions",
    "Variator",
    "VariatorOptions",
    "campaign_status",
    "get_problem",
    "indicator",
    "load_result",
    "optimize",
    "option",
    "resume",
    "run_campaign",
    "write_report",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'pisakit' has no attribute {name!r}")
    return getattr(import_module(f"pisakit.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
