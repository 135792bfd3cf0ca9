import pytest

from pisakit.system.fingerprints import fingerprint

SOURCE = """
from functools import partial
from typing import NamedTuple
import numpy as np

class Pair(NamedTuple):
    low: float
    high: float

class Model:
    def __init__(self):
        self.gain = 3
    def __call__(self, x):
        return self.gain * x

TABLE, WAVE, MODEL = np.arange(2000.0), np.sin, Model()
TAGS = {"a", "b", "c"}

def inner(x, scale=2):
    return scale * WAVE(x) + TABLE[1000] + len(TAGS) + inner(0)

def outer(pair: Pair):
    return [partial(inner, scale=5)(MODEL(x)) for x in pair]
"""


def digest(source):
    names = {"__name__": "__main__"}
    exec(source, names)
    return fingerprint(names["outer"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("scale=2", "scale=3"),
        ("scale=5", "scale=6"),
        ("np.sin", "np.cos"),
        ("np.arange(2000.0)", "np.arange(2000.0) + (np.arange(2000) == 1000)"),
        ("gain = 3", "gain = 4"),
        ("gain * x", "gain + x"),
        ('"c"', '"d"'),
        ("low: float\n    high: float", "high: float\n    low: float"),
    ],
)
def test_a_change_anywhere_below_a_function_is_seen(old, new):
    assert digest(SOURCE.replace(old, new)) != digest(SOURCE)


def test_comments_lines_and_unused_names_do_not_count():
    assert digest("# A comment.\n\nUNUSED = 1\n" + SOURCE) == digest(SOURCE)
