"""How the page shows text. Streamlit reads Markdown in most of its elements, so this is all escaped HTML."""

import re
from collections.abc import Iterable
from html import escape
from typing import Any

import streamlit as st

from ...views.reports.html import paragraph
from ..work.wording import in_page_words

MOST_ITEMS = 3
"""So many of a list of messages are shown at once, so that the first screen has room for the rest of it."""


def say(text: str, kind: str = "plain", place: Any = st) -> None:
    """Show a paragraph. Its `kind` is a class of the style sheet, such as "note", "warning" or "error"."""
    if text := in_page_words(text).strip():
        show_html(paragraph(text, kind), place, is_alert=kind == "error")


def say_all(texts: Iterable[str], kind: str, place: Any = st, most: int = MOST_ITEMS) -> None:
    """Show the first of some messages in one box, with the count of the others, which a click opens."""
    items = [f"<li>{escape(in_page_words(text))}</li>" for text in dict.fromkeys(texts) if text]
    if items:
        others = f"<ul>{''.join(items[most:])}</ul>"
        rest = f"<details><summary>{len(items) - most:,} more</summary>{others}</details>"
        html = f'<div class="{kind}"><ul>{"".join(items[:most])}</ul>{rest * (len(items) > most)}</div>'
        show_html(html, place, is_alert=kind == "error")


def say_choices(heading: str, phrases: list[str], place: Any = st) -> None:
    """Show some choices on a line or two. A click opens the rest of a long list."""
    if phrases:
        lengths = [len("; ".join(phrases[: count + 1])) for count in range(len(phrases))]
        shown = max(sum(length < 200 for length in lengths), 1)
        first, rest = (escape("; ".join(some)) for some in (phrases[:shown], phrases[shown:]))
        more = (
            f" <details><summary>and {len(phrases) - shown} more</summary>{rest}.</details>" if rest else "."
        )
        show_html(f'<div class="note choices"><b>{escape(heading)}.</b> {first}{more}</div>', place)


def show_html(html: str, place: Any = st, is_alert: bool = False) -> None:
    """Show a piece of HTML, in which all text is escaped already."""
    html = re.sub(r"\d{4}-\d\d-\d\d", r'<span class="flag">\g<0></span>', html)  # a date never wraps
    role = ' role="alert"' if is_alert else ""
    place.html(f'<div class="lotship"{role}>{html}</div>')
