"""Any text as LaTeX that pdflatex takes with no package, and about how wide it will be."""

import unicodedata
from functools import cache, lru_cache

from pisakit.errors import printable

_COMMANDS = {
    "\\": "textbackslash",
    "^": "textasciicircum",
    "¡": "textexclamdown",
    "¿": "textquestiondown",
    "§": "S",
    "£": "pounds",
    "€": "texteuro",
    "©": "copyright",
    "®": "textregistered",
    "ı": "i",
    "ß": "ss",
    "æ": "ae",
    "Æ": "AE",
    "œ": "oe",
    "Œ": "OE",
    "ø": "o",
    "Ø": "O",
    "ł": "l",
    "Ł": "L",
    "“": "textquotedblleft",
    "”": "textquotedblright",
    "‘": "textquoteleft",
    "’": "textquoteright",
    "—": "textemdash",
}
_SYMBOLS = {
    "~": r"\sim",
    "<": "<",
    ">": ">",
    "|": "|",
    "−": "-",
    "±": r"\pm",
    "×": r"\times",
    "÷": r"\div",
    "·": r"\cdot",
    "≤": r"\leq",
    "≥": r"\geq",
    "≠": r"\neq",
    "≈": r"\approx",
    "∞": r"\infty",
    "√": r"\surd",
    "∑": r"\Sigma",
    "∆": r"\Delta",
    "∂": r"\partial",
    "∈": r"\in",
    "→": r"\rightarrow",
    "←": r"\leftarrow",
    "↑": r"\uparrow",
    "↓": r"\downarrow",
    "†": r"\dagger",
    "°": r"^\circ",
    "′": "'",
    "ε": r"\varepsilon",
    "φ": r"\varphi",
    "ς": r"\varsigma",
    "λ": r"\lambda",
    "Λ": r"\Lambda",
    "⁄": "/",
}
_SYMBOLS |= {letter: f"^{digit}" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_SYMBOLS |= {letter: f"_{digit}" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_SYMBOLS |= {at: "\\" + unicodedata.name(at).split()[-1].lower() for at in "αβγδζηθικμνξπρστυχψω"}
_SYMBOLS |= {at: "\\" + unicodedata.name(at).split()[-1].title() for at in "ΓΔΘΞΠΣΥΦΨΩ"}
_SPELLINGS = (
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    # After a row's end, LaTeX would take these for arguments.
    | {letter: f"{{{letter}}}" for letter in "[]*"}
    # TeX has no commands for the Greek letters that look like Latin ones.
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {"–": "--", '"': r"\texttt{\symbol{34}}", "`": r"\`{}"}
    | {letter: f"\\{command}{{}}" for letter, command in _COMMANDS.items()}
    | {letter: f"\\ensuremath{{{symbol}}}" for letter, symbol in _SYMBOLS.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_BREAK = r"\hspace{0pt}"
# In ems: the widest letter of each group. Any other is taken to be as wide as a W.
_WIDTHS = (
    (".,:;!'[]|il", 0.28),
    (" -fjIrst()", 0.39),
    ("0123456789acegovzJ$*/?{}†–", 0.51),
    ("bdhknpquxyS", 0.56),
    ("ABCDEFGHKLNOPQRTUVXYZw&@+=<>~", 0.79),
    ("m%#", 0.84),
)
_STAND_IN_WIDTH = 4.9


@lru_cache(maxsize=4096)
def escaped(text: str, longest_word: float = float("inf")) -> str:
    """A word wider than `longest_word`, in ems, may be broken between any two letters."""
    words = []
    for word in _normal(text).split(" "):
        joint = _BREAK if width(word) > longest_word else ""
        # TeX would join two hyphens into a dash.
        letters = ("-{}" if at == "-" and "--" in word else _spelt(at) for at in word)
        words.append(joint.join(letters))
    return " ".join(words)


@lru_cache(maxsize=4096)
def width(text: str) -> float:
    """Return the width of the text in ems of Computer Modern, or a little more."""
    return sum(map(_letter_width, _normal(text)))


def _normal(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text))


@cache
def _spelt(letter: str) -> str:
    """A letter that the standard fonts lack is given by its code, as in [U+4E2D]."""
    if letter in _SPELLINGS or letter.isascii():
        return _SPELLINGS.get(letter, letter)
    parts = unicodedata.normalize("NFKD", letter)
    if len(parts) == 2 and parts[1] in _ACCENTS and parts[0].isascii() and parts[0].isalpha():
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    plain = [part for part in parts if not unicodedata.combining(part)]
    if plain and all(part.isascii() or part in _SPELLINGS for part in plain):
        return "".join(map(_spelt, plain))
    return f"{{[}}U+{ord(letter):04X}{{]}}"


@cache
def _letter_width(letter: str) -> float:
    if "U+" in _spelt(letter):
        return _STAND_IN_WIDTH
    for letters, ems in _WIDTHS:
        if letter in letters:
            return ems
    return 1.03 * len(unicodedata.normalize("NFKC", letter))
