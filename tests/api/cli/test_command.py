import io
import json
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import lotship
from lotship.analysis import reproduce

PARTS = Path(__file__).parents[3] / "examples" / "parts.csv"
COMMANDS = [
    "compare",
    "solve",
    "check",
    "simulate",
    "coordination",
    "sweep",
    "batch",
    "report",
    "reproduce",
    "template",
    "solvers",
]
ERRORS = "--example", "errors"


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.slow
def test_the_example_in_each_help_runs(command, run):
    shutil.copy(PARTS, ".")
    status, text, _ = run(command, "--help")
    example = shlex.split(text.split("example:\n")[1])
    assert status == 0 and example[:2] == ["lotship", command]
    status, output, messages = run(*example[1:])
    assert status == 0 and output + messages
    if command == "reproduce":
        assert len(list(Path("figures").glob("*.png"))) == 11


def test_as_a_program():
    result = subprocess.run([sys.executable, "-m", "lotship", "--version"], capture_output=True, text=True)
    assert result.stdout == f"lotship {lotship.__version__}\n"


@pytest.mark.parametrize("suffix", ["toml", "json", "csv", "tsv", "xlsx", "parquet"])
def test_a_template_holds_the_example_and_is_never_replaced(suffix, run):
    assert run("template", f"part.{suffix}")[0] == 0
    assert lotship.read_problem(f"part.{suffix}") == lotship.example("errors").replace(name="My part")
    assert run("template", f"part.{suffix}")[0] == 2


def test_a_flag_overrides_set_which_overrides_the_file(run):
    run("template", "part.toml")
    Path("part.toml").write_text(Path("part.toml").read_text() + "max_shipments = 1\nmax_lot_size = 5\n")
    words = "solve part.toml --json --set hb=7 --set max_shipments=2 --max-lot-size 300"
    plan = json.loads(run(*words.split())[1])
    problem = lotship.example("errors").replace(buyer_holding_cost=7)
    same = lotship.solve(problem, limits=lotship.Limits(max_shipments=2, max_lot_size=300))
    assert plan["cost"] == same.cost and len(plan["timetable"]) == 2


@pytest.mark.parametrize(
    ("words", "pick", "expected"),
    [
        ("compare", lambda rows: rows[2]["cost"], 6805.14),
        ("solve --shipments 100,200,200", lambda plan: plan["today"]["lot_size"], 500),
        ("check --policy equal", lambda rows: rows[2]["cost"], 7036.00),
        ("simulate --cycles 2", lambda result: result["plan"]["cost"], 6805.14),
        ("coordination", lambda result: result["joint"]["cost"], 6805.14),
        ("sweep --policy paper --field hb --values 4,8", lambda both: both["break_even"][0]["value"], 6.456),
        ("sweep --field hb --values 4,8 --against hv=1:5:3", len, 6),
    ],
)
def test_json(words, pick, expected, run):
    status, output, _ = run(*words.split(), *ERRORS, "--json")
    assert status == 0 and pick(json.loads(output)) == approx(expected, abs=0.005)


@pytest.mark.parametrize(
    "words",
    [
        "compare --plot",
        "solve --plot",
        "solve --plot-costs",
        "simulate --cycles 9 --plot",
        "sweep --policy paper --field hb --values 4,8 --plot",
        "sweep --field hb --values 4,8 --against hv=1,5 --plot",
    ],
)
def test_plots_are_saved(words, run):
    assert run(*words.split(), "plot.png", *ERRORS)[0] == 0
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("compare", 2, "No problem is given"),
        ("compare missing.toml", 2, "Cannot read missing.toml"),
        ("compare --set demand=1000", 2, "production_rate is missing"),
        ("compare --example eror", 2, "Did you mean 'errors'"),
        ("compare --example errors --set demand", 2, "FIELD=VALUE"),
        ("compare --example errors --set defect_rate=10", 2, "write 0.1"),
        ("compare --example errors --set shipment_cost=0", 2, "max-shipments"),
        ("compare --example errors --plot plot.doc", 2, ".png"),
        ("solve --example errors --policy equl", 2, "Did you mean 'equal'"),
        ("solve --example errors --max-shipments 2.5", 2, "whole number"),
        ("solve --example errors --shipments 100,x", 2, "size 2 is 'x'"),
        ("report --example errors -o nowhere/report.html", 2, "folder that exists"),
        ("solve --example errors --min-shipment-size 9 --max-lot-size 8", 1, "max_lot_size 8"),
        ("compare --example errors --min-shipment-size 9 --max-lot-size 8", 1, "infeasible"),
        ("solve --example errors --policy geometric --solver highs", 1, "scip"),
    ],
)
def test_failures(words, status, message, run):
    result = run(*words.split())
    assert result[0] == status and message in result[2]


def test_reproduce_fails_when_a_row_differs(run, monkeypatch):
    printed = reproduce.paper_tables()
    printed.loc[5, "cost"] += 3
    monkeypatch.setattr(reproduce, "paper_tables", lambda: printed)
    status, _, messages = run("reproduce")
    assert status == 1 and "83 of 84" in messages


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet"])
def test_batch_writes_each_format(suffix, run):
    status, output, messages = run("batch", PARTS, "--best-only", "-o", name := f"plans.{suffix}")
    assert (status, output) == (0, "") and "3 of 3 items solved" in messages
    if suffix == "parquet":
        table = pd.read_parquet(name)
    elif suffix == "xlsx":
        table = pd.read_excel(name, dtype={"Part": str})
    else:
        table = pd.read_csv(name, dtype={"Part": str}, sep="\t" if suffix == "tsv" else ",")
    assert list(table.Part) == ["00123", "00124", "00207"]
    assert list(table.cost) == approx(
        list(lotship.solve_table(lotship.read_table(PARTS), best_only=True).cost)
    )


def test_batch_numbers_a_bad_row_as_the_file_does(run):
    Path("parts.csv").write_text("Title\n\nD,P,F,hv,hb\n1000,3200,25,4,5\n\n1000,3200,,4,5\n")
    status, output, messages = run("batch", "parts.csv", "--set", "setup_cost=400", "--policy", "equal")
    table = pd.read_csv(io.StringIO(output))
    assert status == 1 and "row 6: shipment_cost is missing" in messages and "1 of 2 items" in messages
    assert table.cost[0] == approx(1903.29, abs=0.005) and table.error[1].startswith("row 6")


def test_batch_never_writes_over_its_input(run):
    shutil.copy(PARTS, ".")
    status, _, messages = run("batch", "parts.csv", "-o", Path("parts.csv").resolve())
    assert status == 2 and "is the input" in messages and Path("parts.csv").read_bytes() == PARTS.read_bytes()
