"""The private folder in which the modules of a run exchange their files."""

import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from pisakit.errors import PisakitError
from pisakit.system.process_groups import Group

# A container may have as little as 64 MB in /dev/shm.
_ROOM_BYTES = 16 * 2**20


def make_exchange_folder() -> tuple[Path, Group]:
    """Return a new folder, in RAM if there is room, and the group that removes it should we die."""
    # The original modules cut a path at white space, and hold 127 bytes of it.
    parents = ("/dev/shm", os.environ.get("TMPDIR", ""), "/tmp")
    plain = [Path(parent) for parent in parents if re.fullmatch(r"/[!-~]{,80}", parent)]
    for parent in sorted(plain, key=lambda parent: not is_fit(parent)):
        # The guard comes first, or a kill while it starts would leave the folder behind.
        folder = parent / f"pisakit-{secrets.token_hex(8)}"
        group = Group(folder)
        with suppress(OSError):
            folder.mkdir(0o700)
            return folder, group
        group.end(search=False)
    raise PisakitError("Cannot make a folder for the exchange in /dev/shm, $TMPDIR or /tmp.")


def is_fit(folder: Path) -> bool:
    """Tell whether the folder is there and has room. systemd empties /dev/shm at log-out."""
    with suppress(OSError):
        return shutil.disk_usage(folder).free >= _ROOM_BYTES
    return False
