"""The view of a list of parts: each one's steady plan, and what the plans save."""

import streamlit as st

from ..views.text.glossary import ACCOUNTING_WORDS
from . import tasks
from .controls import FlagControls, outcome_of
from .inputs import View, plan_from_inputs
from .messages import say, show_account, show_warnings
from .uploads import settings_download
from .workers import Task
from .workspace import Workspace

DELIVERY = {None: "on call", "consignment": "on consignment"}


def steady_options(controls: FlagControls) -> None:
    """Draw the options of a steady plan."""
    controls.choice("accounting", list(reversed(ACCOUNTING_WORDS)))
    say(f"{ACCOUNTING_WORDS.get(controls.value('accounting'), '').capitalize()}.", "note")
    controls.choice("delivery", DELIVERY)


def show_part_list(work: Workspace) -> None:
    """Draw the view."""
    st.subheader("The best lot and shipments for each part", anchor=False)
    if not (planned := plan_from_inputs(work, View(tasks.plan_list, ["today", "today_lot"], steady_options))):
        return
    shown: tasks.ShownList = planned.outcome.value
    say(shown.headline, "recommendation")
    with st.container(horizontal=True):
        st.download_button(
            "Download the workbook", shown.workbook, "plans.xlsx", type="primary", on_click="ignore"
        )
        settings_download(planned.settings)
    show_warnings(planned.outcome.messages)
    formats = {header: "localized" for header, cells in shown.table.items() if cells.dtype.kind == "f"}
    formats |= dict.fromkeys(shown.money_headers, "%,.2f")
    clicked = st.dataframe(
        shown.table,
        hide_index=True,
        placeholder="",
        column_config={header: st.column_config.NumberColumn(format=one) for header, one in formats.items()},
        on_select="rerun",
        selection_mode="single-cell",
    ).selection.cells
    say(" ".join(["Click a header to sort, or a part to see its stock.", *shown.notes]), "note")

    place = min(clicked[0][0], len(shown.table) - 1) if clicked else 0
    say(f"Part {shown.table.iloc[place, 0]}: the stock through one lot, and where the money goes", "title")
    task = Task(tasks.draw_part, (shown.parts.take([place]), planned.given))
    drawn = outcome_of("part's pictures", task, same_as=(place, shown.workbook))
    say(drawn.error, "warning")
    for cell, picture in zip(st.columns(2), drawn.value or (), strict=False):
        cell.image(picture)
    show_account(planned.outcome.messages)
