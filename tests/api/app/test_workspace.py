"""Choosing columns, without a browser: guesses, changes, settings, and how each column is understood."""

from pathlib import Path

import pytest

from lotship.app.workspace import Upload, Workspace
from lotship.data.options import ReadOptions
from lotship.jobs.columns import survey_parts, understand_columns

EXPORT = "Item;Demand;Output (pcs/h);Changeover;Scrap %;Work centre;Notes\nA;1.200,5;20;90;2,5;L1;x\n"


@pytest.fixture
def upload(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def accept(work, text=EXPORT):
        Path("parts.csv").write_text(text)
        work.accept_parts(Upload("parts.csv", text.encode()), survey_parts("parts.csv", ReadOptions()))
        return work.choices()

    return accept


def test_an_upload_drops_the_example_but_not_what_was_typed(upload):
    work = Workspace.with_example()
    work.choose(work.choices().with_value("buyer_holding_cost", "30%").with_flag("hours_per_year", "1800"))
    choices = upload(work)
    assert list(work.files) == ["parts"] and choices.column("demand") == "Demand"
    assert choices.flags == {
        "accounting": "physical",
        "best_only": True,
        "time_unit": "year",
        "hours_per_year": "1800",
        "set": ["buyer_holding_cost=30%"],
        "column": ["Output (pcs/h)=production_rate", "Changeover=setup_cost", "Scrap %=defect_rate"],
        "line": "Work centre",
    }


def test_a_column_that_was_turned_down_is_not_guessed_again(upload):
    work = Workspace.with_example()
    work.choose(upload(work).with_column("defect_rate", None).with_column("demand", None))
    choices = upload(work)
    assert choices.column("defect_rate") is choices.column("demand") is None
    choices = choices.with_column("demand", "Demand", "per week").with_column("order_cost", "Changeover")
    assert (choices.unit("demand"), choices.column("setup_cost")) == ("per week", None)


def test_after_a_settings_file_only_required_fields_are_guessed(upload):
    work = Workspace.with_example()
    work.accept_settings({"column": ["Set-up=setup_cost", "Gone=order_cost"]})
    choices, absent = upload(work).without_absent_columns()
    assert choices.flags["column"] == ["Output (pcs/h)=production_rate", "Changeover=setup_cost"]
    assert absent == ["Set-up", "Gone"] and "line" not in choices.flags


def test_each_error_is_put_to_its_input_and_the_rest_is_still_read(upload):
    choices = (
        upload(Workspace.with_example()).with_value("shipment_cost", "-3").with_value("setup_time", "soon")
    )
    names = ["demand", "production_rate", "shipment_cost", "defect_rate", "setup_time", "line"]
    samples, errors = understand_columns("parts.csv", choices, names)
    assert samples["demand"].startswith("1,200 units") and samples["defect_rate"].startswith("2.50%")
    assert samples["line"] == "L1" and errors.keys() == {"production_rate", "shipment_cost", "setup_time"}


def test_headers_that_mean_nothing_to_lotship_can_be_mapped(upload):
    choices = upload(Workspace.with_example(), "Pieza,Consumo,Ritmo\nA,100,900\n")
    assert choices.headers == ["Pieza", "Consumo", "Ritmo"]
    samples, errors = understand_columns("parts.csv", choices.with_column("demand", "Consumo"), ["demand"])
    assert samples == {"demand": "100 units per year"} and not errors


@pytest.mark.parametrize("name", ["../../a.csv", "C:\\data\\a.csv", "~a.csv", "..a.csv"])
def test_an_upload_s_name_stays_within_its_folder(name):
    assert Upload.of(name, b"").name == "a.csv"
