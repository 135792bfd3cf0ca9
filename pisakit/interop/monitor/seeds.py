"""The seeds that the original monitor gives its variator where it runs on glibc."""

from collections import deque
from collections.abc import Iterator
from itertools import islice

_INT_MAX = 2**31 - 1


def variator_seeds(seed: int) -> Iterator[int]:
    """Yield a seed for each run: `rand()`, scaled to the range of an int."""
    return (int(float(_INT_MAX) * draw / (_INT_MAX + 1)) for draw in glibc_rand(seed))


def glibc_rand(seed: int) -> Iterator[int]:
    """Yield what `rand()` returns after `srand(seed)`, for a seed that fits a C int."""
    first = seed or 1
    lags = deque((first * 16807**n % _INT_MAX if n else first for n in range(31)), maxlen=31)
    lags.rotate(-3)

    def draws() -> Iterator[int]:
        while True:
            lags.append((lags[0] + lags[-3]) % 2**32)
            yield lags[-1] >> 1

    return islice(draws(), 310, None)
