"""No circle of imports, and nothing that ships needs the libraries of the tests. Lint holds the floors."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

import pyrabox
import pyralog

FOR_TESTS_ONLY = {"numpy", "pandas", "pvlib", "scipy", "pyarrow", "sklearn"}


def imports(package):
    """(module, what it imports), for every import statement wherever it stands."""
    root = Path(package.__file__).parent
    for file in root.rglob("*.py"):
        module = ".".join(file.relative_to(root.parent).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((module, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize(("package", "least"), [("pyralog", 200), ("pyrabox", 50)])
def test_no_modules_import_each_other_in_a_circle(package, least):
    graph = grimp.build_graph(package, cache_dir=None)
    needs = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(needs) > least
    TopologicalSorter(needs).prepare()  # raises, naming a circle


def test_the_host_takes_only_the_core_of_the_firmware():
    found = [(module, name) for module, name in imports(pyralog) if name.startswith("pyrabox.")]
    assert [
        (m, name) for m, name in found if not name.startswith("pyrabox.core") and ".device." not in m
    ] == []


def test_the_core_imports_no_hardware():
    names = {name for module, name in imports(pyrabox) if module.startswith("pyrabox.core")}
    outside = {name.split(".")[0] for name in names if not name.startswith("pyrabox.core")}
    for_annotations = {"collections", "typing"}
    assert outside <= {"array", "binascii", "hashlib", "math", "struct", *for_annotations}


def test_no_source_imports_an_oracle():
    assert [pair for pair in imports(pyralog) if pair[1].split(".")[0] in FOR_TESTS_ONLY] == []
