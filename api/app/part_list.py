"""The view of a list of parts: each one's steady plan, and what the plans save."""

from functools import partial

import streamlit as st

from ..views.text.glossary import ACCOUNTING_WORDS
from . import tasks
from .inputs import Planned, View, plan_from_inputs, say_what_else_counts, settings_of
from .widgets.controls import FlagControls, choose_one, outcome_of
from .widgets.downloads import Contents
from .widgets.messages import say, say_all
from .widgets.tables import show_table
from .work.workspace import Workspace
from .workers import Task

_FIRST_COLUMNS = ("lot", "cost", "saving", "demand_used", "demand_sd_used", "rates_used", "shipments")
"""These come after the names, so that a small screen has them too."""
_SORTINGS = {"As in the file": None, "Largest cost first": "cost", "Largest saving first": "saving"}


def steady_options(controls: FlagControls) -> None:
    """Draw the options of a steady plan."""
    controls.show("accounting")
    say(f"{ACCOUNTING_WORDS.get(controls.value('accounting'), '').capitalize()}.", "note")
    controls.show("delivery")


def show_pictures(stock: bytes, costs: bytes) -> None:
    """Show a plan's two pictures side by side."""
    pictures = {"Stock through one lot": stock, "Where the money goes": costs}
    for cell, (title, picture) in zip(st.columns(2), pictures.items(), strict=True):
        say(title, "title", cell)
        cell.image(picture)


def show_part_list(work: Workspace) -> Contents:
    """Draw the view."""
    view = View(tasks.plan_list, ["today", "today_lot", "fill_rate"], steady_options, ["Plans"])
    contents = {"plans.toml": partial(settings_of, work, False)}
    if not (planned := plan_from_inputs(work, view)):
        return contents
    shown: tasks.ShownList = planned.outcome.value
    say(shown.headline, "recommendation", planned.head)
    say_all(shown.errors, "error", planned.head, most=2)
    say_all((one for one in planned.outcome.messages if one.is_warning), "warning", planned.head, most=2)
    say_what_else_counts(work, planned)
    if planned.tab == "Plans":
        with planned.body:
            _show_plans(shown, planned)
    return {**contents, "plans.xlsx": lambda: shown.workbook}


def _show_plans(shown: tasks.ShownList, planned: Planned) -> None:
    headers, table = shown.orders.headers, shown.orders.table
    names = [header for name, header in headers.items() if name == "part" or name.startswith("own ")]
    first = [*names[:2], *(headers[name] for name in _FIRST_COLUMNS if name in headers)]
    order = [*first, *table.columns.drop(first)]
    sortings = [words for words, name in _SORTINGS.items() if name is None or name in headers]
    if name := _SORTINGS[st.radio("Order", sortings, horizontal=True, label_visibility="collapsed")]:
        table = table.sort_values(headers[name], ascending=False, kind="stable")
    rows = show_table(table, "plans", write=lambda rows: shown.orders.texts(rows.index)[order])
    say(" ".join(shown.notes), "note")
    parts = {at: str(name) for at, name in rows[headers["part"]].items()}
    if (place := choose_one("Part to draw", parts, width=320)) is not None:
        task = Task(tasks.draw_part, (shown.parts.take([place]), planned.choices.flags))
        drawn = outcome_of("part's pictures", task, same_as=(place, shown.workbook))
        say(drawn.error, "warning")
        if drawn.value:
            show_pictures(*drawn.value)
