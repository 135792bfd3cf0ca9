"""The random numbers that a user's function draws."""

import gc
import random
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np


class GlobalGenerators:
    """Seeds the generators of `random`, `numpy.random` and PyTorch, and later puts them back."""

    def __init__(self) -> None:
        self._restorers: dict[str, Callable[[], object]] = {}

    def seed(self, seed: int) -> None:
        if not self._restorers:
            self._restorers["random"] = partial(random.setstate, random.getstate())
            self._restorers["numpy"] = partial(np.random.set_state, np.random.get_state())  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed % 2**32)  # noqa: NPY002
        if generator := getattr(sys.modules.get("torch"), "default_generator", None):
            if "torch" not in self._restorers:
                self._restorers["torch"] = partial(generator.set_state, generator.get_state())
            generator.manual_seed(seed % 2**64)

    def restore(self) -> None:
        """Let the calling script go on drawing the numbers that it would have drawn."""
        while self._restorers:
            self._restorers.popitem()[1]()


def own_generators() -> list[Any]:
    """Return the generators among this process's objects, frozen ones aside."""
    kinds = {random.Random, *np.random.BitGenerator.__subclasses__()}
    return [found for found in gc.get_objects() if type(found) in kinds]


def branch_generators(generators: Iterable[Any], branch: int) -> None:
    """Give each generator a stream that only this `branch` draws.

    Workers have copies of the generators that the user's script has made, and would otherwise all
    add the same noise.
    """
    for found in generators:
        if isinstance(found, random.Random):
            found.seed(f"{branch} {found.getrandbits(128)}")
        else:
            found.state = type(found)([branch, *found.random_raw(4).tolist()]).state
