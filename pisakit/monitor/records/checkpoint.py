"""The checkpoint file: a header line with version and digest, then plain data."""

import hashlib
import json
from pathlib import Path

import numpy as np

from pisakit.errors import PisakitError, UsageError, newer_format
from pisakit.problems.problem import Problem
from pisakit.storage.state import State, packed_parts, unpack

CHECKPOINT_FORMAT = 1
_MAGIC = b"pisakit checkpoint"
_LONGEST_HEADER = 200


class DamagedCheckpoint(PisakitError):
    pass


def encode_checkpoint(state: State, problem: Problem) -> list[bytes | memoryview]:
    body, digest = (
        packed_parts({"problem": _fingerprint(problem), "state": state}),
        hashlib.sha256(),
    )
    for part in body:
        digest.update(part)
    return [b"%s %d %s\n" % (_MAGIC, CHECKPOINT_FORMAT, digest.hexdigest().encode()), *body]


def read_checkpoint(path: Path, problem: Problem | None) -> State:
    """Return the state, having checked that it belongs to the problem, if one is given."""
    try:
        with path.open("rb") as file:
            header = file.readline(_LONGEST_HEADER)
            body = bytearray(path.stat().st_size - len(header))
            file.readinto(body)
    except OSError as error:
        raise DamagedCheckpoint(f"Cannot read {path}: {error.strerror}.") from None
    version, _, digest = header.removeprefix(_MAGIC).strip().partition(b" ")
    known = header.startswith(_MAGIC) and version.isdigit() and len(version) < 9
    if known and int(version) > CHECKPOINT_FORMAT:
        raise newer_format(path, int(version))
    if not known or digest != hashlib.sha256(body).hexdigest().encode():
        raise DamagedCheckpoint(f"The checkpoint {path} is damaged.")
    contents = unpack(body)
    if problem is not None and contents["problem"] != _fingerprint(problem):
        raise UsageError(
            f"The problem's variables, bounds, objectives or constraints have changed since {path} "
            "was written. Put them back, or start a new run. If your function is the same, "
            "--known lets that run use this one's evaluations."
        )
    state: State = contents["state"]
    return state


def _fingerprint(problem: Problem) -> str:
    space = problem.space
    shape = (space.lower, space.upper, space.integer, problem.signs, [problem.constraints])
    data = np.concatenate(shape).astype("<f8").tobytes()
    if problem.schema.is_named:
        # Where values go by name, another order of the names is another problem.
        kinds = [(name, kind.description()) for name, kind in problem.schema.kinds.items()]
        data += json.dumps([kinds, problem.outputs.names]).encode()
    return hashlib.sha256(data).hexdigest()
