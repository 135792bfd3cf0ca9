"""Read text files as people save them, and write ours whole or not at all."""

import codecs
import importlib
import io
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from pisakit import limits
from pisakit.errors import PisakitError, UsageError

Contents: TypeAlias = str | bytes | Iterable[str | bytes | memoryview]

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The first bytes of a compressed file, and the module that opens it.
_COMPRESSED = (
    (b"\x1f\x8b", "gzip"),
    (b"\xfd7zXZ\0", "lzma"),
    *((b"BZh%d1AY&SY" % level, "bz2") for level in range(1, 10)),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "a workbook or a zip archive. Save it as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "a workbook. Save it as CSV"),
    (b"PAR1\x15", "a Parquet file. Save it as CSV"),
    (b"\x93NUMPY", "a NumPy array. Save it as CSV, with numpy.savetxt"),
    (b"SQLite format 3\0", "a database. Save its table as CSV"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd. Unpack it"),
)


def read_bytes(path: Path, limit: int = limits.SETTINGS_FILE_BYTES) -> bytes:
    """Return a file's contents, or raise a `UsageError` that says why they cannot be had."""
    try:
        with path.open("rb") as file:
            too_long = os.fstat(file.fileno()).st_size > limit
            data = b"" if too_long else file.read(limit + 1)
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None
    if too_long or len(data) > limit:
        raise UsageError(f"{path} is larger than the limit of {limit // 2**20} MB.")
    return data


def read_text(path: Path, limit: int = limits.SETTINGS_FILE_BYTES) -> str:
    """Return a user's file as text with `\\n` line ends, unpacked if it is compressed."""
    data = read_bytes(path, limit)
    for mark, module in _COMPRESSED:
        if data.startswith(mark):
            data = _unpacked(data, module, path, limit)
    for mark, kind in _NOT_TEXT:
        if data.startswith(mark):
            raise UsageError(f"{path} is not text, but {kind}.")
    return decode(data, path)


def without_compression(path: Path) -> Path:
    """Return front.csv for front.csv.gz, and any other path as it is."""
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".xz", ".bz2") else path


def plain_suffix(path: Path) -> str:
    """Return a file's suffix in lower case, leaving out that of its compression."""
    return without_compression(path).suffix.lower()


def _unpacked(data: bytes, module: str, path: Path, limit: int) -> bytes:
    unpacked = io.BytesIO()
    try:
        with importlib.import_module(module).open(io.BytesIO(data)) as file:
            while unpacked.tell() <= limit and (piece := file.read(2**20)):
                unpacked.write(piece)
    except Exception as error:  # each of the modules has errors of its own
        raise UsageError(f"{path} cannot be unpacked: {error}.") from None
    if unpacked.tell() > limit:
        raise UsageError(f"{path} unpacks to more than the limit of {limit // 2**20} MB.")
    return unpacked.getvalue()


def encoding_of(data: bytes) -> str:
    """Name the encoding that a text's first bytes show, which is UTF-8 if they show none."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode(data: bytes, source: object) -> str:
    """Decode UTF-8, UTF-16 or UTF-32. Legacy code pages cannot be told apart, so are refused."""
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UsageError(
            f"{source}, line {line}: this is not UTF-8 or UTF-16 text. Save the file as UTF-8."
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def encode(text: str) -> bytes:
    """Return UTF-8. A file's name, and so a user's text, may hold what that cannot express."""
    return text.encode(errors="backslashreplace")


def read_toml(path: Path) -> dict[str, Any]:
    """Return the tables of a user's TOML file."""
    import tomllib

    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}.") from None


def write_atomically(
    path: Path, contents: Contents, *, durable: bool = False, keep: Path | None = None
) -> None:
    """Do as `replace_file`, or raise a `PisakitError` that says why it cannot be done."""
    try:
        replace_file(path, contents, durable=durable, keep=keep)
    except OSError as error:
        raise PisakitError(f"Cannot write {path}: {error.strerror}.") from None


def replace_file(
    path: Path, contents: Contents, *, durable: bool = False, keep: Path | None = None
) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one.

    `durable` also waits for the disk, which guards against a power cut. The old file is moved to
    `keep`, if that is given.
    """
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("wb") as file:
            for part in [contents] if isinstance(contents, str | bytes) else contents:
                file.write(encode(part) if isinstance(part, str) else part)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        if keep is not None and path.exists():
            path.replace(keep)
        draft.replace(path)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
