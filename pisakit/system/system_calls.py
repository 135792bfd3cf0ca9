"""The system call in which a thread is blocked. Only Linux tells."""

import os
from pathlib import Path

_NAMES = {
    "x86_64": {"0": "read", "202": "futex"},
    "aarch64": {"63": "read", "98": "futex"},
    "riscv64": {"63": "read", "98": "futex"},
    "ppc64le": {"3": "read", "221": "futex"},
}.get(os.uname().machine, {})


def arguments_if_in(call: str, thread: Path) -> list[int] | None:
    """Return the call's arguments if the thread, a folder in /proc, is blocked in it."""
    number, *arguments = (thread / "syscall").read_text("ascii").split()
    return [int(argument, 16) for argument in arguments] if _NAMES.get(number) == call else None
