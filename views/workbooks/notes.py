"""What every workbook says about its run: the sheet Notes, and the first warnings above a table."""

from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from ...data.writers.worksheet import Worksheet
from ..text.formatting import counted

_MOST_WARNINGS = 3


def notes_sheet(topics: Mapping[str, Iterable[tuple[str, str]]]) -> Worksheet:
    """Lay out topics, each with its items and what is said of them."""
    rows = [(topic, *row) for topic, items in topics.items() for row in items]
    notes = pd.DataFrame(rows, columns=["Topic", "Item", "Note"])
    return Worksheet("Notes", notes, wrapped=list(notes), filtered_columns=0, frozen_columns=0)


def warning_captions(warnings: Sequence[str]) -> list[str]:
    """Return the first few warnings, and where the rest are."""
    shown = [f"Warning: {text}" for text in warnings[:_MOST_WARNINGS]]
    if len(warnings) > _MOST_WARNINGS:
        shown.append(f"The sheet Notes has {counted(len(warnings) - _MOST_WARNINGS, 'more warning')}.")
    return shown
