import tempfile

import pytest

from pisakit import get_problem

OBJECTIVES = '[objectives]\nf = "minimize"\ng = "minimize"\n'


@pytest.fixture
def describe(tmp_path, monkeypatch):
    """Load a simulator whose program is a shell script. `files` are written beside it."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))

    def load(script, settings="", variables="a = [0, 1]", files=None, command="sh run.sh"):
        for name, text in {"run.sh": script, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        text = f"command = '''{command}'''\n{settings}\n[variables]\n{variables}\n{OBJECTIVES}"
        (tmp_path / "model.toml").write_text(text, "utf-8")
        return get_problem(str(tmp_path / "model.toml"))

    return load
