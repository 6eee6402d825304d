"""The view of one part: change a number, and see the plan follow."""

from functools import partial

import streamlit as st

from ..data.paper import example
from ..models.fields import FIELDS
from ..views.text.labels import input_label
from . import tasks
from .controls import FlagControls, bound, outcome_of
from .mapping import REQUIRED
from .messages import say, show_html, show_warnings
from .part_list import steady_options
from .workers import Run, Task
from .workspace import Workspace

FIRST = [*REQUIRED, "defect_rate", "pack_size", "max_shipment_size", "min_lot_size"]
RANDOM_DEMAND = ["fill_rate", "demand_sd", "lead_time"]
_RATE_HELP = "A share such as 4%, or a range in which it varies, such as uniform(0, 8%)."


def example_part() -> Workspace:
    """The paper's example, which a new tab starts with."""
    values = {name: value for name, value in example("errors").to_dict().items() if name in FIELDS}
    entries = [
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in values.items()
    ]
    return Workspace(flags={"parts": {"set": entries, "accounting": "physical"}})


def show_one_part(work: Workspace) -> None:
    """Draw the view."""
    st.subheader("The best lot and shipments for one part", anchor=False)
    controls = FlagControls(work)
    with st.sidebar:
        say("Change a number and press Enter. The first numbers are a published example.", "note")
        _boxes(controls, FIRST)
        with st.expander("Random demand"):
            _boxes(controls, RANDOM_DEMAND)
        with st.expander("Inspection, other costs and limits"):
            _boxes(controls, [name for name in FIELDS if name not in (*FIRST, *RANDOM_DEMAND)])
        steady_options(controls)
    choices = work.choices()
    outcome = outcome_of("one part", Task(tasks.plan_part, (choices.flags,)))
    if outcome.error.field in controls.places:
        say(outcome.error, "error", controls.places[outcome.error.field])
    say(outcome.error, "error")
    show_warnings(outcome.messages)
    if outcome.error:
        return
    shown: tasks.ShownPart = outcome.value
    show_html(shown.recommendation)
    report = partial(_report, Task(tasks.report_part, (choices.flags,)))
    st.download_button(
        "Download the report", report, "report.html", "text/html", type="primary", on_click="ignore"
    )
    for html, picture in ((shown.policies, shown.stock), (shown.timetable, shown.costs)):
        left, right = st.columns(2, gap="medium")
        show_html(html, left)
        right.image(picture)


def _boxes(controls: FlagControls, names: list[str]) -> None:
    def store(name: str, value: str) -> None:
        controls.work.choose(controls.work.choices().with_value(name, value.strip()))

    for name in names:
        about = _RATE_HELP if name in FIELDS and FIELDS[name].kind == "rate" else None
        shown = controls.work.choices().value(name)
        bound(st.text_input, input_label(name), f"one part {name}", shown, partial(store, name), help=about)
        controls.places[name] = st.empty()


def _report(task: Task) -> str:
    """Make the report, which takes some seconds, only when it is asked for."""
    outcome = Run(task).wait()
    if outcome is None or outcome.error:
        raise RuntimeError(outcome and outcome.error)  # Streamlit then says that the download failed
    return str(outcome.value)
