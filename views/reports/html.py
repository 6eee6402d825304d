"""The pieces of a self-contained HTML page. All text is escaped here."""

import base64
import io
import re
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from ..plots.canvas import new_axes
from ..text.formatting import html_table


def page(title: str, parts: Iterable[str]) -> str:
    """Return a whole page, with its style sheet, from a title and pieces of HTML."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    credit = paragraph("Made with lotship, after the model of Zhou, Zhang and Lin (2017).", "note")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n"
        + "\n".join([f"<h1>{escape(title)}</h1>", *parts, credit])
        + "\n</body>\n</html>\n"
    )


def paragraph(text: str, kind: str) -> str:
    """Return a paragraph of the CSS class `kind`, or nothing if there is no text."""
    unbroken = re.sub(r"--[a-z]+-[a-z-]+", r'<span class="flag">\g<0></span>', escape(text))
    return f'<p class="{kind}">{unbroken}</p>' if text else ""


def section(heading: str, note: str, *content: str) -> str:
    """Return a section with a heading, a note and pieces of HTML."""
    return f"<section><h2>{escape(heading)}</h2>{paragraph(note, 'note')}{''.join(content)}</section>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], is_prose: bool = False) -> str:
    """Return a table that scrolls on a narrow screen. `is_prose` styles its cells as text, not as figures."""
    titles = [cell[0].upper() + cell[1:] for cell in header]
    return f'<div class="scroll{" prose" if is_prose else ""}">{html_table(rows, titles)}</div>'


def glossary(terms: Iterable[tuple[str, str]]) -> str:
    """Return a list of terms and their meanings."""
    return f"<dl>{''.join(f'<dt>{escape(term)}</dt><dd>{escape(words)}</dd>' for term, words in terms)}</dl>"


def chart(draw: Callable[..., Any], description: str, *arguments: Any) -> str:
    """Call `draw` with these arguments and new axes, and return the picture as an embedded SVG image."""
    buffer = io.BytesIO()
    draw(*arguments, new_axes((5.6, 3.4))).figure.savefig(buffer, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{encoded}">'
