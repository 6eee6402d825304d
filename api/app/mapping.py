"""The table in which the user says which column is which, and sees how each was understood."""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import streamlit as st

from ..data.columns.headers import READ_FIELDS
from ..data.schedule.columns import COLUMNS, HEADED
from ..jobs.choices import COLUMN_FLAGS, OWN_FLAGS, Choices
from ..jobs.columns import Understanding
from ..models.errors import InputError
from ..models.fields import FIELDS
from ..views.text.labels import input_label
from . import tasks
from .controls import bound, outcome_of
from .messages import say
from .workers import Task
from .workspace import Workspace

NONE = "(no column)"
REQUIRED = [name for name, field in FIELDS.items() if field.required]
USUAL = [
    "name",
    *REQUIRED,
    "unit_cost",
    "defect_rate",
    "lead_time",
    "pack_size",
    "max_shipment_size",
    "min_lot_size",
]
_WIDTHS = [3, 3.2, 1.3, 1.7, 4]
_HEADINGS = ["Field", "Column of your file", "Its unit, if not stated", "Or one value", "Understood as"]


def choose_columns(
    work: Workspace, choices: Choices, own_inputs: Sequence[str], supplied: Collection[str]
) -> tuple[dict[str, Any], dict[str, str]]:
    """Draw a row for each input, with a view's `own_inputs` among the first. `choices` are those in force.

    Returns the place for a message in each row, and the errors by input. A required field is not missed if
    it is `supplied` by another file.
    """
    first = [*USUAL, *own_inputs]
    others = [name for name in (*READ_FIELDS, "fill_rate") if name not in first]
    with st.expander("Which column is which", expanded=not work.is_example):
        for cell, heading in zip(st.columns(_WIDTHS, vertical_alignment="bottom"), _HEADINGS, strict=True):
            say(heading, "heading", cell)
        places = {name: _row(work, name) for name in first}
        is_used = any(choices.column(name) or choices.value(name) for name in others)
        with st.expander("More fields", expanded=is_used):
            places |= {name: _row(work, name) for name in others}
    upload = work.files["parts"]
    task = Task(tasks.understand, (upload.name, choices, list(places)), upload.as_files)
    outcome = outcome_of("understanding", task)
    samples, errors = outcome.value or Understanding({}, {"": outcome.error})
    errors = _missing(choices, supplied) | errors
    for name, place in places.items():
        say(errors.get(name) or samples.get(name, ""), "error" if name in errors else "note", place)
    return places, errors


def _missing(choices: Choices, supplied: Collection[str]) -> dict[str, str]:
    errors = {}
    for name in REQUIRED:
        try:
            if not (choices.column(name) or choices.value(name) or name in supplied):
                FIELDS[name].check(None)
        except InputError as error:
            errors[name] = str(error)
    return errors


def _row(work: Workspace, name: str) -> Any:
    def store_column(header: str) -> None:
        work.choose(work.choices().with_column(name, None if header == NONE else header))

    def store_unit(unit: str) -> None:
        work.choose(work.choices().with_column(name, work.choices().column(name), unit.strip(" ()")))

    def store_value(value: str) -> None:
        work.choose(work.choices().with_value(name, value.strip()))

    choices = work.choices()
    label, column = input_label(name, choices.flags.get("time_unit")), choices.column(name)
    draw = partial(bound, label_visibility="collapsed")
    cells = st.container(key=f"field-{name}").columns(_WIDTHS, vertical_alignment="center")
    say(label, "required" if name in REQUIRED else "plain", cells[0])
    options = [NONE, *dict.fromkeys([*choices.headers, *filter(None, [column])])]
    draw(
        cells[1].selectbox,
        f"{label}: column",
        f"column {name}",
        column or NONE,
        store_column,
        options=options,
    )
    if column and (name in READ_FIELDS or (name in HEADED and COLUMNS[name].kind != "yes or no")):
        draw(cells[2].text_input, f"{label}: unit", f"unit {name}", choices.unit(name), store_unit)
    if name not in ("name", *COLUMN_FLAGS) and not (column and name in OWN_FLAGS):
        example = "such as 20%" if name.endswith("holding_cost") else None
        draw(
            cells[3].text_input,
            f"{label}: value",
            f"value {name}",
            choices.value(name),
            store_value,
            placeholder=example,
        )
    return cells[4].empty()
