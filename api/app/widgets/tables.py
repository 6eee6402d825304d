"""Tables of any length, a page at a time. Their cells wrap, so none is ever cut."""

import re
from collections.abc import Callable

import pandas as pd
import streamlit as st

from ...views.reports.html import table
from ...views.text.schedule_tables import written
from ..work.wording import in_page_words
from .messages import say, show_html

PAGE_ROWS = 50
_MESSAGES = ("Why", "Notes")


def show_table(
    rows: pd.DataFrame, key: str, empty: str = "", write: Callable[[pd.DataFrame], pd.DataFrame] = written
) -> pd.DataFrame:
    """Show a table, or else the words for an `empty` one. Returns the rows that are on the screen."""
    if len(rows) > PAGE_ROWS:
        with st.container(horizontal=True, vertical_alignment="center"):
            looks = {"placeholder": "Find a part or a word", "width": 200}
            wanted = st.text_input("Find", key=f"find {key}", label_visibility="collapsed", **looks).strip()  # type: ignore[call-overload]
            if wanted:
                has = [
                    cells.astype(str).str.contains(wanted, case=False, regex=False)
                    for _, cells in rows.items()
                ]
                rows, empty = rows[pd.concat(has, axis=1).any(axis=1)], f"No row has {wanted!r}."
            pages = max(-(-len(rows) // PAGE_ROWS), 1)
            first = PAGE_ROWS * (st.pagination(pages, key=f"page {key} of {pages}", max_visible_pages=5) - 1)
            last = min(first + PAGE_ROWS, len(rows))
            say(f"Rows {first + 1:,} to {last:,} of {len(rows):,}" if last else "", "note")
        rows = rows.iloc[first : first + PAGE_ROWS]
    if rows.empty:
        say(empty, "note")
        return rows
    texts = write(rows)
    texts = texts.assign(**{name: texts[name].map(in_page_words) for name in _MESSAGES if name in texts})
    html = table([str(header) or " " for header in texts], texts.to_numpy().tolist(), is_prose=True)
    html = re.sub(r"<td>(?=[^ <]{1,20}</td>)", '<td class="flag">', html)  # a code never wraps
    show_html(re.sub(r"<td>(?=[^<]{40})", '<td class="sentence">', html))
    return rows
