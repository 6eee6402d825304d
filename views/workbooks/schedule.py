"""The workbook of a schedule. It is for people; programs read the schedule as CSV, Parquet or JSON.

`data/steering/workbook.py` reads the sheets Stock, Runs and Notes back, as a previous schedule.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...data.writers.worksheet import Worksheet
from ...data.writers.xlsx import write_workbook
from ...models.schedule.result import Schedule
from ..text.figures import QUANTITY
from ..text.formatting import counted, money
from ..text.schedule import (
    ROUNDED,
    advice_words,
    change_words,
    comparison_words,
    headline,
    proof_words,
    shortage_words,
)
from ..text.schedule_tables import ScheduleTables, day_words
from .notes import notes_sheet, warning_captions

_DAY = "ddd yyyy-mm-dd"
_RED_BELOW_ZERO = "General;[Red]-General"
"""A section for negative numbers shows no sign unless it has one of its own."""
_WIDEST = {"Why": 70, "Then": 27, "Note": 45}
_WIDEST_OTHER = 30
_PERIODS_A_PAGE = 13
_MOST_CAPTIONS = 10
_ADVICE = (
    "An order is needed by the first period that would end below the safety stock without it and the later "
    "ones. The schedule leaves each on its date."
)


def write_schedule(
    plan: Schedule, run: Mapping[str, Iterable[tuple[str, str]]], path: str | os.PathLike[str]
) -> None:
    """Write a workbook that opens on what to do this week. `run` has the first topics of its notes."""
    tables, period = ScheduleTables(plan), plan.period
    see_shortages = " The sheet Shortages says when and why." if len(plan.shortages) else ""
    see_errors = " The sheet Not planned says why." if len(plan.errors) else ""
    changed = f"{comparison_words(plan)} {change_words(plan)}".strip()
    first_captions = [
        f"{tables.week_words()} {shortage_words(plan)}{see_shortages}",
        f"{headline(plan)}{see_errors} {proof_words(plan)}",
        *filter(None, [f"{changed} {advice_words(plan)}".strip()]),
        *warning_captions(plan.warnings),
        ROUNDED,
    ]
    stock_caption = f"Stocks are those at the {period}'s end. Below 0, they are a backlog."
    closed = [f"Closed: {', '.join(map(str, plan.closed[:30]))}{', ...' * (len(plan.closed) > 30)}."]
    of_made = {"Runs": tables.runs, "Shipments": tables.shipments}
    sheets = [
        _sheet("This week", tables.this_week(), f"The week from {day_words(plan.start)}", first_captions),
        *([_sheet("Orders", tables.orders(), "Orders to place, by vendor")] if plan.bought.any() else []),
        *([] if plan.bought.all() else [_sheet(name, table(), name) for name, table in of_made.items()]),
        *([_sheet("Changes", tables.changes(), "Changes", [changed])] if changed else []),
        *(
            [_sheet("Open orders", tables.advice(), "Advice on open orders", [_ADVICE])]
            if len(plan.orders)
            else []
        ),
        _sheet(
            "Shortages",
            tables.shortages(),
            "Shortages",
            [shortage_words(plan), *(plan.overloads + plan.delays)[:_MOST_CAPTIONS]],
        ),
        _grid("Stock", tables.stock(), f"Stock by {period}", [stock_caption], plan.periods),
    ]
    if len(plan.load):
        sheets.append(
            _grid("Load", tables.load(), f"Load by {period}", closed if plan.closed else [], plan.periods)
        )
    sheets.append(_sheet("Parts", tables.parts(), "The values that were used"))
    sheets.append(_sheet("Inputs", tables.inputs(), "What became of each file's rows"))
    if len(plan.errors):
        title = f"{counted(len(plan.errors), 'part')} could not be planned"
        sheets.append(_sheet("Not planned", tables.errors(), title))
    costs = [
        (name.replace("_", " "), money(cost, plan.currency)) for name, cost in plan.costs.items() if cost
    ]
    notes = {"Warning": plan.warnings, "Overload": plan.overloads, "Delay": plan.delays}
    topics = {topic: [("", text) for text in texts] for topic, texts in notes.items()}
    write_workbook([*sheets, notes_sheet({**topics, "Cost": costs, **run})], path)


def _sheet(name: str, table: pd.DataFrame, title: str, captions: Sequence[str] = ()) -> Worksheet:
    kinds: dict[Any, str] = {header: cells.dtype.kind for header, cells in table.items()}
    days = [header for header, kind in kinds.items() if kind == "M"]
    texts = [header for header, kind in kinds.items() if kind == "O"]
    return Worksheet(
        name,
        table,
        {header: QUANTITY.number_format for header in kinds if kinds[header] in "fi"}
        | dict.fromkeys(days, _DAY),
        title=title,
        captions=captions,
        widths=dict.fromkeys(days, 17.0) | {header: _WIDEST.get(header, _WIDEST_OTHER) for header in texts},
        wrapped=texts,
        wraps_headers=True,
        is_ruled=True,
        frozen_columns=0,
    )


def _grid(name: str, table: pd.DataFrame, title: str, captions: Sequence[str], periods: int) -> Worksheet:
    """Lay out a table that has the periods across. Its labels stay in view, and print on every page."""
    sheet, days = _sheet(name, table, title, captions), table.columns[-periods:]
    return replace(
        sheet,
        formats=dict.fromkeys(days, _RED_BELOW_ZERO),
        widths={**sheet.widths, **dict.fromkeys(days, 12.0)},
        frozen_columns=table.shape[1] - periods,
        filtered_columns=table.shape[1] - periods,
        columns_a_page=_PERIODS_A_PAGE,
    )
