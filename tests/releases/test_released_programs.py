"""A program written against a release keeps working."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.releases.surface import surface

HERE = Path(__file__).parent


def named(path):
    return path.stem


@pytest.mark.parametrize("program", sorted(HERE.glob("program_*.py")), ids=named)
def test_a_users_program_still_runs(program, tmp_path):
    shutil.copy(program, tmp_path)
    done = subprocess.run(
        [sys.executable, program.name], cwd=tmp_path, capture_output=True, text=True, timeout=280
    )
    assert done.stdout == "done\n", done.stderr


def positional(parameters):
    return [name.rstrip("=") for name in parameters if name[0] not in "*."]


@pytest.mark.parametrize("file", sorted(HERE.glob("surface_*.json")), ids=named)
def test_no_name_argument_flag_or_option_has_gone(file):
    released, present = json.loads(file.read_text()), surface()
    for owner, names in released["names"].items():
        assert set(names.split()) <= set(present["names"][owner]), owner
    for call, text in released["calls"].items():
        then, now = text.split(), present["calls"][call]
        assert positional(now)[: len(positional(then))] == positional(then), call
        assert {name.strip("*=") for name in then} <= {name.strip("*=") for name in now}, call
        required = {name for name in now if not name.endswith("=") and name[:2] not in ("**", "..")}
        assert required <= set(then), call
