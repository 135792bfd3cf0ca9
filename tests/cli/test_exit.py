import subprocess
import sys

import pytest

from pisakit import __version__

CALLER = """
import runpy, sys
notes = open("notes.txt", "w")
try:
    runpy.run_module("pisakit", run_name="__main__")
except SystemExit:
    notes.write("went on")
sys.exit(3)
"""


def python(code, *words, **more):
    command = [sys.executable, "-c", code, *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, **more)


def test_a_program_that_runs_a_command_keeps_its_own_status_and_files(tmp_path):
    assert python(CALLER, "--version", cwd=tmp_path).returncode == 3
    assert (tmp_path / "notes.txt").read_text() == "went on"


@pytest.mark.parametrize(
    ("word", "status", "printed"), [("--version", 0, f"pisakit {__version__}\n"), ("--oops", 2, "")]
)
def test_the_installed_command_keeps_its_status_and_output(word, status, printed):
    done = python("from pisakit.cli import console_script; console_script()", word)
    assert (done.returncode, done.stdout) == (status, printed)
