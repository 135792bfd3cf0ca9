"""The cells of a table's line: how they are set apart, quoted, and read as numbers or text."""

import csv
import math
import re
from contextlib import suppress

import numpy as np

# The comma comes late, because beside another delimiter it is a decimal mark.
DELIMITERS = "\t;|, "

# An apostrophe goes before text that a spreadsheet would run as a formula, that would make its line
# a comment, or whose outer spaces would be lost.
_NEEDS_GUARD = re.compile(r"'*(?:[=+\-@\s]|[\s;|,\":]*(?:#|//|---)|[;|,\":]+\Z)|.*\s\Z", re.DOTALL)
_NEEDS_QUOTES = re.compile(r'[,"\n\t]')
_MISSING = frozenset(("", "na", "n/a", "#n/a", "#num!", "#div/0!", "null", "none"))
_SPELLINGS = str.maketrans({"\N{MINUS SIGN}": "-", "D": "e", "d": "e", ",": "."})
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*")
UNIT = re.compile(
    r"[\[(].*[\])]|(?:[kMGcmµμn]?(?:g|m|s|N|Pa|W|Wh|J|V|A|Hz|K|[lL]|mol|B|Ω|\$|€|£)|%|-|°[CF]?|t|h"
    r"|dB|deg|rad|rpm|ppm|bar|psi|lbs?|ft|in|sec|yr|(?i:percent|eur|usd|gbp|chf|(?:second|minute"
    r"|hour|day|year|dollar|euro|ton|tonne|kilo|(?:kilo)?(?:gram|meter|metre))s?))"
    r"(?:\^?[23²³])?(?:[/*·].+)?"
)
_DRESSED_NUMBER = re.compile(r"[-+−($€£¥\s]*+\d[\d.,．'\s]*+(?:[eE][-+]?\d+)?\)?\s*(.*)")


def written(cell: object) -> str:
    """Return a value as a cell of a CSV file: a float at full precision, None as nothing."""
    if not isinstance(cell, str):
        if isinstance(cell, int | float | np.number | np.bool_):
            return str(cell.item() if isinstance(cell, np.generic) else cell)
        return "" if cell is None else written(str(cell))
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    text = "'" + text if _NEEDS_GUARD.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def as_text(cell: str) -> str:
    """Return the text that was `written`, or a person's cell without its outer spaces."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell, 1) else cell.strip()


def as_number(cell: str) -> float | None:
    """Return a cell's value, NaN where it is missing, and None for text."""
    cell = cell.strip().strip("'")
    if cell.lower() in _MISSING:
        return math.nan
    with suppress(ValueError):
        return None if "_" in cell else float(cell.translate(_SPELLINGS))
    return None


def may_mark_thousands(cell: str) -> bool:
    """Tell whether a number's comma, as in 1,250, could be either a decimal or a thousands mark."""
    return bool(_THOUSANDS.fullmatch(cell.strip()))


def has_digits(cell: str) -> bool:
    """Tell whether a cell holds a finite number, which a name or a missing value does not."""
    number = as_number(cell)
    return number is not None and math.isfinite(number)


def is_quantity(cell: str) -> bool:
    """Tell whether a cell is meant as a number, though it may have a unit or thousands marks."""
    if has_digits(cell):
        return True
    dressed = _DRESSED_NUMBER.fullmatch(cell.strip())
    return dressed is not None and bool(not dressed[1] or UNIT.fullmatch(dressed[1]))


def split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        line = " ".join(line.split()) if delimiter == " " else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(None if delimiter == " " else delimiter)


def is_gap(line: str) -> bool:
    """Tell whether a line is empty, a comment, or a rule drawn with dashes."""
    if line[:1].isdigit():
        return False
    bare = line.strip().strip(DELIMITERS + '"')
    if bare.startswith(("#", "//")):
        return not bare.lower().startswith(("#n/a", "#num!", "#div/"))
    return not bare or bool(_RULE.fullmatch(bare))
