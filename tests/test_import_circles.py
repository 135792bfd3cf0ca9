import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import pisakit


def import_graph(package):
    """Return what each module imports from the package, inside functions too."""
    files = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in package.rglob("*.py")
    }
    graph = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                modules = (f"{node.module}.{alias.name}" for alias in node.names)
                graph[name] |= {module if module in files else node.module for module in modules}
    return {name: imported & files.keys() for name, imported in graph.items()}


def test_no_module_imports_itself_by_way_of_others():
    graph = import_graph(Path(pisakit.__file__).parent)
    assert set(TopologicalSorter(graph).static_order()) == graph.keys()


def test_a_circle_through_a_function_is_found(tmp_path):
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit/a.py").write_text("from kit import b")
    (tmp_path / "kit/b.py").write_text("def late():\n    from kit.a import name")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path / "kit")).prepare()
