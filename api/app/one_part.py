"""The view of one part: change a number, and see the plan follow."""

from functools import partial

import streamlit as st

from ..data.paper import example
from ..models.fields import FIELDS
from ..views.text.labels import input_label
from . import tasks
from .inputs import understanding_of, with_labels
from .part_list import show_pictures, steady_options
from .widgets.controls import FlagControls, bound, outcome_of
from .widgets.downloads import Contents
from .widgets.messages import say, say_all, say_choices, show_html
from .work.choices import REQUIRED
from .work.wording import choice_words
from .work.workspace import DEFAULTS, Workspace
from .workers import Task

FIRST = [*REQUIRED, "defect_rate", "pack_size", "max_shipment_size", "min_lot_size"]
RANDOM_DEMAND = ["fill_rate", "demand_sd", "lead_time"]
OTHERS = ["unit_cost", *(name for name in FIELDS if name not in (*FIRST, *RANDOM_DEMAND))]
_RATE_HELP = "A share such as 4%, or a range in which it varies, such as uniform(0, 8%)."


def example_part() -> Workspace:
    """The paper's example without inspection, so that all its numbers are in sight."""
    problem = example("perfect")
    return Workspace(flags=DEFAULTS | {"set": [f"{name}={getattr(problem, name):g}" for name in REQUIRED]})


def show_one_part(work: Workspace) -> Contents:
    """Draw the view."""
    controls = FlagControls(work)
    with st.sidebar:
        st.button("Start an empty part", on_click=setattr, args=(work, "flags", DEFAULTS.copy()))
        _boxes(controls, FIRST)
        with st.expander("Random demand"):
            _boxes(controls, RANDOM_DEMAND)
        with st.expander("Inspection, other costs and limits"):
            _boxes(controls, OTHERS)
        with st.expander("Accounting, delivery and working time"):
            steady_options(controls)
            controls.show("hours_per_year", "days_per_year", "hours_per_shift")
    choices = work.choices()
    if work.flags == example_part().flags:
        say(
            "These numbers are a published example. Change one on the left, and press Enter.",
            "note",
            st.empty(),
        )
    else:
        out_of_sight = choices
        for name in FIRST:
            out_of_sight = out_of_sight.with_value(name, "")
        usual = choice_words(DEFAULTS)
        say_choices(
            "Also in force", [one for one in choice_words(out_of_sight.flags) if one not in usual], st.empty()
        )
    understood = understanding_of(None, choices, [*FIRST, *RANDOM_DEMAND, *OTHERS], {})
    errors = dict(understood.errors)
    if not errors:
        outcome = outcome_of("one part", Task(tasks.plan_part, (work.flags,)))
        errors = {outcome.error.field or "": outcome.error} if outcome.error else {}
    for name, place in controls.places.items():
        say(
            errors.get(name) or understood.samples.get(name, ""), "error" if name in errors else "note", place
        )
    if errors:
        say_all(with_labels(errors), "error", most=6)
        return {}
    shown: tasks.ShownPart = outcome.value
    for kind, text in shown.paragraphs.items():
        say(text, kind)
    say_all((one for one in outcome.messages if one.is_warning), "warning")
    show_html(f'<div class="pair">{shown.policies}{shown.timetable}</div>')
    show_pictures(shown.stock, shown.costs)
    return {"report.html": partial(_report, Task(tasks.report_part, (work.flags,)))}


def _boxes(controls: FlagControls, names: list[str]) -> None:
    def store(name: str, value: str) -> None:
        controls.work.choose(controls.work.choices().with_value(name, value.strip()))

    for name in names:
        about = _RATE_HELP if name in FIELDS and FIELDS[name].kind == "rate" else None
        shown = controls.work.choices().value(name)
        bound(st.text_input, input_label(name), f"one part {name}", shown, partial(store, name), help=about)
        controls.places[name] = st.empty()


def _report(task: Task) -> bytes | None:
    """Make the report, which takes some seconds, only when it is asked for."""
    outcome = outcome_of("report", task)
    say(outcome.error, "error")
    return None if outcome.error else outcome.value.encode()
