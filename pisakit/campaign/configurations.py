"""Check a whole campaign before it starts, and name each configuration after what it is."""

import hashlib
import json
import os
import re
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from pisakit.campaign.file_digests import source_digests
from pisakit.campaign.folder import Configuration
from pisakit.campaign.grid import Request, expand
from pisakit.campaign.script_objects import needs_fork
from pisakit.errors import PisakitError, UsageError, excerpt
from pisakit.monitor.plan import ROLES, parse_settings
from pisakit.monitor.resolve import resolve
from pisakit.monitor.settings import Settings
from pisakit.options import option_values

# These have no bearing on a finished run. A preset counts through what it stands for.
NEUTRAL = ("algorithm", "seed", "checkpoint_seconds", "module_timeout", "log")


def check_campaign(tables: Mapping[str, Any], home: Path) -> list[Configuration]:
    """Return a campaign's configurations. `home` is the folder that its paths start from."""
    cells: dict[tuple[object, ...], Configuration] = {}
    with chdir(home):
        for request in expand(tables):
            found = _checked(request)
            cell = found.algorithm, found.problem, found.objectives, found.variables
            earlier = cells.setdefault(cell, found)
            if earlier.folder != found.folder:
                raise UsageError(
                    f"{excerpt(found.algorithm)} on {excerpt(found.problem)} comes twice with "
                    "different settings. Give one algorithm another `name`, or one problem a "
                    "`label`."
                )
            cells[cell] = replace(earlier, seeds=tuple(dict.fromkeys(earlier.seeds + found.seeds)))
    return list(cells.values())


def _checked(request: Request) -> Configuration:
    try:
        stated = parse_settings(request.settings | {"seed": 0})
        if not isinstance(stated.known, str | os.PathLike | None):
            raise UsageError("In a campaign, 'known' must be the path of a file or a run's folder.")
        if needs_fork(vars(stated)):  # a module's process would not have the caller's objects
            stated = replace(stated, in_process=True)
        whole = resolve(replace(stated, log=bool(stated.log))).settings
        settings = _portable(whole)
        sources = source_digests(settings, request.files)
    except PisakitError as error:
        size = request.settings["objectives"]
        where = f"{excerpt(request.algorithm)} on {excerpt(request.problem)}"
        raise UsageError(f"{where}{f', {size} objectives' * bool(size)}: {error}") from None
    assert whole.objectives is not None
    return Configuration(
        request.algorithm,
        request.problem,
        whole.objectives,
        whole.variables,
        _folder(settings, sources),
        request.seeds,
        settings,
        sources,
        _stated(stated, request.settings),
    )


def _stated(settings: Settings, request: Mapping[str, object]) -> dict[str, Any]:
    """Return the settings that the file states, as JSON holds them."""
    names = (name for name, value in request.items() if value is not None)
    stated = {
        name: getattr(settings, name)
        for name in names
        if name == "algorithm" or name not in NEUTRAL
    }
    plain: dict[str, Any] = json.loads(json.dumps(stated, default=str, sort_keys=True))
    return plain


def _portable(whole: Settings) -> dict[str, Any]:
    """Return the settings as JSON holds them, with paths from the campaign's folder again."""
    settings: dict[str, Any] = json.loads(json.dumps(option_values(whole), default=str))
    for key in ("problem", "known", *ROLES):
        settings[key] = settings[key] and settings[key].removeprefix(f"{Path.cwd()}/")
    return settings


def _folder(settings: dict[str, Any], sources: dict[str, str]) -> str:
    # Leaving out the defaults keeps these names the same when a later version adds a setting.
    usual = option_values(Settings())
    essence = {k: at for k, at in settings.items() if k not in NEUTRAL and at != usual[k]}
    digest = hashlib.sha256(json.dumps([essence, sources], sort_keys=True).encode()).hexdigest()
    problem, selector, variator = (_word(settings[key]) for key in ("problem", *ROLES))
    variables = f"-n{settings['variables']}" if settings["variables"] else ""
    return f"{problem}-m{settings['objectives']}{variables}/{selector}-{variator}-{digest[:16]}"


def _word(name: str | None) -> str:
    return re.sub(
        r"[^a-z0-9]+", "_", Path(name or "foreign").name.lower().removeprefix("__main__:")
    )[:40]
