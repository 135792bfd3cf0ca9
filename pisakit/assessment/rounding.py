"""Numbers as people read them: short, but with enough digits to tell designs apart."""

import math


def digits_for(low: float, high: float) -> int:
    """Return the significant digits for values in this range: four, or more if it is narrow."""
    if not 0 < high - low < math.inf:
        return 4
    return min(4 + max(int(math.log10(max(abs(low), abs(high)) / (high - low))), 0), 15)


def number_text(value: float, digits: int = 4) -> str:
    """Write a number without an exponent, unless it is very large or very small."""
    if 10**digits <= abs(value) + 0.5 < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"
