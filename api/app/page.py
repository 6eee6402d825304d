"""The page's frame: its style, and its three views."""

from importlib.resources import files

import streamlit as st

from .one_part import example_part, show_one_part
from .part_list import show_part_list
from .schedule import show_schedule
from .workspace import Workspace


def show_page() -> None:
    """Draw the chosen view. All that a user enters is in the state of that one browser tab."""
    st.set_page_config("lotship", layout="wide", initial_sidebar_state=340)
    st.html(f"<style>{files(__package__).joinpath('page.css').read_text(encoding='utf-8')}</style>")
    state = st.session_state
    if "plant" not in state:
        state["one part's inputs"], state["plant"] = example_part(), Workspace.with_example()
    views = [
        st.Page(lambda: show_one_part(state["one part's inputs"]), title="One part", url_path="part"),
        st.Page(lambda: show_part_list(state["plant"]), title="A list of parts", url_path="list"),
        st.Page(lambda: show_schedule(state["plant"]), title="The schedule", url_path="schedule"),
    ]
    st.navigation(views, position="top").run()
