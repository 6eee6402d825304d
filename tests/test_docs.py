"""Run the examples in the README, the docs and the docstrings. docs/contributing.md gives the rules."""

import doctest
import re
import shlex
import shutil
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import lotship

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def assert_shown(shown, printed):
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.OutputChecker().check_output(shown, printed, flags), f"It now prints:\n{printed}"


@EACH_PAGE
@pytest.mark.slow
def test_examples(page, run, capsys):
    shutil.copytree(ROOT / "examples", "examples")
    names, printed = {"__name__": "__main__"}, None
    for kind, file, body in re.findall(r"^```(\w*) ?(.*)\n((?s:.*?))^```", page.read_text("utf-8"), re.M):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        elif kind == "python":
            exec(body, names)
            printed = capsys.readouterr().out
        elif kind == "output":
            assert_shown(body, printed)
        elif kind == "console":
            body = body.replace("\\\n", " ")
            for command, shown in re.findall(r"^\$ lotship (.*)\n((?:(?!\$ ).*\n)*)", body, re.M):
                status, output, messages = run(*shlex.split(command))
                assert status == 0, messages
                assert_shown(shown or "...", output + messages)
        else:
            assert kind in ("sh", "text") and not re.search("^lotship ", body, re.M)
    plt.close("all")


@EACH_PAGE
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_every_export_is_in_the_reference():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in lotship.__all__ if f"`{name}" not in text] == []


@pytest.mark.slow
def test_docstrings():
    results = [
        doctest.testmod(module) for name, module in list(sys.modules.items()) if name.startswith("lotship")
    ]
    assert sum(result.attempted for result in results) and not any(result.failed for result in results)
