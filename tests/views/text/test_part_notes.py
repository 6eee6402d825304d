import pandas as pd

from lotship.views.text.part_notes import part_notes

SHORT, NEW = "The history has only 12 weeks.", "It began in March, at 4.5 a week."


def notes(fit_notes, **columns):
    plans = pd.DataFrame({"fit_note": fit_notes, "error": None, "stockout_share": 0.0} | columns)
    found = part_notes(plans, "published")
    return found.beside.fillna("").tolist(), found.shared


def test_a_note_on_every_part_is_said_once():
    assert notes([SHORT, f"{SHORT} {NEW}", SHORT]) == (["", NEW, ""], [f"All parts: {SHORT}"])


def test_parts_refer_to_a_note_on_many():
    beside, shared = notes([f"{NEW} {SHORT}"] + [SHORT] * 9 + [None] * 20)
    assert beside == [f"{NEW} See note 1."] + ["See note 1."] * 9 + [""] * 20
    assert shared == [f"Note 1, for 10 parts: {SHORT}"]


def test_a_lone_part_keeps_its_notes_and_an_error_is_never_moved():
    assert notes([SHORT]) == ([SHORT], [])
    assert notes([None, None], error="No demand.") == (["NO PLAN: No demand."] * 2, [])


def test_a_plan_that_runs_out_is_marked():
    beside, _ = notes([None] * 3, stockout_share=[0, 0.1, 0])
    assert ["Runs out of stock" in text for text in beside] == [False, True, False]
