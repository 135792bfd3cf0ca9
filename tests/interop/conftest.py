import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

UNRULY = Path(__file__).with_name("unruly.py")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def unruly():
    """Return the command of a foreign module, having written `ROLE.txt` with these settings."""

    def command(role, **settings):
        lines = (f"{key} {value}\n" for key, value in ({"seed": 1} | settings).items())
        Path(f"{role}.txt").write_text("".join(lines))
        return shlex.join([sys.executable, "-IS", str(UNRULY), role, f"{role}.txt"])

    return command


@pytest.fixture
def launch():
    """Start a command as a user would in another terminal."""
    started = []

    def start(command, *words):
        line = [*shlex.split(str(command)), *map(str, words)]
        started.append(subprocess.Popen(line, stdout=subprocess.DEVNULL))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def survivors(tmp_path):
    """List the processes, other than the test itself, that work in the test's folder."""

    def find():
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process != psutil.Process() and Path(process.cwd()) == tmp_path.resolve():
                    found.append(process)
        return found

    return find
