"""The pieces of a self-contained HTML page. All text is escaped here."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

from ..plots.canvas import new_axes
from ..text.formatting import html_table


def page(title: str, parts: Iterable[str]) -> str:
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
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def section(heading: str, note: str, *content: str) -> str:
    return f"<section><h2>{escape(heading)}</h2>{paragraph(note, 'note')}{''.join(content)}</section>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], is_prose: bool = False) -> str:
    titles = [cell[0].upper() + cell[1:] for cell in header]
    return f'<div class="scroll{" prose" * is_prose}">{html_table(rows, titles)}</div>'


def glossary(terms: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(f'<dt>{escape(term)}</dt><dd>{escape(words)}</dd>' for term, words in terms)}</dl>"


def chart(draw: Callable[..., Any], description: str, *what: Any) -> str:
    buffer = io.BytesIO()
    draw(*what, new_axes((5.6, 3.4))).figure.savefig(buffer, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{encoded}">'
