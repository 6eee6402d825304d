"""The workbook of a table's plans.

Programs read its sheets by name and by place, so a new sheet goes last, and so does a new column of
`Shipments`.
"""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...data.columns.metadata import TableMetadata, row_labels
from ...data.columns.passthrough import with_numbers
from ...data.columns.synonyms import Suggestion
from ...data.options import PartsOptions
from ...data.parsing.cells import Formatted
from ...data.parts import Parts
from ...data.writers.table import check_format
from ...data.writers.worksheet import PERCENT, Worksheet
from ...data.writers.xlsx import write_workbook
from ...models.errors import Message
from ...models.fields import RATES
from ...models.results.columns import COLUMNS
from ..text.figures import QUANTITY
from ..text.glossary import policy_words
from ..text.order_table import OrderTable, best_results, order_table
from ..text.reading_notes import column_rows, suggestion_words
from .notes import notes_sheet
from .orders import MEANINGS, order_captions, orders_sheet

_DECIMALS = {"units": 1, "money": 2, "ratio": 3}
"""The usual decimals of each kind of result column, in the sheets that have the exact plans."""


@dataclass(frozen=True, kw_only=True)
class PlansWorkbook:
    """All that goes into the workbook."""

    title: str
    parts: Parts
    options: PartsOptions
    plans: pd.DataFrame
    """As `solve_table` gives it. The user's own columns are those before `policy`."""
    shipments: pd.DataFrame | None
    groups: pd.DataFrame | None
    by: str | None
    """The column that names the groups."""
    suggestions: Sequence[Suggestion]
    warnings: Sequence[Message]
    run: Mapping[str, Iterable[tuple[str, str]]]
    """The first topics of the notes, each with its items and what is said of them."""


def write_plans(book: PlansWorkbook, path: str | os.PathLike[str]) -> None:
    """Write the exact plans, any groups and shipments, the notes, and the sheet for people."""
    metadata, best = TableMetadata.of(book.parts.table), best_results(book.plans, len(book.parts.table))
    orders = order_table(book.parts, book.plans, book.options, book.by)
    sheets = [_plans_sheet(book.plans, metadata)]
    if book.groups is not None:
        sheets.append(Worksheet("Groups", book.groups, _formats(book.groups.iloc[:, 1:])))
    if book.shipments is not None:
        check_format(path, len(book.shipments))
        sheets.append(_shipments_sheet(book.shipments, book, orders))
    captions = order_captions(orders, best, metadata, book.options, book.groups, book.warnings)
    sheets += [_notes_sheet(book, orders, metadata), orders_sheet(orders, book.title, captions)]
    write_workbook(sheets, path)


def _plans_sheet(plans: pd.DataFrame, metadata: TableMetadata) -> Worksheet:
    own = list(plans.columns).index("policy")
    plans = _with_numbers(plans, range(own), metadata)
    if "start_point" in plans.columns[own:]:
        plans["shipments"] = plans.shipments.map(_short_sizes, na_action="ignore")
    return Worksheet("lotship", plans, _own_formats(plans.iloc[:, :own]) | _formats(plans.iloc[:, own:]))


def _shipments_sheet(shipments: pd.DataFrame, book: PlansWorkbook, orders: OrderTable) -> Worksheet:
    """Show the sizes as the sheet for people has them. The user's own columns follow `source_row`."""
    results = list(shipments.columns).index("source_row") + 1
    shipments = _with_numbers(
        shipments, range(results, shipments.shape[1]), TableMetadata.of(book.parts.table)
    )
    formats = _own_formats(shipments.iloc[:, results:]) | _formats(shipments.iloc[:, 1:results])
    rows = row_labels(book.parts.table).get_indexer(shipments.source_row)
    is_listed = orders.shipments.counts[rows] > 0
    places = orders.shipments.starts[rows] + shipments.shipment.to_numpy() - 1
    sizes = shipments["size"].to_numpy(copy=True)
    nearest = np.floor(sizes + 0.5)
    sizes[is_listed] = orders.shipments.sizes[places[is_listed]]
    if not (sizes % 1).any():
        formats |= dict.fromkeys(["size", "good_units"], "#,##0")
        if (sizes != nearest).any():
            shipments.insert(results, "rounded_size", sizes, allow_duplicates=True)
            formats["rounded_size"] = QUANTITY.number_format
    return Worksheet("Shipments", shipments, formats)


def _notes_sheet(book: PlansWorkbook, orders: OrderTable, metadata: TableMetadata) -> Worksheet:
    names = book.plans.columns[list(book.plans.columns).index("policy") :]
    unit, in_group = metadata.time_unit_or_year, book.groups is not None
    topics = {
        **book.run,
        "Warning": [("", text) for text in (*book.warnings, *orders.shared_notes)],
        "Column read": column_rows(metadata),
        "Column not used": [(hint.header, suggestion_words(hint)) for hint in book.suggestions],
        "Orders": [(header, MEANINGS[name]) for name, header in orders.headers.items() if name in MEANINGS],
        "Result": [(name, COLUMNS[name].described(unit, in_group)) for name in names if name in COLUMNS],
        "Policy": [(name, policy_words(name)) for name in book.plans.policy.dropna().unique()],
    }
    return notes_sheet(topics)


def _with_numbers(table: pd.DataFrame, places: Iterable[int], metadata: TableMetadata) -> pd.DataFrame:
    """Return a copy in which the user's columns at these places, if read from text, hold real numbers."""
    table = table.copy(deep=False)
    for place in places if metadata.delimiter else ():
        table.isetitem(place, with_numbers(table.iloc[:, place], metadata.notation()))
    return table


def _short_sizes(listed: str) -> str:
    """Round a list of sizes, which no number format can do. A fill rate's plan has no more exact digits."""
    return " ".join(f"{size:.0f}" if size >= 1e5 else f"{size:.6g}" for size in map(float, listed.split()))


def _formats(table: pd.DataFrame) -> dict[str, str]:
    """Choose number formats with enough decimals that a column's smaller numbers still show two digits."""
    kinds = {name: COLUMNS[name].kind for name in table.columns if name in COLUMNS}
    formats = {name: PERCENT for name, kind in kinds.items() if kind == "share"}
    usual = {name: 2 for name in table.columns if str(name).endswith(("_used", "_price", "_day", "_days"))}
    formats |= {f"{name}_used": PERCENT for name in RATES}
    usual |= {name: _DECIMALS[kind] for name, kind in kinds.items() if kind in _DECIMALS}
    for name in usual.keys() - formats.keys():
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
        name: PERCENT
        for name, cells in firsts.items()
        if cells and all(isinstance(cell, Formatted) and cell.unit.share == 0 for cell in cells)
    }
