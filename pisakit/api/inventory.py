"""Everything that a run can be made from, with options and defaults."""

from collections.abc import Callable
from typing import Any, TypeAlias

from pisakit.errors import PisakitError, unknown_name
from pisakit.options import describe_options
from pisakit.presets import PRESETS
from pisakit.problems.catalogue import describe_problems
from pisakit.selectors import SELECTORS
from pisakit.selectors.side import selector_class
from pisakit.variators import VARIATORS
from pisakit.variators.side import variator_class

Entry: TypeAlias = dict[str, Any]


def inventory(only: str | None = None) -> dict[str, list[Entry]]:
    """Return the entries by group; or `only` one group, or those of one name."""
    groups = {
        "presets": [_preset(name) for name in PRESETS],
        "selectors": [_module(name, selector_class) for name in SELECTORS.names()],
        "variators": [_module(name, variator_class) for name in VARIATORS.names()],
        "problems": [
            {"name": name, "summary": summary, "options": options}
            for name, summary, options in describe_problems()
        ],
    }
    if only is None:
        return groups
    chosen = {
        title: [entry for entry in entries if only.lower() in (title, entry["name"])]
        for title, entries in groups.items()
    }
    if not any(chosen.values()):
        names = {entry["name"] for entries in groups.values() for entry in entries}
        raise unknown_name("name", only, names | groups.keys())
    return {title: entries for title, entries in chosen.items() if entries}


def _preset(name: str) -> Entry:
    preset = PRESETS[name]
    least = preset.least_offspring(1, None)
    options = {
        "selector": preset.selector,
        "variator": preset.variator,
        "parents": f"{preset.parents:g}n",
        "offspring": f"{preset.offspring:g}n" + f",at-least-{least}" * (least > 1),
        **{f"selector.{key}": value for key, value in preset.selector_options.items()},
        **{f"variator.{key}": value for key, value in preset.variator_options.items()},
    }
    return {"name": name, "summary": preset.summary, "options": options}


def _module(name: str, load: Callable[[str], Any]) -> Entry:
    try:
        kind = load(name)
    except PisakitError as error:  # one broken package must not hide the others
        return {"name": name, "summary": str(error).splitlines()[-1], "options": {}}
    described = describe_options(kind.Options)
    return {
        "name": name,
        "summary": (kind.__doc__ or "").strip().partition("\n")[0],
        "options": {option.name: option.default for option in described},
        "descriptions": {option.name: f"{option.help} [{option.expected}]" for option in described},
    }
