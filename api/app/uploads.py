"""The sidebar's files: the list of parts, the settings, and the files of dated quantities and of records."""

from functools import partial
from typing import Any

import streamlit as st

from ..data.schedule.options import INPUT_TABLES, InputTable
from ..jobs.declared_flags import FLAGS
from ..jobs.settings import settings_text
from ..views.text.formatting import counted
from ..views.text.labels import input_label
from . import tasks
from .controls import FlagControls, bound, outcome_of, upload_box
from .messages import say, show_warnings
from .workers import Task
from .workspace import RECORDS, Upload, Workspace

GUESS = "(as lotship finds it)"
_ANY_TABLE = "A CSV file, a workbook or a Parquet file"
_TABLES = {
    **{name: (FLAGS[name].label, FLAGS[name].meaning, table) for name, table in INPUT_TABLES.items()},
    "sales": (
        "Sales history",
        "parts, dates and quantities, from which demand is fitted",
        InputTable("sales", ""),
    ),
    "inspections": (
        "Inspections",
        "the units received and rejected in each delivery",
        InputTable("inspections", "", ("part", "received", "inspected", "rejected")),
    ),
}


def parts_upload(work: Workspace) -> bool:
    """Take a list of parts, and survey it. Returns whether there is one that can be read."""
    upload_box(
        "List of parts", "parts", partial(setattr, work, "offered"), f"{_ANY_TABLE}, with a row a part."
    )
    if not (upload := work.offered or work.files.get("parts")):
        return False
    outcome = outcome_of(
        "parts", Task(tasks.survey, (upload.name, _reading_flags(work, "parts")), upload.as_files)
    )
    if outcome.error:
        say(outcome.error, "error")
        if work.offered and "parts" in work.files:
            st.button("Go back to the last list", on_click=setattr, args=(work, "offered", None))
        return False
    if work.offered is upload:
        work.accept_parts(upload, outcome.value)
    work.surveys["parts"] = outcome.value
    _say_in_use(work.files["parts"], counted(outcome.value.rows, "part"))
    return True


def settings_upload(work: Workspace) -> None:
    """Take a settings file."""
    about = "The file that this page or the command saved. It chooses the columns and the options again."
    upload_box(
        "Settings from last time", "settings", partial(st.session_state.__setitem__, "settings"), about
    )
    if (upload := st.session_state.get("settings")) is None:
        return
    outcome = outcome_of("settings", Task(tasks.read_settings_file, (upload.name,), upload.as_files))
    say(outcome.error, "error")
    if not outcome.error:
        work.accept_settings(outcome.value)
        del st.session_state["settings"]
        st.rerun()


def offer_downloads(workbook: bytes, name: str, flags: dict[str, Any]) -> None:
    """Offer a workbook under this name, and the settings as the file that the command takes too."""
    about = "Upload it here next time, or give it to the command with --settings."
    with st.container(horizontal=True):
        st.download_button("Download the workbook", workbook, name, type="primary", on_click="ignore")
        st.download_button(
            "Download the settings", settings_text(flags), "settings.toml", help=about, on_click="ignore"
        )


def dated_upload(work: Workspace, role: str) -> Any:
    """Take a forecast, open orders or records, and offer its columns. Returns the place for its errors."""
    label, about, table = _TABLES[role]
    upload_box(label, role, partial(work.add_file, role), f"{_ANY_TABLE} with {about}.")
    if not (upload := work.files.get(role)):
        return st.empty()
    task = Task(tasks.survey, (upload.name, _reading_flags(work, role), table.kind), upload.as_files)
    outcome = outcome_of(role, task)
    with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
        _say_in_use(upload, "" if outcome.error else counted(outcome.value.rows, "row"))
        st.button("Remove", key=f"remove {role}", on_click=work.remove_file, args=(role,), type="tertiary")
    place = st.empty()
    say(outcome.error, "error", place)
    if outcome.error:
        work.surveys.pop(role, None)
    else:
        work.surveys[role] = outcome.value
    with st.expander(f"Columns of the {label.lower()}"):
        _dated_columns(work, role)
    return place


def fitted_records(work: Workspace) -> dict[str, bytes] | None:
    """Take records and fit them. Returns the files of estimates, or `None` if some cannot be fitted."""
    estimates = {}
    with st.expander(
        "Records of sales and inspections", expanded=any(role in work.files for role in RECORDS)
    ):
        for role in RECORDS:
            with st.container():
                place = dated_upload(work, role)
                if role in work.files:
                    estimates[f"~{role}.csv"] = _fit(work, role, place)
    return estimates if all(estimates.values()) else None


def _fit(work: Workspace, role: str, place: Any) -> bytes:
    """Return the file of estimates from one kind of records, or after an error nothing."""
    upload, given = work.files[role], work.choices(role).without_absent_columns()[0].flags
    outcome = outcome_of(f"fit {role}", Task(tasks.fit_records, (upload.name, given), upload.as_files))
    say(outcome.error, "error", place)
    summary, content = outcome.value or ("", b"")
    say(" ".join([*(one for one in outcome.messages if not one.is_warning), summary]).strip(), "note")
    show_warnings(outcome.messages)
    return content


def _dated_columns(work: Workspace, role: str) -> None:
    def store(name: str, header: str) -> None:
        work.choose(work.choices(role).with_role(name, None if header == GUESS else header), role)

    choices, controls = work.choices(role), FlagControls(work, role)
    for name in _TABLES[role][2].roles if choices.headers else ():
        shown, options = choices.column(name) or GUESS, [GUESS, *dict.fromkeys(choices.headers)]
        bound(
            st.selectbox,
            input_label(name),
            f"{role} column {name}",
            shown,
            partial(store, name),
            options=options,
        )
    if role in RECORDS:
        controls.show("by", "where", "since", "until", "date_order", "decimal", "encoding", "sheet")
        controls.show(*["recent"] * (role == "sales"))
    else:
        controls.show(f"{role}_sheet")


def _reading_flags(work: Workspace, role: str) -> dict[str, Any]:
    """The flags that decide which table a file yields."""
    flags = work.choices(role).flags
    sheet = flags.get(f"{role}_sheet" if role in INPUT_TABLES else "sheet")
    return {"sheet": sheet, "encoding": flags.get("encoding")}


def _say_in_use(upload: Upload, size: str) -> None:
    say(f"{'Example' if upload.is_example else 'In use'}: {upload.name}{size and f', {size}'}", "file")
