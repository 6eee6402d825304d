"""The layers import in one direction, and the built wheel works."""

import ast
import os
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "models": set(),
    "solvers": {"models"},
    "data": {"models"},
    "analysis": {"models", "solvers", "data"},
}


def layers_imported(path):
    package = ".".join(["lotship", *path.relative_to(ROOT).parts[:-1]])
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return {f"{name}.api".split(".")[1] for name in names if name.split(".")[0] == "lotship"}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_import_directions(layer):
    imported = set().union(*map(layers_imported, (ROOT / layer).rglob("*.py")))
    assert imported == MAY_IMPORT[layer] | {layer}


def python(*arguments, **options):
    result = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_enumeration_loads_neither_pyomo_nor_matplotlib():
    loaded = python("-c", "import sys, lotship; lotship.compare(lotship.example()); print(*sys.modules)")
    assert not {"pyomo", "matplotlib"} & set(loaded.split())


def test_the_built_wheel(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-t", site, source)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "lotship"}
    for layer in MAY_IMPORT:
        files = (path for path in (ROOT / layer).rglob("*.*") if path.suffix != ".pyc")
        assert all((site / "lotship" / path.relative_to(ROOT)).exists() for path in files)
    code = "import lotship.cli; print(lotship.__file__); lotship.cli.main(['compare', '--example', 'errors'])"
    output = python("-c", code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert output.startswith(str(site)) and "proportional, n=3" in output and "6805.14" in output
