"""The page's frame: its style, its three views, and the work that outlives a reload."""

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from typing import Any

import streamlit as st

from .one_part import example_part, show_one_part
from .part_list import show_part_list
from .schedule import show_schedule
from .widgets.downloads import Contents, download_buttons, send_wanted
from .widgets.messages import say
from .work.workspace import Workspace


@dataclass
class Desk:
    """One user's inputs, and the last run of each of their tasks."""

    part: Workspace = field(default_factory=example_part)
    plant: Workspace = field(default_factory=Workspace.with_example)
    runs: dict[str, Any] = field(default_factory=dict)


_desks: dict[str, Desk] = {}
"""By a key that cannot be guessed, and that stands in the page's address. They last as long as the server."""


def show_page() -> None:
    """Draw the chosen view."""
    st.set_page_config("lotship", layout="wide", initial_sidebar_state=300)
    st.html(f"<style>{files(__package__).joinpath('page.css').read_text(encoding='utf-8')}</style>")
    key = st.session_state.get("desk") or st.query_params.get("work", "")
    if key not in _desks:
        _desks[key := secrets.token_urlsafe(12)] = Desk()
    desk = _desks[key]
    st.session_state["desk"], st.session_state["runs"] = key, desk.runs
    views = {
        "part": ("One part", "The best plan for one part", partial(show_one_part, desk.part)),
        "list": ("A list of parts", "The best plan for each part", partial(show_part_list, desk.plant)),
        "schedule": ("The schedule", "What to do this week", partial(show_schedule, desk.plant)),
    }
    downloads = {
        "part": {"report.html": "report"},
        "list": {"plans.xlsx": "workbook", "plans.toml": "settings"},
        "schedule": {"schedule.xlsx": "workbook", "schedule.toml": "settings"},
    }
    pages = [
        st.Page(partial(_show_view, heading, downloads[path], show), title=title, url_path=path)
        for path, (title, heading, show) in views.items()
    ]
    page = st.navigation(pages, position="top")
    if st.query_params.get("work") != key:  # a change of view clears it
        st.query_params["work"] = key
    say("lotship", "brand", st.sidebar)
    page.run()


def _show_view(heading: str, downloads: Mapping[str, str], show: Callable[[], Contents]) -> None:
    """The buttons stand first and always, so that no change to the page moves one from under a click."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(heading, anchor=False)
        download_buttons(downloads)
    with st.container():
        contents = show()
    send_wanted(contents)
