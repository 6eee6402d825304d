"""Controls whose values live outside Streamlit, so that nothing is lost when one is not on the screen."""

import datetime
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import streamlit as st

from ...data.schedule.options import PARTS
from ...jobs.declared_flags import FLAGS
from ...jobs.settings import RECORD_FLAGS, RECORDS
from ..work.workspace import Upload, Workspace
from ..workers import WORKER, Outcome, Run, Task
from .messages import say

_WAS_STOPPED = "You stopped this, so it may be only the best found so far."
ISO_DAY, NO_COLUMN = "YYYY-MM-DD", "(no column)"
_QUICK = 0.6
"""A task that takes fewer seconds than this shows no progress."""


def bound(
    widget: Callable[..., Any],
    label: Any,
    key: str,
    value: Any,
    store: Callable[[Any], object],
    /,
    **looks: Any,
) -> Any:
    """Draw a widget that shows `value`, and that calls `store` with what the user changes it to."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return widget(label, key=key, on_change=lambda: store(st.session_state[key]), **looks)


class FlagControls:
    """Draws the controls of a file's flags. `places` has, by name, the place for a message beside each."""

    def __init__(self, work: Workspace, role: str = PARTS) -> None:
        self.work, self.role = work, role
        self.options = RECORD_FLAGS if role in RECORDS else FLAGS
        self.places: dict[str, Any] = {}

    def value(self, name: str) -> Any:
        """A flag's value, or `None`."""
        return self.work.choices(self.role).flags.get(name)

    def show(self, *names: str) -> None:
        """Draw, for each of these flags, the control that its kind calls for."""
        for name in names:
            option, value = self.options[name], self.value(name)
            words = dict(option.choices)
            if option.flag == "COLUMN":
                headers = (
                    self.work.choices(self.role).headers if self.role in RECORDS else self.work.all_headers
                )
                words = {None: NO_COLUMN} | {one: one for one in headers}
            if words:
                shown = words.setdefault(value, str(value))
                values = {text: one for one, text in words.items()}
                looks = {"options": list(values), "accept_new_options": name == "delimiter"}
                self._draw(name, st.selectbox, shown, partial(_chosen, values), **looks)
            elif option.flag in ("switch", "off switch"):
                self._draw(name, st.checkbox, bool(value), bool)
            elif option.flag == "COUNT":
                self._draw(name, st.number_input, value, lambda count: count, step=1, value=None)
            elif option.flag == "DATE" and option.repeats:
                self._draw(name, st.multiselect, value or [], list, options=value or [], placeholder="None")
            elif option.flag == "DATE":
                day = None
                with suppress(ValueError):  # a settings file may hold anything, which the job then refuses
                    day = value and datetime.date.fromisoformat(value)
                self._draw(name, st.date_input, day, lambda day: day and str(day), value=None, format=ISO_DAY)
            elif option.repeats:
                self._draw(name, st.text_input, "; ".join(value or ()), _conditions)
            else:
                self._draw(name, st.text_input, "" if value is None else str(value), str.strip)

    def _draw(self, name: str, widget: Any, shown: Any, as_flag: Callable[[Any], Any], **looks: Any) -> None:
        """`as_flag` turns the widget's value into the flag's."""

        def store(value: Any) -> None:
            self.work.choose(self.work.choices(self.role).with_flag(name, as_flag(value)))

        option = self.options[name]
        about = f"{option.meaning[0].upper()}{option.meaning[1:]}."
        about = "" if option.choices or option.flag == "off switch" else about
        bound(widget, option.label, f"{self.role} {name}", shown, store, help=about or None, **looks)
        self.places[name] = st.empty()


def _chosen(values: dict[str, Any], text: str) -> Any:
    return values.get(text, text)


def _conditions(text: str) -> list[str]:
    return [one.strip() for one in text.split(";") if one.strip()]


def choose_one(label: str, words: Mapping[Any, str], **looks: Any) -> Any:
    """Have the user choose a key by its words. Equal words get numbers, or Streamlit would confuse them."""
    seen: Counter[str] = Counter()
    keys = {}
    for key, text in words.items():
        seen[text] += 1
        keys[text if seen[text] == 1 else f"{text} (no. {seen[text]})"] = key
    return keys.get(st.selectbox(label, keys, placeholder="There is none", **looks) or "")


def upload_box(
    label: str, role: str, take: Callable[[list[Upload]], object], about: str, takes_several: bool = False
) -> None:
    """A box to drop files on. It hands them to `take`, and is then empty again."""
    count = st.session_state.setdefault(f"uploads of {role}", 0)

    def hand_over() -> None:
        if dropped := st.session_state[f"{role} upload {count}"]:
            take([Upload.of(one.name, one.getvalue()) for one in (dropped if takes_several else [dropped])])
            st.session_state[f"uploads of {role}"] += 1

    with st.container(key=f"upload-{role}"):
        key = f"{role} upload {count}"
        st.file_uploader(label, accept_multiple_files=takes_several, key=key, on_change=hand_over, help=about)


def outcome_of(name: str, task: Task, same_as: Any = None) -> Outcome:
    """Run a task with a progress bar and a way to stop it, unless the last run of that name was it.

    `same_as` tells tasks apart if their arguments cannot be compared.
    """
    runs, identity = st.session_state["runs"], task if same_as is None else same_as
    if name not in runs or runs[name][0] != identity:
        runs[name] = identity, Run(task)
    run, place = runs[name][1], st.empty()
    if (outcome := run.wait(_QUICK)) is None:
        with place.container(horizontal=True, vertical_alignment="bottom"):
            bar = st.progress(0.0)
            st.button("Stop", key=f"stop {name}", on_click=run.stop)
        while (outcome := run.wait(0.2)) is None:
            label, share = run.progress
            bar.progress(share, "Stopping" if run.is_stopped else label)
        place.empty()
    if run.is_stopped or outcome.error.field == WORKER:
        with place.container(horizontal=True, vertical_alignment="center"):
            say("" if outcome.error else _WAS_STOPPED, "warning")
            st.button("Start again", key=f"restart {name}", on_click=runs.pop, args=(name, None))
    return outcome
