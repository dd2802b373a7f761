import ast
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "sigaut_core": {"sigaut_connectors", "sigaut_flows", "bytewax", "confluent_kafka", "kafka"},
    "sigaut_connectors": {"sigaut_flows"},
    "sigaut_flows.sensors": {"bytewax"},
}


def imported_by(path):
    """Dotted names, of modules and of things in them, wherever in the file they are imported."""
    text = path.read_text()
    if path.suffix == ".pxd":
        text = "\n".join(re.findall(r"^(?:from \S+ )?cimport (?:\([^)]*\)|.*)", text, re.M)).replace(
            "cimport", "import"
        )
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = node.module.removeprefix("cython.cimports.")
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


@pytest.fixture(scope="module")
def imports():
    found = defaultdict(set)
    for root, package in ((".", "sigaut_core"), ("connectors", "sigaut_connectors"), ("flows", "sigaut_flows")):
        for path in (ROOT / root / package).rglob("*"):
            if path.suffix in (".py", ".pxd"):
                found[".".join(path.relative_to(ROOT / root).with_suffix("").parts)] |= set(imported_by(path))
    return dict(found)


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_one_way(package, imports):
    modules = [module for module in imports if module.startswith(package)]
    assert modules
    wrong = [
        (module, name) for module in modules for name in imports[module] if name.split(".")[0] in FORBIDDEN[package]
    ]
    assert wrong == []


def test_no_modules_import_each_other_in_a_circle(imports):
    order = TopologicalSorter({module: names & imports.keys() - {module} for module, names in imports.items()})
    assert len(list(order.static_order())) == len(imports)  # a CycleError names the circle


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_has_examples_and_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "sigaut_flows", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded and "sigaut run --input" in done.stdout
    assert not loaded & {"numpy", "scipy", "bytewax", "confluent_kafka"}
