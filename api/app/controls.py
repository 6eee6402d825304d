"""Controls whose values live outside Streamlit, so that nothing is lost when one is not on the screen."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from ..data.options import HistoryKeywords
from ..models.options import declared
from ..solvers.options import PartsKeywords
from ..solvers.schedule.options import ScheduleKeywords
from ..views.text.labels import input_label
from .messages import say
from .workers import Outcome, Run, Task
from .workspace import Upload, Workspace

_WAS_STOPPED = "You stopped this, so it may be only the best found so far."
_MEANINGS = declared(HistoryKeywords) | declared(PartsKeywords) | declared(ScheduleKeywords)
_QUICK = 0.6
"""A task that takes fewer seconds than this shows no progress."""


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    store: Callable[[Any], object],
    /,
    **looks: Any,
) -> None:
    """Draw a widget that shows `value`, and that calls `store` with what the user changes it to."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: store(st.session_state[key]), **looks)


class FlagControls:
    """Draws the controls of a file's flags. `places` has, by name, the place for a message beside each."""

    def __init__(self, work: Workspace, role: str = "parts") -> None:
        self.work, self.role = work, role
        self.places: dict[str, Any] = {}

    def draw(
        self, name: str, widget: Callable[..., Any], shown: Any, as_flag: Callable[[Any], Any], **looks: Any
    ) -> None:
        """Draw any widget for a flag. `as_flag` turns the widget's value into the flag's."""

        def store(value: Any) -> None:
            self.work.choose(self.work.choices(self.role).with_flag(name, as_flag(value)), self.role)

        bound(widget, input_label(name), f"{self.role} {name}", shown, store, **looks)
        self.places[name] = st.empty()

    def value(self, name: str) -> Any:
        """A flag's value, or `None`."""
        return self.work.choices(self.role).flags.get(name)

    def text(self, *names: str) -> None:
        """A box for each of these flags. That for `where` takes several conditions, between semicolons."""
        for name in names:
            value, meaning = self.value(name), _MEANINGS[name].meaning
            if name == "where":
                self.draw(name, st.text_input, "; ".join(value or ()), _conditions)
            else:
                shown = "" if value is None else str(value)
                self.draw(name, st.text_input, shown, str.strip, help=f"{meaning[0].upper()}{meaning[1:]}.")

    def choice(self, name: str, options: Mapping[Any, str] | Sequence[str]) -> None:
        """A drop-down for a flag. The option `None`, which comes first, leaves the flag out."""
        words = dict(options) if isinstance(options, Mapping) else {one: one for one in options}
        words.setdefault(value := self.value(name), str(value))
        self.draw(
            name,
            st.selectbox,
            words[value],
            {text: one for one, text in words.items()}.get,
            options=list(words.values()),
        )


def _conditions(text: str) -> list[str]:
    return [one.strip() for one in text.split(";") if one.strip()]


def upload_box(label: str, role: str, take: Callable[[Upload], object], about: str) -> None:
    """A box to drop a file on. It hands the file to `take`, and is then empty again."""
    count = st.session_state.setdefault(f"uploads of {role}", 0)

    def hand_over() -> None:
        if (file := st.session_state[f"{role} upload {count}"]) is not None:
            take(Upload.of(file.name, file.getvalue()))
            st.session_state[f"uploads of {role}"] += 1

    with st.container(key=f"upload-{role}"):
        st.file_uploader(label, key=f"{role} upload {count}", on_change=hand_over, help=about)


def outcome_of(name: str, task: Task, same_as: Any = None) -> Outcome:
    """Run a task with a progress bar and a way to stop it, unless this tab's last run of that name was it.

    `same_as` tells tasks apart if their arguments cannot be compared.
    """
    runs, identity = st.session_state.setdefault("runs", {}), task if same_as is None else same_as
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
    if run.is_stopped:
        with place.container(horizontal=True, vertical_alignment="center"):
            say("" if outcome.error else _WAS_STOPPED, "warning")
            st.button("Start again", key=f"restart {name}", on_click=runs.pop, args=(name, None))
    return outcome
