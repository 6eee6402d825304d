"""The view of the schedule: what to do this week, what needs attention, and what has changed."""

from functools import partial

import streamlit as st

from ..data.options import ReadKeywords
from ..data.schedule.columns import OWN_COLUMNS
from ..jobs.declared_flags import flags_of
from ..models.options import declared
from ..models.schedule.result import Schedule
from ..solvers.schedule.options import ScheduleKeywords
from ..views.text import schedule as words
from ..views.text.schedule_tables import ScheduleTables, written
from . import tasks
from .inputs import FILES, Planned, View, plan_from_inputs, say_what_else_counts, settings_of
from .what_if import offer_trials, with_trials
from .widgets.controls import ISO_DAY, FlagControls, outcome_of
from .widgets.downloads import Contents
from .widgets.messages import say, say_all
from .widgets.tables import show_table
from .work.workspace import Workspace
from .workers import Task

INPUTS = [*reversed(OWN_COLUMNS), "fill_rate"]
TABS = ("This week", "Shortages", "Changes", "Open orders", "Stock", "Try a cure")
_NO_CHANGES = "Add last week's workbook on the left, or try a cure, to see what changes."


def show_schedule(work: Workspace) -> Contents:
    """Draw the view."""
    contents = {"schedule.toml": partial(settings_of, work, True)}
    if not (planned := plan_from_inputs(work, View(tasks.plan_schedule, INPUTS, _options, TABS, True))):
        return contents
    with planned.head.container():
        outcome = with_trials(work, planned)
    if planned.tab == "Try a cure":
        with planned.body:
            offer_trials(work, planned)
    if outcome.error:
        return contents
    plan, workbook = outcome.value
    tables = ScheduleTables(plan)
    with planned.head:
        say(f"{tables.week_words()} {words.shortage_words(plan)} {words.headline(plan)}", "recommendation")
        say(f"{words.comparison_words(plan)} {words.change_words(plan)}", "tip")
        errors = (
            f"{one.part}, in row {one.row}, is not planned: {one.reason}" for one in plan.errors.itertuples()
        )
        say_all(errors, "error", most=2)
        say_all(_needs_attention(plan, tables), "warning", most=2)
        doubts = (one for one in outcome.messages if one.is_warning and one.field != tasks.TRIALS)
        say_all(doubts, "warning", most=1)
    say_what_else_counts(work, planned)
    with planned.body:
        _show_tab(planned, plan, tables, workbook)
    return {**contents, "schedule.xlsx": lambda: workbook}


def _needs_attention(plan: Schedule, tables: ScheduleTables) -> list[str]:
    """The largest shortage, the open orders that are worth a call, and each line that lacks time."""
    largest = []
    for row in written(tables.shortages().head(1)).to_dict("records"):
        part = row["Part"] + f" ({row.get(plan.by)})" * (plan.by in row)
        largest.append(
            f"The largest shortage is of {part}: {row['Short by']} from {row['From']}. {row['Why']}"
        )
    return [*largest, words.advice_words(plan), *plan.overloads, *plan.delays]


def _show_tab(planned: Planned, plan: Schedule, tables: ScheduleTables, workbook: bytes) -> None:
    if planned.tab == "This week":
        show_table(tables.this_week(), "this week", tables.week_words())
        say(f"{words.proof_words(plan)} {words.ROUNDED}", "note")
    elif planned.tab == "Shortages":
        show_table(tables.shortages(), "shortages", "No part is short.")
    elif planned.tab == "Changes":
        show_table(tables.changes(), "changes", words.change_words(plan) or _NO_CHANGES)
    elif planned.tab == "Open orders":
        show_table(tables.advice(), "open orders", "There are no open orders.")
    elif planned.tab == FILES:
        say("What became of each row", "title")
        show_table(tables.inputs(), "rows")
    elif planned.tab == "Stock":
        part = st.selectbox("Part to draw", tables.plan.parts.part, None, placeholder="All parts", width=320)
        say(f"Runs, stock and load of {part or 'all parts'}", "title")
        drawn = outcome_of("schedule's picture", Task(tasks.draw_schedule, (plan, part)), (part, workbook))
        say(drawn.error, "warning")
        if drawn.value:
            st.image(drawn.value)


def _options(controls: FlagControls) -> None:
    controls.show("start", "bought")
    with st.expander("Closed days"):
        controls.show("closed")
        with st.form("more closed days", clear_on_submit=True, border=False):
            st.date_input("Close a day, or a range", [], format=ISO_DAY, key="days to close")
            st.form_submit_button("Add to the closed days", on_click=_close, args=(controls.work,))
    elsewhere = [*controls.places, *declared(ReadKeywords), "date_order"]
    with st.expander("More about the schedule"):
        for name, option in flags_of(declared(ScheduleKeywords)).items():
            if (
                option.label
                and option.flag != "FILE"
                and name not in elsewhere
                and not name.endswith("_sheet")
            ):
                controls.show(name)


def _close(work: Workspace) -> None:
    if days := "/".join(dict.fromkeys(map(str, st.session_state["days to close"]))):
        choices = work.choices()
        work.choose(choices.with_flag("closed", sorted({*choices.flags.get("closed", ()), days})))
