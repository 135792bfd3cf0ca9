"""Plain names for the report's files, whatever the problems are called."""

import itertools
import re
from collections.abc import Sequence


def file_stems(titles: Sequence[str]) -> list[str]:
    """Return a plain and distinct file name for each title."""
    stems: dict[str, None] = {}
    for title in titles:
        plain = re.sub(r"[^a-z0-9]+", "-", re.sub(r"\b([mn])=", r"\1", title.lower()))
        plain = plain[-80:].strip("-")
        numbered = itertools.chain([plain], (f"{plain}-{n}" for n in itertools.count(2)))
        stems[next(stem for stem in numbered if stem not in stems)] = None
    return list(stems)
