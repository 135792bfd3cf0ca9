"""List what programs can rely on. Run this at a release, and keep its output beside it."""

import inspect
import json

import typer

import pisakit
import pisakit.testing
from pisakit.cli.app import make_app
from pisakit.options import describe_options
from pisakit.presets import PRESETS
from pisakit.problems.catalogue import PROBLEMS
from pisakit.selectors import SELECTORS
from pisakit.variators import VARIATORS

# The members that the manual names.
MEMBERS = {
    "AskTell": "ask tell result save load",
    "Problem": "evaluate",
    "Result": "evaluations failed_evaluations generations stop_reason feasible",
    "Selector": "check translate fitness survive mate tournaments",
    "Variator": "check translate propose observe",
}


def parameters(function):
    """Return the names, with * before one that is only a keyword and = after an optional one."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [marks.get(p.kind.name, "") + p.name + "=" * (p.default is not p.empty) for p in found]


def flags(command, path):
    options = (p for p in command.params if p.param_type_name == "option")
    yield path, [flag for option in options for flag in (*option.opts, *option.secondary_opts)]
    for name, below in getattr(command, "commands", {}).items():
        yield from flags(below, f"{path} {name}")


def surface():
    calls = {name: parameters(getattr(pisakit, name)) for name in pisakit.__all__}
    for owner, names in MEMBERS.items():
        kind = getattr(pisakit, owner)
        calls |= {f"{owner}.{name}": parameters(getattr(kind, name)) for name in names.split()}
    names = dict(flags(typer.main.get_command(make_app()), "pisakit"))
    names |= {"presets": list(PRESETS), "testing": list(pisakit.testing.__all__)}
    for registry in (SELECTORS, VARIATORS):
        for name in registry.built_in:
            options = describe_options(registry.load(name).Options)
            names[f"{registry.kind} {name}"] = [option.name for option in options]
    for name in PROBLEMS.built_in:
        names[f"problem {name}"] = parameters(PROBLEMS.load(name))
    return {"calls": calls, "names": names}


if __name__ == "__main__":
    tables = {part: {k: " ".join(v) for k, v in rows.items()} for part, rows in surface().items()}
    print(json.dumps(tables, indent=1))
