import pytest

MODEL = """
import os, time
from pathlib import Path
import pisakit
from shape import SLOPE

def evaluate(x):
    if log := os.environ.get("MODEL_LOG"):
        with open(log, "a") as file:
            file.write(f"{os.getpid()}\\n")
        time.sleep(0.02)
    return x[:, 0], 1 - SLOPE * x[:, 0] + x[:, 1]

problem = pisakit.Problem(evaluate, [0, 0], [1, 1], 2, vectorized=True)
"""


@pytest.fixture
def home(tmp_path):
    """A folder with a model. If MODEL_LOG is set, it is slow and notes each call's process."""
    (tmp_path / "home").mkdir()
    (tmp_path / "home/model.py").write_text(MODEL)
    (tmp_path / "home/shape.py").write_text("SLOPE = 1\n")
    return tmp_path / "home"
