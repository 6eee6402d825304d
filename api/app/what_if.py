"""The tab Try a cure: a line's hours, a firm row, one part's value or one order's date."""

import datetime
from typing import Any

import pandas as pd
import streamlit as st

from ..data.records.roles import names_orders
from ..models.schedule.result import Schedule
from ..views.text.figures import QUANTITY
from ..views.text.labels import input_label
from ..views.text.schedule_tables import day_words
from . import tasks
from .inputs import Planned
from .widgets.controls import ISO_DAY, choose_one, outcome_of
from .widgets.messages import say
from .work.trials import Trial
from .work.understanding import TIMES, typed_fault
from .work.wording import label
from .work.workspace import Workspace
from .workers import Outcome, Task

_VALUES = (
    "safety_stock", "lead_time", "buyer_stock", "vendor_stock", "production_rate", "setup_time", "setup_cost",
    "shipment_cost", "pack_size", "min_lot_size", "max_lot_size", "min_shipment_size", "max_shipment_size",
)  # fmt: skip


def with_trials(work: Workspace, planned: Planned) -> Outcome:
    """List the trials, and return the schedule with them. Without any, that is the one that was planned."""
    if not (trials := list(work.trials.values())):
        return planned.outcome
    for at, trial in enumerate(trials):
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            say(f"Trying: {trial.words}.", "file")
            st.button("Undo", f"undo {at}", on_click=work.undo, args=(trial,), type="tertiary")
    before, workbook = planned.outcome.value
    task = Task(
        tasks.try_cures, (planned.task.arguments[0], planned.choices, trials, before), planned.task.files
    )
    outcome = outcome_of("trials", task, same_as=(planned.task, workbook, trials))
    say(outcome.error and f"That cannot be done. {outcome.error}", "error")
    return outcome


def offer_trials(work: Workspace, planned: Planned) -> None:
    """Draw the form of the chosen kind of trial. Adding one opens the tab of changes."""
    forms = {
        "A line's hours": _line,
        "A firm row": _firm,
        "A part's value": _value,
        "An order's date": _order,
    }
    kind = st.radio("Change", forms, horizontal=True, label_visibility="collapsed")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trial = forms[kind](planned.outcome.value.schedule, planned)
    if st.button("Try it", type="primary"):
        if isinstance(trial, Trial):
            work.trials[trial.key] = trial
            work.tabs = {key: "Changes" if tab == planned.tab else tab for key, tab in work.tabs.items()}
            st.rerun()
        say(trial, "error")
    say("Your files stay as they are. The page and its workbook show the schedule with every trial.", "note")


def _line(plan: Schedule, planned: Planned) -> Trial | str:
    made = plan.parts[~plan.bought.to_numpy()]
    line = st.selectbox(
        "Line", made.line.fillna(made.part).unique(), key="trial line", placeholder="No part is made"
    )
    capacity = st.text_input("Capacity (120%, or 48 h a week)", key="trial capacity").strip()
    first, last = _day("From", plan.start), _day("To", plan.start + datetime.timedelta(days=6))
    if line is None or not capacity.endswith(("%", "h", "hours")):
        return "Choose a line, and give its capacity with a unit, such as 120% or 48 h."
    words = f"{capacity} on the line {line!r} from {first} to {last}"
    subject = {"line": line, "from": str(first), "to": str(last)}
    return typed_fault(capacity) or Trial("lines", words, subject, {"capacity": capacity.replace(",", ".")})


def _firm(plan: Schedule, planned: Planned) -> Trial | str:
    at, name = _part(plan)
    actions = ["order"] if plan.bought.iloc[at] else ["make", "ship"]
    action, day = st.selectbox("Do", actions, width=110), _day("On", plan.start)
    quantity = st.text_input("Quantity (0 forbids it)", key="trial quantity", width=160).strip()
    subject = {**plan.parts.iloc[at][["part", *filter(None, [plan.by])]], "date": str(day), "action": action}
    words = f"{action} exactly {quantity} of {name!r} on {day}"
    fault = typed_fault(quantity) if quantity else "Type a quantity."
    return fault or Trial("firm", words, subject, {"quantity": quantity})


def _value(plan: Schedule, planned: Planned) -> Trial | str:
    _, part = _part(plan)
    names = [name for name in _VALUES if not (name == "buyer_stock" and "stock" in planned.choices.flags)]
    name = st.selectbox("Field", names, format_func=input_label, key="trial field")
    value = st.text_input("New value", key="trial value", width=140).strip()
    if header := planned.choices.column(name):
        say(
            f"It replaces the part's cell in {header!r}, and a bare number is in that column's unit.",
            "note",
        )
    fault = typed_fault(value, name in TIMES and not header) if value else "Type a value."
    words = f"{value} as the “{label(name)}” of {part!r}"
    return fault or Trial("value", words, {"part": part, "name": name}, {"value": value})


def _order(plan: Schedule, planned: Planned) -> Trial | str:
    orders = plan.with_labels().orders
    orders = orders.sort_values("advice", key=lambda advice: advice != "pull in", kind="stable")
    numbers = [header for header in orders.columns[: list(orders).index("part")] if names_orders(header)]
    words = {}
    for at, row in orders.to_dict("index").items():
        what = f"{QUANTITY.write(row['quantity'])} of {row['part']!r} due on {row['date'].date()}"
        words[at] = f"{row[numbers[0]]} ({what})" if numbers else f"for {what}"
    at = choose_one("Open order", words)
    if at is None:
        return "There is no open order. Add a file of them on the left."
    order = orders.loc[at]
    day = _day("New date", plan.start if pd.isna(order.needed_by) else order.needed_by.date(), at)
    subject = {"part": order.part, "date": order.date, "quantity": order.quantity, "order": at}
    return Trial("order", f"the order {words[at]} arrives on {day_words(day)}", subject, {"date": str(day)})


def _part(plan: Schedule) -> tuple[int, str]:
    """Have the user choose a part. Returns its place and its name."""
    names = list(plan.with_labels().parts.part)
    name = st.selectbox("Part", names, key="trial part")
    return names.index(name), name


def _day(words: str, first: datetime.date, of: Any = "") -> datetime.date:
    return st.date_input(words, first, format=ISO_DAY, key=f"trial {words} {first} {of}", width=150)
