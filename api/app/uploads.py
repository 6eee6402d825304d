"""The sidebar's files: the boxes to drop them on, and a line for each that is in use."""

from functools import partial

import streamlit as st

from ..data.schedule.options import INPUT_TABLES, PARTS
from ..jobs.declared_flags import FLAGS
from ..jobs.settings import RECORDS
from ..views.text.formatting import counted
from . import tasks
from .widgets.controls import outcome_of, upload_box
from .widgets.messages import say
from .work.survey import READING, Survey
from .work.wording import label
from .work.workspace import OFFERED, SCHEDULE_FILES, FlagValues, Upload, Workspace
from .workers import Outcome, Task

_ANY_TABLE = "A CSV file, a workbook or a Parquet file"
_ABOUT = {
    **{
        role: f"{_ANY_TABLE} with {FLAGS[role].meaning}. To use several, drop them together."
        for role in INPUT_TABLES
    },
    "previous": "The workbook that people are working to. The schedule then changes only where that pays.",
    "sales": f"{_ANY_TABLE} with parts, dates and quantities, from which demand is fitted.",
    "inspections": f"{_ANY_TABLE} with the units received and rejected in each delivery.",
}


def parts_upload(work: Workspace, is_schedule: bool) -> str:
    """Take a list of parts, and survey it. Returns why it cannot be read, or else nothing."""
    about = f"{_ANY_TABLE}, with a row for each part."
    upload_box(label(PARTS), PARTS, lambda uploads: work.offer_parts(uploads[0]), about)
    if OFFERED in work.files and (fault := _take_offered(work, is_schedule)):
        if PARTS in work.files:
            st.button("Go back to the last list", on_click=work.offer_parts, args=(None,))
        return fault
    for upload in work.files.get(PARTS, ()):
        outcome = _survey(upload, PARTS, reading_flags(work, PARTS), is_schedule)
        if outcome.error:
            return outcome.error
        work.surveys[PARTS, upload.name] = outcome.value
        say(f"{'Example' if upload.is_example else 'In use'}: {_file_words(upload, outcome.value)}", "file")
    return ""


def _take_offered(work: Workspace, is_schedule: bool) -> str:
    """A new list is read as the last was if it is then the same export, and otherwise afresh."""
    (upload,), own = work.files[OFFERED], reading_flags(work, OFFERED)
    if (last := reading_flags(work, PARTS)) and not own:
        survey = _survey(upload, PARTS, last, is_schedule, "as before").value
        if survey and work.is_same_export(survey):
            work.accept_parts(survey, last)
            return ""
    outcome = _survey(upload, PARTS, own, is_schedule, OFFERED)
    if not outcome.error:
        work.accept_parts(outcome.value, own)
    return outcome.error


def settings_upload(work: Workspace) -> None:
    """Take a settings file, and offer to remove it."""
    about = "The file that this page or the command saved. It chooses the columns and the options again."
    upload_box(
        "Settings from last time", "settings", partial(st.session_state.__setitem__, "settings"), about
    )
    for upload in st.session_state.get("settings", ()):
        outcome = outcome_of("settings", Task(tasks.read_settings_file, (upload.name,), upload.as_files))
        del st.session_state["settings"]
        say(outcome.error, "error")
        if not outcome.error:
            work.accept_settings(upload.name, outcome.value)
            st.rerun()
    if work.settings:
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            say(f"In use: {work.settings.name}", "file")
            st.button("Remove", key="remove settings", on_click=work.remove_settings, type="tertiary")


def other_uploads(work: Workspace, is_schedule: bool) -> dict[str, str]:
    """Take the files that go with the parts, and survey each. Returns by role why one cannot be read."""
    roles = [*(SCHEDULE_FILES if is_schedule else ()), *RECORDS]
    errors: dict[str, str] = {}
    with st.expander("Add stock, orders and more" if is_schedule else "Add sales or inspections"):
        for role in roles:
            upload_box(label(role), role, partial(work.use_files, role), _ABOUT[role], role in INPUT_TABLES)
    for role in roles:
        for at, upload in enumerate(work.files.get(role, ())):
            outcome = (
                Outcome() if role == "previous" else _survey(upload, role, reading_flags(work, role), name=at)
            )
            work.surveys[role, upload.name] = outcome.value or Survey()
            errors |= {role: outcome.error} if outcome.error else {}
            with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
                say(f"{label(role)}: {_file_words(upload, outcome.value)}", "file")
                arguments = (role, upload.name)
                st.button(
                    "Remove",
                    f"remove {role} {at}",
                    on_click=work.remove_files,
                    args=arguments,
                    type="tertiary",
                )
    return errors


def reading_flags(work: Workspace, role: str) -> FlagValues:
    """The flags that decide which table a file yields."""
    flags = work.choices(role).flags
    if role in INPUT_TABLES:
        flags = {"sheet": flags.get(f"{role}_sheet"), "encoding": flags.get("encoding")}
    return {name: flags[name] for name in READING if flags.get(name)}


def _survey(
    upload: Upload, role: str, reading: FlagValues, is_schedule: bool = False, name: object = ""
) -> Outcome:
    task = Task(tasks.survey, (upload.name, role, reading, is_schedule), upload.as_files)
    return outcome_of(f"survey {role} {is_schedule} {name}", task)


def _file_words(upload: Upload, survey: Survey | None) -> str:
    sheet = f", sheet {survey.sheet!r}" if survey and survey.sheet else ""
    return f"{upload.name}{sheet}, {counted(survey.rows, 'row')}" if survey else upload.name
