"""Keep a stored campaign's runs after an upgrade has changed a preset, an option or the default.

A folder is named after whole settings, so the same file may lead to a new one under a new release.
The manifest therefore also records what the file asked for, and an unchanged request keeps its
folder and its settings, for missing seeds too.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pisakit.campaign.configurations import NEUTRAL
from pisakit.campaign.folder import Configuration
from pisakit.campaign.script_objects import (
    are_from_other_versions,
    needs_fork,
    object_names,
    without_digests,
)
from pisakit.monitor.plan import ROLES
from pisakit.monitor.settings import Settings
from pisakit.options import option_values
from pisakit.version import __version__


def with_stored_runs(
    configurations: Sequence[Configuration], stored: Sequence[Configuration], out: Path
) -> list[Configuration]:
    """Return the configurations, each in the folder where its request has been run before."""
    by_request = {_request(old): old for old in reversed(stored) if old.request is not None}
    unrecorded = defaultdict(list)
    for entry in stored:
        if entry.request is None:
            unrecorded[entry.folder.partition("/")[0]].append(entry)
    by_titles = {_titles(old): old for old in reversed(stored) if needs_fork(old.settings)}
    kept = []
    for new in configurations:
        old = by_request.get(_request(new))
        if old is None and by_titles:
            latest = by_titles.get(_titles(new))
            if latest is not None and are_from_other_versions(latest.settings):
                old = latest
        if old is None and not _has_runs(new, out):
            alike = unrecorded[new.folder.partition("/")[0]]
            # Its own name comes first, should two algorithms fit.
            alike = sorted(alike, key=lambda old: old.algorithm != new.algorithm)
            old = next((old for old in alike if _was_made_from(old, new)), None)
        if old is not None and old.folder != new.folder and _has_runs(old, out):
            neutral = {name: new.settings[name] for name in NEUTRAL if name != "algorithm"}
            new = replace(
                new, folder=old.folder, settings=old.settings | neutral | object_names(new.settings)
            )
        kept.append(new)
    return kept


def upgrade_notice(
    configurations: Sequence[Configuration], kept: Sequence[Configuration], out: Path
) -> str | None:
    """Return what to tell the user, if runs are kept that this release might do differently."""
    versions, changed, has_objects = set(), set(), False
    for new, old in zip(configurations, kept, strict=True):
        versions.add(_first_version(old, out))
        if old.folder != new.folder and needs_fork(new.settings):
            has_objects = True
        elif old.folder != new.folder:
            changed.add(old.algorithm)
    earlier = ", ".join(sorted(versions - {__version__}))
    if not (earlier or changed or has_objects):
        return None
    notice = f"The finished runs in {out} are kept"
    notice += (
        f". Some were made by pisakit {earlier}, and this is {__version__}." if earlier else "."
    )
    if changed:
        notice += (
            f" The settings of {', '.join(sorted(changed))} have changed since, and any missing "
            "runs use the earlier ones."
        )
    if has_objects:
        notice += (
            " An edit to your script's objects at the time of an upgrade cannot be seen, so they "
            "are taken to be the same."
        )
    return notice + " To run everything anew, give another --out."


def _request(configuration: Configuration) -> str:
    size = configuration.objectives, configuration.variables
    return json.dumps([configuration.request, configuration.sources, size], sort_keys=True)


def _titles(configuration: Configuration) -> tuple[str, str, str]:
    """Return all that is known of a request whose objects cannot be compared."""
    return configuration.algorithm, configuration.problem, without_digests(_request(configuration))


def _has_runs(configuration: Configuration, out: Path) -> bool:
    return any((out / "runs" / configuration.folder).glob("seed-*/run.json"))


def _first_version(configuration: Configuration, out: Path) -> str:
    with suppress(OSError, ValueError, TypeError, KeyError):
        path = out / configuration.place(configuration.seeds[0]) / "run.json"
        return str(json.loads(path.read_bytes())["versions"]["pisakit"])
    return __version__


def _was_made_from(old: Configuration, new: Configuration) -> bool:
    """Tell whether release 0.1, which recorded no requests, made `old` from the request of `new`.

    What the request states must be the same. The rest must be what either release fills in.
    """
    assert new.request is not None
    if old.sources != new.sources:
        return False
    asked, then, now = _flat(new.request), _flat(old.settings), _flat(new.settings)
    if asked.keys() - then.keys() - {*NEUTRAL}:
        return False
    changed = (name for name in then if name not in NEUTRAL and then[name] != now.get(name, ...))
    changes = {name: then[name] for name in changed}
    return not changes.keys() & asked.keys() and any(
        all(name in filled and filled[name] == value for name, value in changes.items())
        for filled in _filled_in(old.settings, new.request)
    )


def _flat(settings: dict[str, Any]) -> dict[str, Any]:
    flat = {name: value for name, value in settings.items() if name != "options"}
    return flat | dict(settings.get("options", {}))


def _filled_in(then: dict[str, Any], request: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield what release 0.1 filled in, for each preset that the request may have stood for."""
    defaults = _defaults()
    named = str(request.get("algorithm", "")).lower()
    if not named and not any(key.startswith(ROLES) for key in request):
        named = "mo-rv-gomea" if request.get("gray_box") else "portfolio"
    for name, preset in defaults["presets"].items():
        if named in ("", name):
            filled: dict[str, Any] = {role: preset[role] for role in ROLES}
            for role in ROLES:
                options = defaults["modules"].get(f"{role}.{then[role]}", {})
                filled |= {f"{role}.{key}": value for key, value in options.items()}
            yield _flat(option_values(Settings())) | filled | preset["options"] | _sizes(name, then)


def _sizes(name: str, then: dict[str, Any]) -> dict[str, int]:
    preset, population = _defaults()["presets"][name], then["population"]
    sizes = {
        key: max(1, math.floor(preset[key] * population + 1e-9)) for key in ("parents", "offspring")
    }
    sizes["offspring"] = max(sizes["offspring"], min(preset["least_offspring"], population))
    # The default's population followed the budget. Add a rule here if another preset's changes.
    if name == "portfolio":
        budget = then["evaluations"]
        ample = (budget or 0) // max(250, 10 * (then["variables"] or 1))
        sizes["population"] = min(int(1.4 * math.sqrt(budget or 1e6)), max(100, ample), 300)
    return sizes


@cache
def _defaults() -> dict[str, Any]:
    defaults: dict[str, Any] = json.loads(
        Path(__file__).with_name("defaults_0_1.json").read_bytes()
    )
    return defaults
