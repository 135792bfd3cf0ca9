"""Input files in which `{{name}}` stands for a value."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pisakit.errors import UsageError, excerpt, unknown_name
from pisakit.problems.labels import match
from pisakit.problems.simulators.variables import placeholder_text
from pisakit.storage.text_files import decode, encoding_of, read_bytes

# With three braces, the outer one is the program's own.
_BRACES = re.compile(r"""\{\{\s*(["'])\{\{\1\s*\}\}|\{\{(?!\{)([^{}\n]{0,300})(\}\})?""")
_BEGINS_AS_NAME = re.compile(r"[^\W\d]")


class _Field(NamedTuple):
    name: str
    # Python's format specification, such as "10.4f".
    style: str

    def filled(self, values: Mapping[str, list[Any]]) -> str:
        cells = values[self.name]
        return (
            " ".join(format(x, self.style) for x in cells)
            if self.style
            else placeholder_text(cells)
        )


class Template:
    """A file that is read once. `sample` has a value for each name that it may use."""

    def __init__(self, path: Path, sample: Mapping[str, list[Any]]) -> None:
        text = _text(path)
        self._permissions = path.stat().st_mode & 0o777 | 0o200
        self._parts: list[str | _Field] = []
        done = 0
        for found in _BRACES.finditer(text):
            try:
                part = "{{" if found[1] else _field(found[2], bool(found[3]), sample)
            except UsageError as error:
                line = text.count("\n", 0, found.start()) + 1
                raise UsageError(f"{path.name}, line {line}: {error}") from None
            if part is not None:
                self._parts += [text[done : found.start()], part]
                done = found.end()
        self._parts.append(text[done:])
        self.names = {part.name for part in self._parts if isinstance(part, _Field)}

    def write(self, path: Path, values: Mapping[str, list[Any]]) -> None:
        parts = (part if isinstance(part, str) else part.filled(values) for part in self._parts)
        path.write_bytes("".join(parts).encode(errors="surrogateescape"))
        path.chmod(self._permissions)


def _text(path: Path) -> str:
    """Return the text. Bytes of a legacy code page, and line ends, pass through unchanged."""
    data = read_bytes(path)
    if encoding_of(data) != "utf-8-sig":
        return decode(data, path)
    text = data.decode("utf-8-sig", errors="surrogateescape")
    if "\n" not in text:
        return text.replace("\r", "\n")
    # A script with Windows line ends would not start.
    return text.replace("\r\n", "\n") if text.startswith("#!") else text


def _field(inside: str, is_closed: bool, sample: Mapping[str, list[Any]]) -> _Field | None:
    """Return None for braces of the program's own, as in the table {{1, 2}, {3, 4}}."""
    label, _, style = (inside, "", "") if inside.strip() in sample else inside.partition(":")
    label, style = label.strip(), style.strip()
    name = label if label in sample else next(iter(match([label], list(sample))), None)
    if name is None:
        if not (is_closed and _BEGINS_AS_NAME.match(label)):
            return None
        names = [known for known in sample if not known.endswith("]") or known.endswith("[0]")]
        error = unknown_name("placeholder", label, names)
        raise UsageError(f'{error} For braces of the program\'s own, write {{{{"{{{{"}}}}.')
    if not is_closed:
        raise UsageError(f"{{{{{label} must end with two braces.")
    field = _Field(name, style)
    try:
        field.filled(sample)
    except (ValueError, MemoryError):
        raise UsageError(f"{excerpt(style)} is not a format for {excerpt(name)}.") from None
    return field
