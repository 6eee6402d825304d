"""The view of the schedule: what to make and ship this week, the shortages, the stock and the load."""

import streamlit as st

from ..data.options import ReadKeywords
from ..data.schedule.columns import OWN_COLUMNS
from ..jobs.declared_flags import flags_of
from ..models.options import declared
from ..solvers.schedule.options import ScheduleKeywords
from ..views.text.schedule import ROUNDED, headline, proof_words, shortage_words
from ..views.text.schedule_tables import ScheduleTables
from . import tasks
from .controls import ISO_DAY, FlagControls, outcome_of
from .inputs import View, plan_from_inputs
from .messages import say, show_account, show_table, show_warnings
from .uploads import offer_downloads
from .workers import Task
from .workspace import Workspace

INPUTS = [*reversed(OWN_COLUMNS), "fill_rate"]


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
    controls.show("start", "closed")
    with st.form("more closed days", clear_on_submit=True, border=False):
        st.date_input("Close a day, or a range", [], format=ISO_DAY, key="days to close")
        st.form_submit_button("Add to the closed days", on_click=_close, args=(controls.work,))
    elsewhere = [*controls.places, *declared(ReadKeywords), "date_order"]
    with st.expander("More about the schedule"):
        for name, option in flags_of(declared(ScheduleKeywords)).items():
            if option.label and name not in elsewhere and not name.endswith("_sheet"):
                controls.show(name)


def _close(work: Workspace) -> None:
    if days := "/".join(dict.fromkeys(map(str, st.session_state["days to close"]))):
        choices = work.choices()
        work.choose(choices.with_flag("closed", sorted({*choices.flags.get("closed", ()), days})))
