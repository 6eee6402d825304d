"""The steps that the list of parts and the schedule share, from the uploads to a plan.

Under the heading stand the state, the headline and what needs attention, and under those the tabs.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import streamlit as st

from ..data.schedule.options import PARTS
from ..data.schedule.period_fields import LOT_LIMITS
from ..jobs.settings import RECORDS, settings_text
from . import tasks
from .files import fitted_records, show_files, show_reading, table_errors
from .mapping import choose_columns, input_names
from .uploads import other_uploads, parts_upload, settings_upload
from .widgets.controls import FlagControls, bound, outcome_of
from .widgets.messages import say, say_all, say_choices
from .work.choices import OWN_FLAGS, Choices
from .work.understanding import Understanding
from .work.wording import choice_words, in_page_words, label
from .work.workspace import DEFAULTS, OFFERED, SCHEDULE_FILES, Workspace
from .workers import Outcome, Task

COLUMNS, FILES = "Columns", "Files"
_IS_EXAMPLE = "This is an example plant. To plan your own, drop your list of parts on the left."


class View(NamedTuple):
    """What differs between the two views."""

    task: Callable[..., Any]
    own_inputs: Sequence[str]
    options: Callable[[FlagControls], None]
    """It draws the controls of the view's own options."""
    tabs: Sequence[str]
    """Those for its results."""
    is_schedule: bool = False


class Planned(NamedTuple):
    """A view's result, what it was made from, and where on the page it goes."""

    outcome: Outcome
    choices: Choices
    """Their flags are those that the task was given."""
    task: Task
    head: Any
    tab: str
    """The label of the tab that is open."""
    body: Any


def plan_from_inputs(work: Workspace, view: View) -> Planned | None:
    """Draw the sidebar and the tabs of inputs, and run the view's task. Without a result, say why."""
    controls, head, names = FlagControls(work), st.container(key="head"), input_names(view.own_inputs)
    with st.sidebar:
        # Streamlit tells elements apart by their places, so each step that may grow has its own container.
        with st.container():
            fault = parts_upload(work, view.is_schedule)
        with st.container():
            settings_upload(work)
        with st.container():
            errors = other_uploads(work, view.is_schedule)
        view.options(controls)
        controls.show("hours_per_year")
        with st.expander("How to read the numbers"):
            controls.show("time_unit", "decimal", "days_per_year", "hours_per_shift", "where")
            controls.show(*["date_order"] * view.is_schedule)
    with head.container():
        say(_IS_EXAMPLE if work.is_example and not fault else "", "note")
        if any(work.news.values()):
            with st.container(horizontal=True, wrap=False):
                place = st.container()
                for heading, phrases in work.news.items():
                    say_choices(heading, phrases, place)
                st.button("Hide", on_click=work.news.clear, type="tertiary")
    if fault or PARTS not in work.files:
        say(fault or "Drop a list of parts on the left.", "error" if fault else "recommendation", head)
        if fault:
            show_reading(work, OFFERED if OFFERED in work.files else PARTS)
        return None

    work.guess(names, view.is_schedule)
    tab, body = _open_tab(work, view)
    with head.container():
        fits = fitted_records(work)
        errors |= table_errors(work, view.is_schedule)
        errors |= {role: fit.error for role, fit in fits.items() if fit.error}
        choices, contents = _given(work, view.is_schedule, fits)
        file = work.files[PARTS][0].name
        understood = understanding_of(file, choices, names, contents, view.is_schedule)
    with body:
        places = choose_columns(work, view.own_inputs, view.is_schedule, understood) if tab == COLUMNS else {}
        account = show_files(work, view.is_schedule, fits) if tab == FILES else None
    task, errors = Task(view.task, (file, choices.flags), contents), errors | understood.errors
    outcome = Outcome()
    with head.container():
        if not errors:
            outcome = outcome_of(view.task.__name__, task)
            errors = {outcome.error.field or "": outcome.error} if outcome.error else {}
    if account:
        say_all((one for one in outcome.messages if one.kind == "reading"), "note", account, most=100)
    if errors:
        for name, place in (places | controls.places).items():
            say(errors.get(name, ""), "error", place)
        say(
            "There is no plan yet. Mend what is red, under Columns, under Files or on the left.",
            "title",
            head,
        )
        say_all(with_labels(errors), "error", head)
        say_all((one for one in outcome.messages if one.is_warning), "warning", head, most=1)
        return None
    warnings = [one for fit in fits.values() for one in fit.messages if one.is_warning]
    outcome = outcome._replace(messages=[*outcome.messages, *warnings])
    return Planned(outcome, choices, task, head, tab, body)


