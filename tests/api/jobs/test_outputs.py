"""A schedule's files are written whole, and a result is never lost."""

import os
import re
import signal
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import lotship
from lotship.cli import main
from lotship.jobs import schedule as job

COMMAND = [
    "schedule",
    "parts.csv",
    "--bought",
    "--time-unit",
    "week",
    "--start",
    "2027-01-04",
    "--periods",
    "3",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text("Item,Supplier,demand,lead_time\nA,Zenit,60,1\nB,Acme,5,0\nC,Zenit,5,0\n")


def lock(monkeypatch, name):
    """As Windows does while Excel has the file open."""
    opened = Path.open

    def refusing(path, mode="r", *arguments, **options):
        if path.name == name and "+" in mode:
            raise PermissionError(13, "Permission denied")
        return opened(path, mode, *arguments, **options)

    monkeypatch.setattr(Path, "open", refusing)


def test_orders_go_by_vendor_and_a_backlog_keeps_its_sign():
    assert main([*COMMAND, "-o", "s.xlsx"]) == 0
    book = openpyxl.load_workbook("s.xlsx")
    assert book.sheetnames == ["This week", "Orders", "Shortages", "Stock", "Parts", "Inputs", "Notes"]
    assert [row[2] for row in book["This week"].values if row[1] == "Order"] == ["B", "A", "C"]
    (backlog,) = [cell for row in book["Stock"] for cell in row if cell.value == -60]
    assert backlog.number_format.split(";")[1] == "[Red]-General"


def test_an_open_workbook_is_found_before_the_solve(monkeypatch, capsys):
    Path("s.xlsx").write_text("old")
    lock(monkeypatch, "s.xlsx")
    monkeypatch.delattr(job, "schedule_parts")
    assert main([*COMMAND, "-o", "s.xlsx"]) == 2 and "Close it" in capsys.readouterr().err


@pytest.mark.parametrize("mishap", ["opened", "folder gone"])
def test_a_result_that_cannot_be_put_in_place_is_kept(mishap, monkeypatch, capsys, tmp_path):
    Path("out").mkdir()
    Path("out/s.xlsx").write_text("old")
    solve = job.schedule_parts

    def meanwhile(*arguments):
        lock(monkeypatch, "s.xlsx") if mishap == "opened" else Path("out").rename("gone")
        return solve(*arguments)

    monkeypatch.setattr(job, "schedule_parts", meanwhile)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert main([*COMMAND, "-o", "out/s.xlsx"]) == 2
    kept = re.search(r"kept in (.*)\.", capsys.readouterr().err)[1]
    assert "Orders" in openpyxl.load_workbook(kept).sheetnames


@pytest.mark.parametrize("step, are_new", [("write_table", False), ("replace", True)])
def test_ctrl_c_leaves_all_the_files_old_or_all_new(step, are_new, monkeypatch):
    main([*COMMAND, "-o", "s.csv"])
    for path in Path().glob("s*.csv"):
        path.write_text("old")
    owner = job if step == "write_table" else Path
    usual = getattr(owner, step)
    monkeypatch.setattr(owner, step, lambda *given: (usual(*given), signal.raise_signal(signal.SIGINT)))
    assert main([*COMMAND, "-o", "s.csv"]) == 130
    assert {Path(name).read_text() != "old" for name in os.listdir() if name != "parts.csv"} == {are_new}


@pytest.mark.parametrize("name", ["齿轮轴", "\U0010fffd"])
def test_a_name_in_any_script_is_drawn_without_boxes(name):
    parts = pd.DataFrame({"part": [name], "demand": 1, "buyer_stock": 0})
    with warnings.catch_warnings(record=True, action="always") as caught:
        lotship.plot_schedule(lotship.schedule(parts, bought=True, periods=3)).figure.savefig("s.png")
    said = [str(one.message) for one in caught if "No costs" not in str(one.message)]
    assert len(said) <= 1 and all("Install one" in text for text in said)
