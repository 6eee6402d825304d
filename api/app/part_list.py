"""The view of a list of parts: each one's steady plan, and what the plans save."""

import streamlit as st

from ..views.text.glossary import ACCOUNTING_WORDS
from . import tasks
from .controls import FlagControls, outcome_of
from .inputs import View, plan_from_inputs
from .messages import say, show_account, show_warnings
from .uploads import offer_downloads
from .workers import Task
from .workspace import Workspace

_FIRST_COLUMNS = ("lot", "shipments", "cost", "saving", "notes", "cycle", "reorder_point")
"""A laptop's screen has room for about these, beside the names."""


def steady_options(controls: FlagControls) -> None:
    """Draw the options of a steady plan."""
    controls.show("accounting")
    say(f"{ACCOUNTING_WORDS.get(controls.value('accounting'), '').capitalize()}.", "note")
    controls.show("delivery")


def show_part_list(work: Workspace) -> None:
    """Draw the view."""
    st.subheader("The best lot and shipments for each part", anchor=False)
    if not (
        planned := plan_from_inputs(
            work, View(tasks.plan_list, ["today", "today_lot", "fill_rate"], steady_options)
        )
    ):
        return
    shown: tasks.ShownList = planned.outcome.value
    say(shown.headline, "recommendation")
    offer_downloads(shown.workbook, "plans.xlsx", planned.settings)
    show_warnings(planned.outcome.messages)
    place = _clicked_row(shown)
    say(" ".join(["Click a header to sort, or a part to see its stock.", *shown.notes]), "note")

    row = shown.table.iloc[place].dropna()
    say(f"Part {row.iloc[0]}: the stock through one lot, and where the money goes", "title")
    say(row.get(shown.headers.get("notes"), ""), "warning", st.empty())
    task = Task(tasks.draw_part, (shown.parts.take([place]), planned.given))
    drawn = outcome_of("part's pictures", task, same_as=(place, shown.workbook))
    say(drawn.error, "warning")
    for cell, picture in zip(st.columns(2), drawn.value or (), strict=False):
        cell.image(picture)
    show_account(planned.outcome.messages)


def _clicked_row(shown: tasks.ShownList) -> int:
    """Draw the table of plans, and return the place of the part that was last clicked, or else 0."""
    headers, table = shown.headers, shown.table
    formats = {header: "localized" for header, cells in table.items() if cells.dtype.kind == "f"}
    formats |= {headers[name]: "%,.2f" for name in ("cost", "saving") if name in headers}
    looks = {header: st.column_config.NumberColumn(format=code) for header, code in formats.items()}
    looks[headers["part"]] = st.column_config.Column(pinned=True)
    names = [header for name, header in headers.items() if name == "part" or name.startswith("own ")]
    first = [*names[:2], *(headers[name] for name in _FIRST_COLUMNS if name in headers)]
    clicked = st.dataframe(
        table,
        hide_index=True,
        column_order=[*first, *table.columns.drop(first)],
        column_config=looks,
        placeholder="",
        on_select="rerun",
        selection_mode="single-cell",
    ).selection.cells
    return min(clicked[0][0], len(table) - 1) if clicked else 0
