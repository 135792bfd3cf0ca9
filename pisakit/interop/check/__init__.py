"""`pisakit check`: take someone's module through the protocol, rule by rule."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from pisakit.errors import PisakitError, ProtocolError
from pisakit.interop.check.selector_rules import SelectorTrial
from pisakit.interop.check.variator_rules import VariatorTrial
from pisakit.monitor.links.commands import ForeignCommand
from pisakit.monitor.plan import Role
from pisakit.monitor.supervision.supervisor import Supervisor
from pisakit.pareto.sizes import Sizes


class Verdict(NamedTuple):
    stage: str
    rule: str
    outcome: Literal["ok", "broken", "not tried"]
    detail: str = ""


def check_module(role: Role, command: str, sizes: Sizes, timeout: float) -> Iterator[Verdict]:
    """Yield a verdict on each rule. The module is launched anew after each one that it breaks."""
    checked = ForeignCommand(command, role)
    with Supervisor() as supervisor:
        trial = (SelectorTrial if role == "selector" else VariatorTrial)(
            checked, sizes, supervisor, timeout
        )
        hopeless = False
        for rule in trial.rules():
            if hopeless:
                yield Verdict(rule.stage, rule.text, "not tried")
                continue
            try:
                rule.test()
            except PisakitError as error:
                if isinstance(error, ProtocolError):
                    error = trial.failure(f"broke the protocol: {error}")
                yield Verdict(rule.stage, rule.text, "broken", str(error))
                trial.end()
                hopeless = rule.essential
            else:
                yield Verdict(rule.stage, rule.text, "ok")
