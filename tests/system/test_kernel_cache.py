import importlib
import sys
from pathlib import Path

import pytest
from numba.core.codegen import JITCPUCodegen

KERNEL = "from pisakit.system.kernels import kernel\n"


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Install two files anew, as a later process would find them, and call a kernel in one."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    outer = "from inner_kernel import inner\n@kernel\ndef outer(x):\n    return inner(x) + 1\n"
    (tmp_path / "outer_kernel.py").write_text(KERNEL + outer)

    def load_and_call(factor):
        inner = f"FACTOR = {factor}\n@kernel\ndef inner(x):\n    return FACTOR * x\n"
        (tmp_path / "inner_kernel.py").write_text(KERNEL + inner)
        importlib.invalidate_caches()
        function = importlib.import_module("outer_kernel").outer
        try:
            return function(10), "loaded" if function._cache_hits else "compiled"
        finally:
            del sys.modules["outer_kernel"], sys.modules["inner_kernel"]

    return load_and_call


def test_a_change_in_another_file_is_seen_and_the_old_code_is_removed(call, tmp_path):
    assert [call(2), call(2), call(3)] == [(21, "compiled"), (21, "loaded"), (31, "compiled")]
    assert len(list(tmp_path.rglob("outer_kernel.outer-*"))) == 1


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-900] + bytes(900)])
def test_a_damaged_file_is_replaced(call, tmp_path, damage):
    call(2)
    for path in tmp_path.rglob("*.kernel"):
        path.write_bytes(damage(path.read_bytes()))
    assert [call(2), call(2)] == [(21, "compiled"), (21, "loaded")]


def test_a_full_disk_costs_only_the_cache(call, tmp_path, monkeypatch):
    def full(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert [call(2), call(2)] == [(21, "compiled")] * 2
    assert not list(tmp_path.glob("__pycache__/*"))


def test_each_processor_keeps_its_own_code(call, monkeypatch):
    call(2)
    with monkeypatch.context() as other:
        other.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("another", "processor", ""))
        assert [call(2), call(2)] == [(21, "compiled"), (21, "loaded")]
    assert call(2) == (21, "loaded")
