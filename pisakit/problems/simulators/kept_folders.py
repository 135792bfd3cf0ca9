"""Keep the folders of calls for the user to look into, within bounds."""

import secrets
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, TypeAlias

from pisakit import limits

Keep: TypeAlias = Literal["failed", "all", "none"]


class NotKept(Exception):
    """The message says why."""


class KeptFolders:
    """Numbered folders in `place`, which several processes may share."""

    def __init__(self, place: Path | None, keep: Keep) -> None:
        self.place, self.keep = place, keep
        self._most_failed = limits.KEPT_CALLS if keep == "all" else limits.KEPT_FAILED_CALLS
        # For each kind of folder, the last number that is known to be taken.
        self._taken = {"failed": 0, "call": 0}

    def add(self, folder: Path, has_failed: bool, notes: Mapping[str, str]) -> Path:
        """Move a folder here, with a file for each of the notes. It is gone in any case."""
        try:
            if has_failed:
                kept = self._claim("failed", self._most_failed)
            else:
                kept = self._claim("call", limits.KEPT_CALLS)
            for name, text in notes.items():
                (folder / name).unlink(missing_ok=True)
                (folder / name).write_text(text, "utf-8", errors="replace")
            if self.keep == "failed":
                _drop_largest_files(folder)
            for entry in folder.iterdir():
                if entry.is_file() or entry.is_dir() or entry.is_symlink():
                    shutil.move(entry, kept)
            return kept
        except OSError as error:
            raise NotKept(f"{self.place} cannot be written: {error.strerror or error}") from None
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _claim(self, kind: str, most: int) -> Path:
        if self.place is None:
            raise NotKept("there is no run's folder. With keep = 'failed', it goes to TMPDIR")
        is_public = self.place.parent == Path(tempfile.gettempdir())
        self.place.mkdir(0o700 if is_public else 0o777, parents=True, exist_ok=True)
        while self._taken[kind] < most:
            self._taken[kind] += 1
            path = self.place / f"{kind}-{self._taken[kind]:0{len(str(most))}}"
            try:
                path.mkdir()
            except FileExistsError:
                continue
            return path
        raise NotKept(f"{self.place} holds {most:,} already")


def temporary_place() -> Path:
    """Name a folder for kept calls, which is made only if there are any."""
    return Path(tempfile.gettempdir(), f"pisakit-calls-{secrets.token_hex(6)}").absolute()


def _drop_largest_files(folder: Path) -> None:
    """Bring a folder within its limit, and list in it what has gone."""
    files = [path for path in folder.rglob("*") if path.is_file() and not path.is_symlink()]
    sizes = sorted((path.stat().st_size, path) for path in files)
    total, dropped = sum(size for size, _ in sizes), []
    while total > limits.KEPT_FAILED_CALL_BYTES:
        size, path = sizes.pop()
        path.unlink()
        total -= size
        dropped.append(f"{path.relative_to(folder)}: {size:,} bytes\n")
    if dropped:
        text = 'These files were too large to keep. keep = "all" keeps them.\n' + "".join(dropped)
        (folder / "pisakit-dropped.txt").write_text(text, "utf-8", errors="replace")
