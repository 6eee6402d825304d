"""How the page shows text. Streamlit reads Markdown in most of its elements, so this is all escaped HTML."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from ..models.errors import Message
from ..views.reports.html import paragraph, table
from ..views.text.schedule_tables import written

MOST_ROWS = 100


def say(text: str, kind: str = "plain", place: Any = st) -> None:
    """Show a paragraph. Its `kind` is a class of the style sheet, such as "note", "warning" or "error"."""
    if not text:
        return
    role = ' role="alert"' if kind == "error" else ""
    place.html(f'<div class="lotship"{role}>{paragraph(text, kind)}</div>')


def show_html(html: str, place: Any = st) -> None:
    """Show a piece of a report, in which all text is escaped already."""
    place.html(f'<div class="lotship">{html}</div>')


def show_table(rows: pd.DataFrame) -> None:
    """Show the first rows of one of a schedule's tables."""
    if len(rows):
        html = table(list(rows), written(rows.head(MOST_ROWS)).to_numpy().tolist(), is_prose=True)
        show_html(re.sub(r"\d{4}-\d\d-\d\d", r'<span class="flag">\g<0></span>', html))  # a date never wraps
    if len(rows) > MOST_ROWS:
        say(f"These are the first {MOST_ROWS} of {len(rows):,}. The workbook has all.", "note")


def show_warnings(messages: Iterable[Message]) -> None:
    """Show the warnings among a job's messages."""
    place = st.container()
    for text in dict.fromkeys(message for message in messages if message.is_warning):
        say(text, "warning", place)


def show_account(messages: Sequence[Message]) -> None:
    """Offer the other messages, which say how the files were read."""
    with st.expander("How the files were read"):
        show_html("".join(paragraph(message, "note") for message in messages if message.kind == "reading"))
