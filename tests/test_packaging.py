"""What an editable install hides. Building a wheel takes minutes, so these read what it would be built from."""

import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_pip_wants_bytewax_only_on_a_supported_python():
    """It looks for dependencies first, so a missing Bytewax would hide that Python is too new."""
    project = PYPROJECT["project"]
    (bytewax,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "bytewax")
    for python in ("3.11", "3.12", "3.13", "3.14"):
        supported = python in SpecifierSet(project["requires-python"])
        assert bytewax.marker.evaluate({"python_version": python}) == supported


def test_each_file_of_the_packages_is_shipped():
    patterns = ["*.py", "*.pyc", "*.pyi", "*.pxd", "*.so", ".*", *PYPROJECT["tool"]["setuptools"]["package-data"]["*"]]
    packages = ("sigaut_core", "connectors/sigaut_connectors", "flows/sigaut_flows")
    files = [path for name in packages for path in (ROOT / name).rglob("*") if "__pycache__" not in path.parts]
    assert files
    assert [path for path in files if path.is_file() and not any(map(path.match, patterns))] == []
