"""The files that users write: cfg, and the modules' parameter files."""

import re
from dataclasses import astuple
from pathlib import Path
from typing import Literal, TypeAlias, TypeVar

from pisakit.errors import UsageError, excerpt, unknown_name
from pisakit.options import build_options, describe_options
from pisakit.pareto.sizes import Sizes
from pisakit.storage.text_files import read_text

T = TypeVar("T")
Dialect: TypeAlias = Literal["classic", "apisa"]

# In the order of the fields of `Sizes`.
_CFG_KEYS: dict[Dialect, tuple[str, ...]] = {
    "classic": ("alpha", "mu", "lambda", "dim"),
    "apisa": (
        "initial_population_size",
        "parent_set_size",
        "offspring_set_size",
        "objectives",
        "constraints",
    ),
}
_SETTING = re.compile(r"([A-Za-z_][\w.-]*)(?:\s*[=:;,]\s*|\s+)(\S.*)")
_SEED = re.compile(r"^([^\S\n]*seed[^\S\n]+)[+-]?\d+(?=\s|$)", re.MULTILINE | re.IGNORECASE)


def read_parameters(path: Path) -> dict[str, str]:
    """Return the `key value` lines of a file, keys in lower case. `#` starts a comment."""
    parameters: dict[str, str] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        line = re.split(r"(?:^|\s)#", line, maxsplit=1)[0].strip()
        if not line.strip(",;"):
            continue
        setting = _SETTING.fullmatch(line)
        if setting is None:
            raise UsageError(
                f"{path}, line {number}: expected a name and a value, found {excerpt(line)}."
            )
        key, value = setting[1].lower(), setting[2].rstrip(",; \t").strip('"')
        if parameters.setdefault(key, value) != value:
            raise UsageError(f"{path}, line {number}: '{key}' is set for the second time.")
    return parameters


def split_parameters(path: Path, kind: type[T]) -> tuple[T, dict[str, str]]:
    """Return the lines of a file that the options class `kind` declares, and the others."""
    rest = read_parameters(path)
    own = {at.name: rest.pop(at.name) for at in describe_options(kind) if at.name in rest}
    return build_options(kind, own, f"{path}:"), rest


def own_dialect(sizes: Sizes) -> Dialect:
    """Return the dialect that these sizes call for, where no module insists on another."""
    return "apisa" if sizes.constraints else "classic"


def read_cfg(path: Path) -> tuple[Sizes, Dialect]:
    """Return the sizes in a cfg file of either dialect, whose lines may be in any order."""
    parameters = read_parameters(path)
    dialect: Dialect = "apisa" if parameters.keys() & _CFG_KEYS["apisa"][:3] else "classic"
    keys = _CFG_KEYS[dialect]
    for key in keys:
        value = parameters.get(key)
        if value is None:
            strays = [stray for stray in parameters if stray not in keys]
            hint = f" {unknown_name('key', strays[0], keys)}" if strays else ""
            raise UsageError(f"{path}: expected a line for '{key}'.{hint}")
        if not re.fullmatch(r"[0-9]{1,18}", value):
            lines = read_text(path).lower().split("\n")
            number = next(n for n, line in enumerate(lines, 1) if line.strip().startswith(key))
            raise UsageError(
                f"{path}, line {number}: expected a whole number for '{key}', "
                f"found {excerpt(value)}."
            )
    try:
        return Sizes(*(int(parameters[key]) for key in keys)), dialect
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from None


def format_cfg(sizes: Sizes, dialect: Dialect) -> bytes:
    lines = zip(_CFG_KEYS[dialect], astuple(sizes), strict=False)
    return "".join(f"{key} {size}\n" for key, size in lines).encode()


def has_seed(text: str) -> bool:
    return _SEED.search(text) is not None


def with_seed(text: str, seed: int) -> str:
    """Return a parameter file's text with another seed, and nothing else changed."""
    return _SEED.sub(rf"\g<1>{seed}", text, count=1)
