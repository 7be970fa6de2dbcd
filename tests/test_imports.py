"""Imports run one way, at every level."""

import ast
from functools import cache

import networkx as nx
import pytest

from tests.markets import ROOT

# In each list a name may import only those after it. Names that share an entry are equals.
ORDER = {
    "": ["bidlens", "app", "components", "scenarios", "engine"],
    "engine": [
        "analyses game",
        "rules",
        "behaviour risk",
        "stages",
        "path",
        "study book ledger",
        "pandapower",
        "clearing",
        "model",
        "examples",
        "inputs optimise",
        "policies",
        "arrays errors fields wording",
    ],
    "components": [
        "game",
        "page",
        "actions exports",
        "page_state",
        "hosting services",
        "tabs",
        "charts",
        "results",
        "workspace",
        "jobs",
        "blocks theme",
    ],
}


@cache
def imports():
    """By module: the modules that it imports, even inside functions."""
    paths = [p for top in ORDER[""] for p in [ROOT / f"{top}.py", *(ROOT / top).rglob("*.py")]]
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
        if path.exists()
    }
    found = {name: set() for name in sources}
    for name, path in sources.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                tops = {alias.name.split(".")[0] for alias in node.names}
                assert not tops & set(ORDER[""]), f"{path}: the wheel rewrites only `from` imports"
                found[name] |= tops
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                found[name] |= {module if module in sources else node.module for module in inner}
    return found


@pytest.mark.parametrize("package", ORDER)
def test_imports_run_one_way(package):
    rank = {name: place for place, names in enumerate(ORDER[package]) for name in names.split()}
    prefix = f"{package}." if package else ""

    def rank_of(module):
        part = module.removeprefix(prefix).split(".")[0]
        return rank.get(part) if module.startswith(prefix) else None

    inside = {name: used for name, used in imports().items() if name.startswith(prefix)}
    assert [name for name in inside if rank_of(name) is None] == []
    upwards = [
        (name, other)
        for name, used in inside.items()
        for other in used
        if rank_of(other) is not None and rank_of(other) < rank_of(name)
    ]
    assert upwards == []


def test_there_is_no_circle():
    assert next(nx.simple_cycles(nx.DiGraph(imports())), None) is None


@pytest.mark.parametrize(
    ("package", "barred"),
    [
        ("engine", "dash flask plotly pathlib os sqlite3 diskcache"),
        ("scenarios", "dash flask plotly"),
    ],
)
def test_the_lower_layers_know_no_page(package, barred):
    used = {
        m.split(".")[0] for n, found in imports().items() if n.startswith(package) for m in found
    }
    assert "numpy" in used
    assert used & set(barred.split()) == set()


@pytest.mark.parametrize(("package", "most"), [("engine", 10), ("components", 6)])
def test_few_files_lie_loose(package, most):
    assert 0 < len(list((ROOT / package).glob("*.*"))) <= most
