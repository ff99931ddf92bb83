"""No module of the package imports itself by way of others.

Imports inside functions and under `TYPE_CHECKING` count: they hide a cycle without untying it.
"""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "combiner_designer"


def find_modules(package):
    """Return the file of each module in the folder `package`, by dotted name."""
    modules = {}
    for file in sorted(package.rglob("*.py")):
        parts = file.relative_to(package.parent).with_suffix("").parts
        modules[".".join(parts).removesuffix(".__init__")] = file
    return modules


def list_imports(name, modules):
    """Return those of `modules` that any import statement of the module `name` names."""
    file = modules[name]
    package = name if file.stem == "__init__" else name.rpartition(".")[0]
    imported = set()
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                submodule = f"{source}.{alias.name}"
                imported.add(submodule if submodule in modules else source)
    return sorted(imported & modules.keys())


def find_cycle(package):
    """Return the modules of one import cycle in the folder `package`, or an empty list."""
    modules = find_modules(package)
    graph = {name: list_imports(name, modules) for name in modules}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def test_no_module_is_in_an_import_cycle():
    assert "combiner_designer.model.plant" in find_modules(PACKAGE)
    cycle = find_cycle(PACKAGE)
    assert not cycle, " imports ".join(cycle)


@pytest.mark.parametrize(
    "import_of_a",
    [
        "import sample.a",
        "from sample import a",
        "from . import a",
        "if TYPE_CHECKING:\n    from sample.a import A",
        "def f():\n    from .a import A",
    ],
)
def test_a_cycle_is_found_however_it_is_written(tmp_path, import_of_a):
    package = tmp_path / "sample"
    package.mkdir()
    (package / "a.py").write_text("from sample.b import B")
    (package / "b.py").write_text(import_of_a)
    assert set(find_cycle(package)) == {"sample.a", "sample.b"}