def understanding_of(
    file: str | None,
    choices: Choices,
    names: Sequence[str],
    contents: Mapping[str, bytes],
    is_schedule: bool = False,
) -> Understanding:
    """Have a worker say how each of these inputs is understood."""
    task = Task(tasks.read_inputs, (file, choices, names, is_schedule), contents)
    outcome = outcome_of(f"understanding {file is None} {is_schedule}", task)
    return outcome.value or Understanding({}, {"": outcome.error}, {})


def with_labels(errors: Mapping[str, str]) -> list[str]:
    """Begin each error with the label of its input, unless it names that. Inputs with one error share it."""
    names: dict[str, list[str]] = {}
    for name, error in errors.items():
        text = in_page_words(error)
        names.setdefault(text, []).extend([label(name)] if name and f"“{label(name)}”" not in text else [])
    return [f"{', '.join(labels)}: {text}" if labels else text for text, labels in names.items()]


def say_what_else_counts(work: Workspace, planned: Planned) -> None:
    """Name the values and options that were planned with, since their controls may be out of sight."""
    choices, usual = planned.choices, choice_words(DEFAULTS)
    flags = {
        name: value
        for name, value in choices.flags.items()
        if name not in ("column", "start", "fitted", *SCHEDULE_FILES)
        and not (name in OWN_FLAGS and choices.column(name))
    }
    say_choices("Planned with", [one for one in choice_words(flags) if one not in usual], planned.head)
    if planned.tab != COLUMNS:
        taken = (guess for guess, is_taken in work.guessed.items() if is_taken)
        guesses = sorted((label(name), text) for name, text in taken if choices.column(name) == text)
        say_choices("Guessed", [f"{name}: column {text!r}" for name, text in guesses], planned.head)
    entered = work.choices()
    given = (name for name in LOT_LIMITS if entered.column(name) or entered.value(name))
    lacking = [label(name) for name in given if not (choices.column(name) or choices.value(name))]
    say_choices("Not kept by a schedule", lacking, planned.head)


def settings_of(work: Workspace, is_schedule: bool) -> bytes:
    """The settings file of a view, which its command takes too."""
    records = {role: work.flags.get(role) for role in RECORDS if role in work.files}
    return settings_text(work.in_force(is_schedule) | records).encode()


def _open_tab(work: Workspace, view: View) -> tuple[str, Any]:
    """Draw the tabs, and return the open one's label and body. A new list opens its columns."""
    labels, key = [*view.tabs, COLUMNS, FILES], f"tab of {view.task.__name__}"
    tab = work.tabs.setdefault(key, labels[0] if work.is_example else COLUMNS)
    bodies = bound(st.tabs, labels, key, tab, lambda chosen: work.tabs.update({key: chosen}))
    return tab, bodies[labels.index(tab)]


def _given(
    work: Workspace, is_schedule: bool, fits: Mapping[str, Outcome]
) -> tuple[Choices, dict[str, bytes]]:
    """The choices with the flags that a view's task takes, and the content of each file that they name."""
    flags, contents = work.in_force(is_schedule), work.files[PARTS][0].as_files
    for role in (role for role in SCHEDULE_FILES if is_schedule and role in work.files):
        names = [one.name for one in work.files[role]]
        flags[role] = names[0] if role == "previous" else names
        contents |= {one.name: one.content for one in work.files[role]}
    estimates = {f"~{role}.csv": fit.value[1] for role, fit in fits.items() if fit.value}
    flags |= {"fitted": list(estimates)} if estimates else {}
    return replace(work.choices(joined=is_schedule), flags=flags), contents | estimates
