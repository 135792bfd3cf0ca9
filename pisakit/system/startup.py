"""Time spent loading and compiling kernels, which counts as start-up and not as an algorithm's.

This is apart from `compiling` so that it can be read without importing numba.
"""

import sys
from dataclasses import dataclass
from typing import TextIO


@dataclass
class KernelLoading:
    cpu_seconds: float = 0.0
    # Where to say that a compilation has begun, if not on stderr.
    terminal: TextIO | None = None
    kernels: str = "numerical kernels"
    announced: bool = False

    def announce(self) -> None:
        if not self.announced:
            self.announced = True
            notice = f"pisakit: compiling {self.kernels}. Later runs will find them on disk."
            print(notice, file=self.terminal or sys.stderr, flush=True)


KERNEL_LOADING = KernelLoading()
