import sys
import time

import pytest
from IPython.core.interactiveshell import InteractiveShell

import pisakit


def slow(x):
    time.sleep(0.008)
    return x[0], 1 - x[0]


def run(**settings):
    problem = pisakit.Problem(slow, [0], [1], 2)
    pisakit.optimize(problem, "nsga2", population=4, evaluations=28, seed=1, **settings)


@pytest.mark.parametrize(
    ("terminal", "wanted", "shown"),
    [(True, True, True), (True, False, False), (False, True, False)],
)
def test_only_a_terminal_gets_a_bar(capsys, monkeypatch, terminal, wanted, shown):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    run(progress=wanted)
    printed = capsys.readouterr()
    assert printed.out == "" and bool(printed.err) == (" evaluations" in printed.err) == shown


def test_a_notebook_gets_one_bar_that_moves_and_then_goes(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it
    shell, shown = InteractiveShell.instance(), []
    shell.kernel = object()
    shell.display_pub.publish = lambda data, update=False, **_: shown.append((update, data))
    try:
        run()
    finally:
        InteractiveShell.clear_instance()
    assert [update for update, _ in shown] == [False] + [True] * (len(shown) - 1)
    assert "<progress value=" in shown[0][1]["text/html"] and shown[-1][1]["text/html"] == ""
