"""The tab Columns, in which the user says which column is which, and sees how each is understood."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from ..data.columns.headers import READ_FIELDS
from ..data.schedule.columns import COLUMNS, HEADED
from ..data.schedule.period_fields import LOT_LIMITS
from ..views.text.labels import input_label
from .widgets.controls import NO_COLUMN, bound
from .widgets.messages import say
from .work.choices import COLUMN_FLAGS, OWN_FLAGS, REQUIRED, Choices
from .work.understanding import Understanding
from .work.workspace import Workspace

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
_WIDTHS = [2.6, 3.2, 1.4, 1.7, 4]
_HEADINGS = ["Field", "Column of your file", "Its unit, if not stated", "Or one value", "Understood as"]


def input_names(own_inputs: Sequence[str]) -> list[str]:
    """The inputs of a view that has these of its own, in the order of their rows."""
    lacking = LOT_LIMITS if "line" in own_inputs else ()
    return [name for name in dict.fromkeys([*USUAL, *own_inputs, *READ_FIELDS]) if name not in lacking]


def choose_columns(
    work: Workspace, own_inputs: Sequence[str], is_schedule: bool, understood: Understanding
) -> dict[str, Any]:
    """Draw a row for each input, and return the place for a message in each."""
    choices, first = work.choices(joined=is_schedule), [*USUAL, *own_inputs]
    others = [name for name in input_names(own_inputs) if name not in first]
    for cell, heading in zip(st.columns(_WIDTHS, vertical_alignment="bottom"), _HEADINGS, strict=True):
        say(heading, "heading", cell)
    row = partial(_row, work, choices, is_schedule, understood.time_unit)
    places = {name: row(name) for name in first}
    is_used = any(name in understood.samples or name in understood.errors for name in others)
    with st.expander("More fields", expanded=is_used):
        places |= {name: row(name) for name in others}
    for name, place in places.items():
        fault = understood.errors.get(name) or understood.bad_rows.get(name)
        say(fault or understood.samples.get(name, ""), "error" if fault else "note", place)
    return places


def _row(work: Workspace, choices: Choices, is_schedule: bool, time_unit: str, name: str) -> Any:
    def store_column(header: str) -> None:
        work.choose(
            work.choices(joined=is_schedule).with_column(name, None if header == NO_COLUMN else header)
        )

    def store_unit(unit: str) -> None:
        now = work.choices(joined=is_schedule)
        work.choose(now.with_column(name, now.column(name), unit.strip(" ()")))

    def store_value(value: str) -> None:
        work.choose(work.choices(joined=is_schedule).with_value(name, value.strip()))

    label, column = input_label(name, time_unit), choices.column(name)
    draw = partial(bound, label_visibility="collapsed")
    cells = st.container(key=f"field-{name}").columns(_WIDTHS, vertical_alignment="center")
    say(label, "required" if name in REQUIRED else "plain", cells[0])
    shown = column or choices.gone(name) or NO_COLUMN
    options = list(dict.fromkeys([NO_COLUMN, *choices.headers, shown]))
    draw(cells[1].selectbox, f"{label}: column", f"column {name}", shown, store_column, options=options)
    if column and (name in READ_FIELDS or (name in HEADED and COLUMNS[name].kind != "yes or no")):
        draw(cells[2].text_input, f"{label}: unit", f"unit {name}", choices.unit(name), store_unit)
    if name not in ("name", *COLUMN_FLAGS) and not (column and name in OWN_FLAGS):
        example = "as 20%" if name.endswith("holding_cost") else None
        value = choices.value(name)
        draw(cells[3].text_input, f"{label}: value", f"value {name}", value, store_value, placeholder=example)
    return cells[4].empty()
