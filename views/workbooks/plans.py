"""The workbook that a planner orders from: the plans, the shipments and a sheet of notes."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from ...data.columns.metadata import TableMetadata
from ...data.columns.passthrough import with_numbers
from ...data.columns.synonyms import Suggestion
from ...data.parsing.cells import Formatted
from ...data.writers.table import check_format
from ...data.writers.worksheet import Worksheet
from ...data.writers.xlsx import write_workbook
from ...models.results.columns import COLUMNS
from ..text.glossary import policy_words
from ..text.reading_notes import column_rows, suggestion_words

_DECIMALS = {"units": 1, "money": 2, "ratio": 3}
"""The usual decimals of each kind of result column."""


def write_plans(
    path: str | os.PathLike[str],
    plans: pd.DataFrame,
    shipments: pd.DataFrame | None,
    metadata: TableMetadata,
    suggestions: Sequence[Suggestion],
    run: Mapping[str, Iterable[tuple[str, str]]],
    groups: pd.DataFrame | None = None,
) -> None:
    """Write the workbook: the plans, any groups and shipments, and the notes.

    `run` has the first topics of the notes, each with its items and what is said of them. The user's own
    columns are those before `policy`.
    """
    unit = metadata.time_unit_or_year
    own = list(plans.columns).index("policy")
    results = [COLUMNS[name] for name in plans.columns[own:] if name in COLUMNS]
    topics = {
        **run,
        "Column read": column_rows(metadata),
        "Column not used": [(suggestion.header, suggestion_words(suggestion)) for suggestion in suggestions],
        "Result": [(column.name, column.described(unit, in_group=groups is not None)) for column in results],
        "Policy": [(name, policy_words(name)) for name in plans.policy.dropna().unique()],
    }
    note_rows = [(topic, *row) for topic, rows in topics.items() for row in rows]
    notes = pd.DataFrame(note_rows, columns=["Topic", "Item", "Note"])
    plans = plans.copy(deep=False)
    if "start_point" in plans.columns[own:]:
        plans["shipments"] = plans.shipments.map(_short_sizes, na_action="ignore")
    if metadata.delimiter:
        for place in range(own):
            plans.isetitem(place, with_numbers(plans.iloc[:, place], metadata.notation()))
    sheets = [Worksheet("lotship", plans, _own_formats(plans.iloc[:, :own]) | _formats(plans.iloc[:, own:]))]
    if groups is not None:
        sheets.append(Worksheet("Groups", groups, _formats(groups.iloc[:, 1:])))
    if shipments is not None:
        check_format(path, len(shipments))
        sheets.append(Worksheet("Shipments", shipments, _formats(shipments.iloc[:, 1:])))
    write_workbook(
        [*sheets, Worksheet("Notes", notes, wrapped=list(notes), has_filter=False, frozen_columns=0)], path
    )


def _short_sizes(listed: str) -> str:
    """Round a list of sizes, which no number format can do. A fill rate's plan has no more exact digits."""
    return " ".join(f"{size:.0f}" if size >= 1e5 else f"{size:.6g}" for size in map(float, listed.split()))


def _formats(table: pd.DataFrame) -> dict[str, str]:
    """Choose number formats with enough decimals that a column's smaller numbers still show two digits."""
    kinds = {name: COLUMNS[name].kind for name in table.columns if name in COLUMNS}
    formats = {name: "0.00%" for name, kind in kinds.items() if kind == "share"}
    usual = {name: 2 for name in table.columns if str(name).endswith(("_used", "_price", "_day", "_days"))}
    usual |= {name: _DECIMALS[kind] for name, kind in kinds.items() if kind in _DECIMALS}
    for name in usual:
        values = table[name].astype(float).abs().to_numpy()
        small = np.quantile(values[values > 1e-9], 0.05) if (values > 1e-9).any() else 1
        decimals = min(max(usual[name], 1 - math.floor(math.log10(small))), 9)
        is_whole = usual[name] == 1 and not (values % 1 > 0).any()
        formats[name] = "#,##0" + ("" if is_whole else "." + "0" * decimals)
    return formats


def _own_formats(table: pd.DataFrame) -> dict[str, str]:
    """Keep the percent format of those of the user's columns that had it."""
    firsts = {name: column.dropna().head(20).tolist() for name, column in table.items()}
    return {
        name: "0.00%"
        for name, cells in firsts.items()
        if cells and all(isinstance(cell, Formatted) and cell.unit.share == 0 for cell in cells)
    }
