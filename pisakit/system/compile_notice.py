"""Tell the user, once, why a first run is slow. Setting this up does not import numba."""

import sys
from typing import TextIO


class CompileNotice:
    # Where to say it, if not on stderr.
    terminal: TextIO | None = None
    kernels: str = "numerical kernels"
    shown: bool = False

    def show(self) -> None:
        if not self.shown:
            self.shown = True
            notice = f"pisakit: compiling {self.kernels}. Later runs will find them on disk."
            print(notice, file=self.terminal or sys.stderr, flush=True)


COMPILE_NOTICE = CompileNotice()
