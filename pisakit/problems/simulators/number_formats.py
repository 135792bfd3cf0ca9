"""Numbers as programs print them, in C, Fortran and scripting languages."""

import math
import re
from contextlib import suppress

from pisakit.storage.cells import may_mark_thousands

_DECIMAL = r"[-+]?(?:\d+\.\d*|\.\d+)"
# Fortran drops the letter before an exponent of three digits.
_BARE_EXPONENT = r"[-+]\d{3}(?![\d.])"
_FORTRAN = re.compile(rf"({_DECIMAL})(?:[deq]([-+]?\d+)|({_BARE_EXPONENT}))?", re.IGNORECASE)
_NOT_FINITE = re.compile(
    r"([-+]?)(?:(1\.#inf)\d*|1\.#(?:ind|[qs]nan)\d*|nan(?:\(\w*\)|[qs]))", re.I
)
# What a program prints where a number would not fit its field, or where it has none.
_NO_VALUE = re.compile(r"[-+\d.]*\*{2,}[-+\d.*e]*|#+|\?+|n/?a|none|null|undefined|", re.IGNORECASE)
# A minus sign that fills its field leaves no space before it.
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=[-+]\d*\.\d)")
_PLAIN_SPELLINGS = str.maketrans(',;"Dd', "   ee")
_NUMPY_SCALAR = re.compile(r"np\.float\d+\(([^()]*)\)")
# A lone number in parentheses may be negative, or an error bar, so it keeps them.
_CELL = re.compile(r"\([^\s,()]+\)|-?nan\(\w*\)|[^\s,;\"'|\[\](){}]+")
_BEGINS = re.compile(r"[\s\"'|\[({]*(?:[-+]?(?:\.?\d|nan|inf)|\*\*|n/?a|np\.|array|n[uo])", re.I)
# A value ends at a space or a bracket, or at a comma that is not a decimal mark.
_VALUE = re.compile(r"""\s*["']?(?:np\.float\d+\()?((?:[^\s,;|"'<)\]}]|,(?=[-+]?\d))*)""")
_WITH_UNIT = re.compile(r"(.*?\d)(?:\.|kg|(?![TGMKkmuµμnpf])(?![de]$)[^\W\d]\D*|[%°]\D*)", re.ASCII)
_MORE_DIGITS = re.compile(r"\s+(?:[-+]?\.?\d|[x×*]\s*10|[deDE][-+]\d)")


def number(cell: str) -> float | None:
    """Return the value of a cell that is one number and nothing else."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    with suppress(ValueError):
        return float(cell.lower().replace("d", "e"))
    if found := _FORTRAN.fullmatch(cell):
        return float(f"{found[1]}e{found[2] or found[3]}")
    if found := _NOT_FINITE.fullmatch(cell):
        return float(f"{found[1]}inf") if found[2] else math.nan
    return None


def number_in_table(cell: str) -> float | None:
    """Also take a decimal comma, unless it may separate thousands."""
    return None if may_mark_thousands(cell) else number(cell.replace(",", "."))


def number_after(text: str, start: int) -> float | None:
    """Return the number that comes next, unless what follows may be a part of it.

    A unit may follow. A letter such as the k of 4.7k may be a factor, and is not taken for one.
    """
    found = _VALUE.match(text, start)
    assert found
    if _MORE_DIGITS.match(text, found.end()):
        return None
    with_unit = _WITH_UNIT.fullmatch(found[1]) if number(found[1]) is None else None
    return number(with_unit[1] if with_unit else found[1])


def is_word_after(text: str, start: int) -> bool:
    """Tell whether ordinary text comes next, rather than an attempt at a number."""
    found = _VALUE.match(text, start)
    assert found
    cell = found[1]
    return not cell or not (is_no_value(cell) or number(cell) is not None or may_be_row(cell))


def is_no_value(cell: str) -> bool:
    return bool(_NO_VALUE.fullmatch(cell.strip()))


def may_be_row(text: str) -> bool:
    """Tell quickly whether a line begins as a row of numbers does."""
    return bool(_BEGINS.match(text.replace("\N{MINUS SIGN}", "-")))


def plain_row(text: str) -> list[float] | None:
    """Return the numbers of a line that has only spaces, commas or semicolons between them."""
    with suppress(ValueError):
        return list(map(float, text.translate(_PLAIN_SPELLINGS).split()))
    return None


def row_cells(text: str) -> list[str]:
    """Split a row that may also have brackets, or numbers that run together."""
    text = _NUMPY_SCALAR.sub(r"\1", text).replace("array(", "(")
    return _CELL.findall(_RUN_TOGETHER.sub(" ", text))
