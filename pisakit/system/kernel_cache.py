"""Compiled kernels on disk. Whatever is wrong with the cache, the kernel is simply compiled again.

numba's own cache misses a change to a kernel or constant in another file, numbers its files through
an index that processes share without a lock, and raises on a damaged file or a full disk. Here each
file is named after all that its machine code depends on, so there is no index.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from pisakit.system.fingerprints import fingerprint
from pisakit.version import __version__


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of one kernel's cache. Raises RuntimeError if no folder can be written to."""

    def __init__(self, function: Callable[..., object], options: object) -> None:
        self._function = function
        self._options = options
        # numba's choice: NUMBA_CACHE_DIR, beside the source, or the user's cache folder.
        self._format = caching.CompileResultCacheImpl(function)
        self._folder = Path(self._format.locator.get_cache_path())
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own cache would import all its implementations here, which only compiling needs.
        rtsys.initialize(context)
        with suppress(Exception):
            path = self._path(signature, context.codegen())
            contents = path.read_bytes()
            if contents[:32] == _checksum(path, contents[32:]):
                return self._format.rebuild(context, pickle.loads(contents[32:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not self._format.check_cachable(compiled):
            return
        path = self._path(signature, compiled.codegen)
        payload = serialize.dumps(self._format.reduce(compiled))
        draft = path.with_suffix(f".{os.urandom(8).hex()}.part")
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(_checksum(path, payload) + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            for other in self._folder.glob(f"{self._stem}-*.kernel"):
                if not other.name.startswith(f"{self._stem}-{self._code}-"):
                    other.unlink()

    @cached_property
    def _code(self) -> str:
        """Read at first use, when everything that the kernel names has been defined."""
        return fingerprint((self._function, self._options, __version__))[:16]

    def _path(self, signature: Any, codegen: Any) -> Path:
        # The magic tuple holds the operating system, the processor and its features.
        build = (
            str(signature),
            codegen.magic_tuple(),
            sys.version,
            numba.__version__,
            np.__version__,
        )
        return self._folder / f"{self._stem}-{self._code}-{fingerprint(build)[:16]}.kernel"


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()
