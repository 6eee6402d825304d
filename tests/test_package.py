"""The folders import in one direction, the public signatures are typed, and the built wheel works."""

import ast
import graphlib
import inspect
import os
import pydoc
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import lotship

ROOT = Path(__file__).parents[1]
FOLDERS = ("models", "data", "simulation", "solvers", "scheduling", "analysis", "views", "api")
"""Each imports only those before it."""


def module_name(path):
    parts = [part for part in path.relative_to(ROOT).with_suffix("").parts if part not in ("api", "__init__")]
    return ".".join(["lotship", *parts])


MODULES = {module_name(path): path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")}


def imports(name):
    """Every module that one imports, inside functions and for type checkers too."""
    path, found = MODULES[name], set()
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            found |= {inner if (inner := f"{module}.{one.name}") in MODULES else module for one in node.names}
    return found


def folder_of(name):
    return MODULES[name].relative_to(ROOT).parts[0]


def place_of(name):
    """A module's path with dots, in which `api` is spelt out."""
    return ".".join(MODULES[name].relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


PACKAGES = {place_of(name): path.parent for name, path in MODULES.items() if path.name == "__init__.py"}


@pytest.mark.parametrize("package", PACKAGES)
def test_a_folder_says_what_it_may_import_and_keeps_to_that(package):
    """A folder's name stands for all below it, but that of a parent only for the parent's own files."""
    folder = PACKAGES[package]
    purpose, allowed = ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))).split(
        "May import:"
    )
    assert len(purpose.split()) > 5
    allowed = {package, *re.findall(r"`([\w.]+)`", allowed)}
    parents = {name for name in allowed if package.startswith(f"{name}.")}

    def is_allowed(place):
        if place not in PACKAGES and place.rpartition(".")[0] in parents:
            return True
        return place in allowed or any(place.startswith(f"{name}.") for name in allowed - parents)

    imported = set().union(*(imports(name) for name, path in MODULES.items() if path.parent == folder))
    assert [place for place in map(place_of, imported & MODULES.keys()) if not is_allowed(place)] == []


def test_no_folder_is_crowded():
    tests = {path.parent for path in (ROOT / "tests").rglob("*.py")}
    counts = {one: sum(path.is_file() for path in one.iterdir()) for one in {*PACKAGES.values(), *tests}}
    assert {folder.name: count for folder, count in counts.items() if count > 16} == {}


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_imports_only_those_before_it(folder):
    imported = set().union(*(imports(name) for name in MODULES if folder_of(name) == folder))
    allowed = {"models", folder} if folder == "simulation" else set(FOLDERS[: FOLDERS.index(folder) + 1])
    assert {folder_of(name) for name in imported & MODULES.keys()} <= allowed
    assert any(name.startswith("matplotlib") for name in imported) == (folder == "views")
    assert folder != "simulation" or not imported & {"lotship.models.cost", "lotship.models.accounting"}


def test_no_modules_import_each_other():
    graph = {name: imports(name) & MODULES.keys() for name in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_only_a_plan_reaches_into_a_plan():
    private = re.compile(r"\._(case|sizes|shape|variable_cost|extra_cost|extra_constant)\b(?!\()")
    assert [name for name, path in MODULES.items() if private.search(path.read_text("utf-8"))] == [
        "lotship.models.results.plan"
    ]


def test_no_public_signature_says_any():
    exported = [getattr(lotship, name) for name in lotship.__all__]
    members = [
        m for kind in exported if inspect.isclass(kind) for name, m in vars(kind).items() if name[0] != "_"
    ]
    functions = [one for one in exported + members if inspect.isfunction(inspect.unwrap(one))]
    assert len(functions) > 25 and len(exported) <= 48
    assert [one.__name__ for one in functions if re.search(r"\bAny\b", str(inspect.signature(one)))] == []


@pytest.mark.slow
def test_the_options_are_listed_and_checked(tmp_path):
    assert "time_limit: seconds" in pydoc.render_doc(lotship.solve)
    assert "service_level" in inspect.signature(lotship.compare).parameters
    with pytest.raises(lotship.InputError, match="Did you mean 'accounting'"):
        lotship.sweep(lotship.example(), "demand", [900], acounting="physical")
    calls = [
        "solve(p, accounting='physical', time_limit=5)",
        "solve(p, acounting='')",
        "compare(p, verbose='')",
    ]
    code = "from lotship import compare, example, solve; p = example()\n" + "\n".join(calls)
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", "-c", code], capture_output=True, text=True, cwd=ROOT
    )
    assert re.findall(r"<string>:(\d): error", checked.stdout) == ["3", "4"]


def python(*arguments, **options):
    result = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_enumeration_loads_no_slow_library():
    loaded = python("-c", "import sys, lotship; lotship.compare(lotship.example()); print(*sys.modules)")
    assert not {"pyomo", "matplotlib", "scipy"} & set(loaded.split())


@pytest.mark.slow
def test_the_built_wheel(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    python("-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-t", site, source)
    assert {path.name.split("-")[0] for path in site.iterdir()} == {"bin", "lotship"}
    for layer in FOLDERS[:-1]:
        files = (path for path in (ROOT / layer).rglob("*.*") if path.suffix != ".pyc")
        assert all((site / "lotship" / path.relative_to(ROOT)).exists() for path in files)
    code = "import lotship.cli; print(lotship.__file__); lotship.cli.main(['compare', '--example', 'errors'])"
    output = python("-c", code, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)})
    assert output.startswith(str(site)) and "proportional, n=3" in output and "6805.14" in output
