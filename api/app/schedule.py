"""The view of the schedule: what to make and ship this week, the shortages, the stock and the load."""

import datetime

import streamlit as st

from ..data.schedule.stock_columns import STOCK_FIELDS
from ..views.text.schedule import ROUNDED, headline, proof_words, shortage_words
from ..views.text.schedule_tables import ScheduleTables
from . import tasks
from .controls import FlagControls, outcome_of
from .inputs import View, plan_from_inputs
from .messages import say, show_account, show_table, show_warnings
from .uploads import offer_downloads
from .workers import Task
from .workspace import Workspace

INPUTS = [*STOCK_FIELDS, "fill_rate", "line", "vendor", "truck_cost", "truck_capacity", "space"]
METHODS = {None: "search, which is quick", "highs": "search, then HiGHS for up to a minute"}


def show_schedule(work: Workspace) -> None:
    """Draw the view."""
    st.subheader("What to make and ship this week", anchor=False)
    if not (planned := plan_from_inputs(work, View(tasks.plan_schedule, INPUTS, _options, is_schedule=True))):
        return
    plan, workbook = planned.outcome.value
    tables = ScheduleTables(plan)
    say(f"{tables.week_words()} {shortage_words(plan)} {headline(plan)}", "recommendation")
    show_table(tables.this_week())
    for title, rows in (("Shortages", tables.shortages()), ("Not planned", tables.errors())):
        say(title if len(rows) else "", "title")
        show_table(rows)
    offer_downloads(workbook, "schedule.xlsx", planned.settings)
    show_warnings(planned.outcome.messages)
    say(f"{proof_words(plan)} {ROUNDED}", "note")

    say("Runs, stock and load", "title")
    part = st.selectbox("Part to draw", plan.parts.part, None, placeholder="All parts", width=320)
    drawn = outcome_of(
        "schedule's picture", Task(tasks.draw_schedule, (plan, part)), same_as=(part, workbook)
    )
    say(drawn.error, "warning")
    if drawn.value:
        st.image(drawn.value)
    show_account(planned.outcome.messages)


def _options(controls: FlagControls) -> None:
    start, closed = controls.value("start"), controls.value("closed") or []
    first_day = start and datetime.date.fromisoformat(start)
    about = "If it is empty, the schedule starts next Monday."
    controls.draw("start", st.date_input, first_day, _day_flag, value=None, format="YYYY-MM-DD", help=about)
    controls.draw("closed", st.multiselect, closed, list, options=closed, placeholder="None")
    with st.form("more closed days", clear_on_submit=True, border=False):
        st.date_input("Close a day, or a range", [], format="YYYY-MM-DD", key="days to close")
        st.form_submit_button("Add to the closed days", on_click=_close, args=(controls.work,))
    with st.expander("More about the schedule"):
        controls.choice("period", {None: "week", "day": "working day"})
        count = {"min_value": 1, "value": None, "placeholder": "To the forecast's end"}
        controls.draw("periods", st.number_input, controls.value("periods"), lambda periods: periods, **count)
        controls.draw("no_carry_over", st.checkbox, bool(controls.value("no_carry_over")), bool)
        controls.choice("solver", METHODS)


def _day_flag(day: datetime.date | None) -> str | None:
    return day.isoformat() if day else None


def _close(work: Workspace) -> None:
    if days := "/".join(dict.fromkeys(map(str, st.session_state["days to close"]))):
        choices = work.choices()
        work.choose(choices.with_flag("closed", sorted({*choices.flags.get("closed", ()), days})))
