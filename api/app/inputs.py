"""The steps that the list of parts and the schedule share, from the uploads to a task that can be run."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from ..data.schedule.faults import some_of
from ..data.schedule.options import INPUT_TABLES
from ..jobs.choices import OWN_FLAGS
from ..jobs.declared_flags import FLAGS
from ..jobs.settings import kept_flags, settings_for
from ..views.text.labels import input_label
from .controls import FlagControls, outcome_of
from .mapping import choose_columns
from .messages import say, show_warnings
from .uploads import dated_upload, fitted_records, parts_upload, settings_upload
from .workers import Outcome, Task
from .workspace import Workspace

_IS_EXAMPLE = "This is an example plant. To plan your own, drop your list of parts on the left."
_IS_BELOW = "Check that each column is understood rightly. The plan is below them, and follows each change."


class View(NamedTuple):
    """What differs between the two views."""

    task: Callable[..., Any]
    own_inputs: Sequence[str]
    options: Callable[[FlagControls], None]
    """It draws the controls of the view's own options."""
    is_schedule: bool = False


class Planned(NamedTuple):
    """A view's result, the flags that gave it, and all flags that a settings file should keep."""

    outcome: Outcome
    given: dict[str, Any]
    settings: dict[str, Any]


def plan_from_inputs(work: Workspace, view: View) -> Planned | None:
    """Draw the sidebar and the columns, and run the view's task. Without a result, the page says why."""
    controls = FlagControls(work)
    with st.sidebar:
        # Streamlit tells elements apart by their places, so each step that may grow has its own container.
        with st.container():
            has_parts = parts_upload(work)
        with st.container():
            settings_upload(work)
        for role in INPUT_TABLES if view.is_schedule else ():
            with st.container():
                controls.places[role] = dated_upload(work, role)
        view.options(controls)
        controls.show("hours_per_year")
        estimates = fitted_records(work)
        with st.expander("How to read the files"):
            controls.show("time_unit", "decimal", "days_per_year", "hours_per_shift", "where")
            controls.show("sheet", "encoding", "date_order")
    if not has_parts:
        say("Add a list of parts that can be read, on the left.", "recommendation")
        return None
    status = st.empty()

    dated_headers = [header for role in INPUT_TABLES for header in work.choices(role).headers]
    all_choices, absent = work.choices().without_absent_columns(dated_headers)
    choices = replace(all_choices, flags=settings_for(all_choices.flags, view.is_schedule)[0])
    files = {role: work.files[role] for role in INPUT_TABLES if view.is_schedule and role in work.files}
    supplied = ["demand"] if "forecast" in files or "sales" in work.files else []
    places, errors = choose_columns(work, choices, view.own_inputs, supplied)
    for name in errors.keys() & controls.places.keys():
        say(errors[name], "error", controls.places[name])
    _say_what_has_no_control(choices.flags, absent if work.has_settings_file else [])
    if errors or estimates is None:
        say(errors.get("") or _what_to_mend(errors.keys() - {""}), "error", status)
        return None

    given = {
        **choices.flags,
        **{role: upload.name for role, upload in files.items()},
        "fitted": list(estimates),
    }
    if not view.is_schedule:
        given.pop("start", None)
    contents = {upload.name: upload.content for upload in (work.files["parts"], *files.values())} | estimates
    say(_IS_EXAMPLE if work.is_example else _IS_BELOW, "note", status)
    outcome = outcome_of(view.task.__name__, Task(view.task, (work.files["parts"].name, given), contents))
    if outcome.error:
        places |= controls.places
        if outcome.error.field in places:
            say(outcome.error, "error", places[outcome.error.field])
        say(outcome.error, "error", status)
        show_warnings(outcome.messages)
        return None
    return Planned(outcome, given, dict(all_choices.flags))


def _what_to_mend(names: Collection[str]) -> str:
    labels = "; ".join(sorted(input_label(name).partition(" (")[0] for name in names)) or "the records"
    return f"There is no plan yet. See the messages in red beside: {labels}."


def _say_what_has_no_control(flags: Any, absent: Sequence[str]) -> None:
    """Name the settings that hold although the page does not show them, and those that cannot hold."""
    shown = ("column", "set", "keep", "best-only")
    hidden = [
        f"{flag} = {value}"
        for flag, value in kept_flags(flags).items()
        if flag not in shown and not (FLAGS[name := flag.replace("-", "_")].label or name in OWN_FLAGS)
    ]
    if hidden:
        say(f"The settings file also sets {', '.join(hidden)}.", "note")
    if absent:
        say(f"The settings name the columns {some_of(absent, 10)}, which these files do not have.", "warning")
