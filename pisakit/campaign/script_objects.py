"""Problems, selectors and variators that exist only in the calling script or notebook.

Workers are then forks of the caller, and find each object under a name in `__main__`. The name ends
in a digest of the object, so an edit leads to new runs, as an edit to a model's file does.

A digest also changes with the code of pisakit and with Python's bytecode. So a stamp of their
versions follows it, and only digests with the same stamp can be compared. Older names have none.
"""

import re
import sys
from collections.abc import Iterator, Mapping
from typing import Any, Self

from pisakit.campaign.grid import as_list
from pisakit.monitor.plan import ROLES
from pisakit.options import option_name
from pisakit.problems.catalogue import as_problem
from pisakit.registry import load_reference, reference_to
from pisakit.system.fingerprints import fingerprint
from pisakit.version import __version__

_MAIN = "__main__:"
_STAMP = "_" + fingerprint((__version__, sys.version_info[:2]))[:4]
_DIGEST = re.compile(r'("__main__:\w*)_[0-9a-f]{16}(?:_[0-9a-f]{4})?"')


def needs_fork(settings: Mapping[str, Any]) -> bool:
    return bool(object_names(settings))


def object_names(settings: Mapping[str, Any]) -> dict[str, str]:
    """Return those settings that name one of the script's objects."""
    names = {key: str(settings.get(key)) for key in ("problem", *ROLES)}
    return {key: name for key, name in names.items() if name.startswith(_MAIN)}


def are_from_other_versions(settings: Mapping[str, Any]) -> bool:
    return any(not name.endswith(_STAMP) for name in object_names(settings).values())


def without_digests(request: str) -> str:
    """Leave only the title of each object that a request in JSON names."""
    return _DIGEST.sub(r'\1"', request)


class ScriptObjects:
    """Gives the objects their names, and takes the names back at the end of `with`."""

    def __init__(self) -> None:
        self._names: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        for name in self._names:
            vars(sys.modules["__main__"]).pop(name, None)

    def named(self, campaign: Mapping[str, Any]) -> dict[str, Any]:
        """Return the campaign with a name in place of each object."""
        tables = dict(campaign)
        for key, value in campaign.items():
            if option_name(key) == "problems":
                tables[key] = [table for entry in as_list(value) for table in self._problems(entry)]
            elif option_name(key) == "algorithms":
                tables[key] = [self._algorithm(entry) for entry in as_list(value)]
        return tables

    def _problems(self, entry: Any) -> Iterator[object]:
        table = self.named(entry) if isinstance(entry, Mapping) else {"name": entry}
        key = "problem" if "problem" in table else "name"
        if not any(map(_is_object, as_list(table.get(key)))):
            yield table if isinstance(entry, Mapping) else entry
            return
        label = table.get("name") if key == "problem" else None
        for problem in as_list(table[key]):
            if not _is_object(problem):
                yield table | {key: problem}
                continue
            if isinstance(problem, str):
                thing, title = load_reference(problem), problem.removeprefix(_MAIN)
            else:
                thing, title = problem, as_problem(problem).name
            yield {"label": label or title} | table | {key: self._name(thing, title)}

    def _algorithm(self, entry: Any) -> object:
        if not isinstance(entry, Mapping):
            return entry
        table, titles = dict(entry), []
        for role in ROLES:
            module = table.get(role)
            module = reference_to(module) if isinstance(module, type) else module
            if isinstance(module, str):
                titles.append(module.removeprefix(_MAIN))
                is_local = module.startswith(_MAIN)
                table[role] = self._name(load_reference(module), titles[-1]) if is_local else module
        return {"name": "+".join(titles)} | table if needs_fork(table) else table

    def _name(self, thing: object, title: str) -> str:
        name = f"{re.sub(r'[^A-Za-z0-9]+', '_', title)[:20]}_{fingerprint(thing)[:16]}{_STAMP}"
        self._names.add(name)
        setattr(sys.modules["__main__"], name, thing)
        return _MAIN + name


def _is_object(problem: object) -> bool:
    if isinstance(problem, str):
        return problem.startswith(_MAIN)
    return not isinstance(problem, Mapping | list | tuple | int | float | None)
