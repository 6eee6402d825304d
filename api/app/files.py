"""The tab Files: how each file is opened, which column of a table is which, and what was fitted."""

from collections.abc import Mapping
from functools import partial
from html import escape
from itertools import cycle
from typing import Any

import streamlit as st

from ..data.records.roles import COUNT_ROLES
from ..data.schedule.options import INPUT_TABLES, PARTS, roles_in
from ..jobs.settings import RECORDS
from . import tasks
from .uploads import reading_flags
from .widgets.controls import FlagControls, bound, outcome_of
from .widgets.messages import say, show_html
from .work.survey import READING
from .work.wording import label
from .work.workspace import Workspace
from .workers import Outcome, Task

GUESS = "(as lotship finds it)"
_ROLES = {
    **{table: tuple(dict.fromkeys(roles_in(table))) for table in INPUT_TABLES},
    "sales": ("part", "date", "quantity", "unit", "year", "week", "month", "quarter", "day"),
    "inspections": ("part", "date", *COUNT_ROLES),
}
_RECORD_OPTIONS = ("by", "where", "since", "until", "date_order", "decimal", "encoding", "sheet")


def show_files(work: Workspace, is_schedule: bool, fits: Mapping[str, Outcome]) -> Any:
    """Draw the tab. Returns the place for what the job says of how it read the files."""
    for role in _roles_in_use(work, is_schedule):
        for at, upload in enumerate(work.files[role]):
            say(f"{label(role)}: {upload.name}", "title")
            usual = (
                INPUT_TABLES[role].roles
                if role in INPUT_TABLES
                else _ROLES[role][: 3 + 2 * (role != "sales")]
            )
            _choose_roles(work, role, at, usual)
            with st.expander("More columns and options"):
                _choose_roles(work, role, at, [name for name in _ROLES[role] if name not in usual])
                if role in RECORDS:
                    _in_grid(FlagControls(work, role), *_RECORD_OPTIONS, *["recent"] * (role == "sales"))
                elif not at:
                    FlagControls(work).show(f"{role}_sheet")
        if role in fits and fits[role].value:
            read = [one for one in fits[role].messages if not one.is_warning]
            say(" ".join([*read, fits[role].value[0]]), "note")
    show_reading(work, PARTS)
    say("How the files were read", "title")
    return st.container()


def show_reading(work: Workspace, role: str) -> None:
    """Show the first lines of a list of parts, beside the controls that say how to find its table."""
    (upload,) = work.files[role]
    say(f"{label(PARTS)}: {upload.name}", "title")
    _in_grid(FlagControls(work, role), *READING)
    task = Task(tasks.look_into, (upload.name, reading_flags(work, role)), upload.as_files)
    if lines := outcome_of("first lines", task).value:
        items = "".join(f"<li>{escape(line.replace(chr(9), '⇥'))}</li>" for line in lines)
        show_html(f'<ol class="lines scroll" aria-label="The first lines">{items}</ol>')


def table_errors(work: Workspace, is_schedule: bool) -> dict[str, str]:
    """By table, the error that a column which was chosen for it has gone."""
    errors = {}
    for role in _roles_in_use(work, is_schedule):
        choices = work.choices(role)
        for name in (name for name in _ROLES[role] if choices.headers and choices.gone(name)):
            errors[role] = f"It has no column {choices.gone(name)!r}. Choose its “{label(name)}” under Files."
    return errors


def fitted_records(work: Workspace) -> dict[str, Outcome]:
    """Fit each kind of records that is given."""
    fits = {}
    for role in (role for role in RECORDS if role in work.files):
        (upload,) = work.files[role]
        task = Task(tasks.fit_records, (upload.name, work.choices(role).flags), upload.as_files)
        fits[role] = outcome_of(f"fit {role}", task)
    return fits


def _roles_in_use(work: Workspace, is_schedule: bool) -> list[str]:
    return [role for role in _ROLES if role in work.files and (is_schedule or role in RECORDS)]


def _choose_roles(work: Workspace, role: str, at: int, names: Any) -> None:
    def store(name: str, header: str) -> None:
        work.choose(work.choices(role, file).with_column(name, None if header == GUESS else header))

    choices = work.choices(role, file := work.files[role][at].name)
    for name, cell in zip(names if choices.headers else (), cycle(st.columns(4)), strict=False):
        shown = choices.column(name) or choices.gone(name) or GUESS
        options = list(dict.fromkeys([GUESS, *choices.headers, shown]))
        key = f"{role} {at} column {name}"
        bound(cell.selectbox, label(name), key, shown, partial(store, name), options=options)


def _in_grid(controls: FlagControls, *names: str) -> None:
    for name, cell in zip(names, cycle(st.columns(4)), strict=False):
        with cell:
            controls.show(name)
