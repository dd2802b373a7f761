import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {
    "sigaut_core": {"sigaut_connectors", "sigaut_flows", "bytewax", "confluent_kafka", "kafka"},
    "connectors/sigaut_connectors": {"sigaut_flows"},
}


def imported_by(path):
    text = path.read_text()
    if path.suffix == ".pxd":
        lines = [line.split() for line in text.splitlines()]
        return {words[1].partition(".")[0] for words in lines if "cimport" in words[:3]}
    nodes = list(ast.walk(ast.parse(text)))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.removeprefix("cython.cimports.").partition(".")[0] for name in names}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_imports_point_one_way(package):
    paths = [path for pattern in ("*.py", "*.pxd") for path in (ROOT / package).rglob(pattern)]
    assert paths
    assert {path.name: wrong for path in paths if (wrong := imported_by(path) & FORBIDDEN[package])} == {}


@pytest.mark.parametrize("arguments", [["--help"], ["run", "--help"]])
def test_help_has_examples_and_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "sigaut_flows", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded and "sigaut run --input" in done.stdout
    assert not loaded & {"numpy", "scipy", "bytewax", "confluent_kafka"}
