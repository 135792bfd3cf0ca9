import pytest

# Its first generation imports a slow module, and each one runs a short-lived child.
SELECTOR = """
import os, time
import pisakit

class Burner(pisakit.Selector):
    def fitness(self, objectives):
        return objectives[:, 0]

    def mate(self, objectives, fitness, count):
        import slow_to_import
        if (child := os.fork()) == 0:
            while time.process_time() < 0.1:
                pass
            os._exit(0)
        os.waitpid(child, 0)
        return self.rng.integers(len(objectives), size=count)
"""
SLOW = "import time\nend = time.process_time() + 1\nwhile time.process_time() < end: pass\n"


@pytest.mark.parametrize("way", [(), ("--in-process",)])
def test_imports_are_start_up_and_a_selectors_children_are_its_own(pisakit, tmp_path, way):
    (tmp_path / "burner.py").write_text(SELECTOR)
    (tmp_path / "slow_to_import.py").write_text(SLOW)
    words = "run --problem zdt1 --selector burner.py:Burner --population 4 --generations 2 --out r"
    pisakit(*words.split(), *way)
    summary = pisakit.summary("r")
    assert summary["startup_cpu_seconds"]["selector"] >= 1
    assert 0.28 <= summary["cpu_seconds"]["selector"] < 1
    assert summary["cpu_seconds"]["variator"] < 0.28


MODEL = """
import pisakit

def evaluate(x):
    import slow_to_import
    return x[0], 1 - x[0]

problem = pisakit.Problem(evaluate, [0], [1], 2)
"""


@pytest.mark.parametrize("way", [(), ("--in-process",)])
def test_a_workers_imports_are_start_up_too(pisakit, tmp_path, way):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "slow_to_import.py").write_text(SLOW.replace("+ 1", "+ 0.3"))
    words = "run --problem model.py:problem --algorithm nsga2 --generations 1 --workers 2 --out r"
    pisakit(*words.split(), "--population", "4", *way)
    summary = pisakit.summary("r")
    assert summary["startup_cpu_seconds"]["variator"] >= 0.6
    assert summary["variator_cpu_seconds"]["evaluation"] < 0.3
