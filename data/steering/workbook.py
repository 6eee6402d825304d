"""Reads a schedule back from its workbook. Those of every release must go on opening."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer
from ...models.schedule.result import labels_of
from ..columns.passthrough import column_texts
from ..options import ReadOptions
from ..parsing.cells import is_blank
from ..parsing.dates import read_dates
from ..readers.table import read_sheet

_ROWS = {
    "Made": "made",
    "Shipped": "shipped",
    "Ordered": "shipped",
    "At the buyer": "buyer_stock",
    "Safety stock": "safety_stock",
}
"""The rows of the sheet Stock that are read, and their names in `Schedule.table`."""


def edited(where: str, cell: object) -> InputError:
    """Returns the error for a cell that lotship cannot have written."""
    cure = f"Give the file as lotship wrote it, and your own decisions to {offer('firm')}."
    return InputError(f"{where} is {brief(cell)}. {cure}")


def table_in(path: Path) -> pd.DataFrame | None:
    """Returns what the sheets Stock and Runs hold of `Schedule.table`, or `None` if there is no Stock."""
    if (stock := _sheet(path, "Stock", "Part", "What")) is None:
        return None
    has_site = stock.columns[1] not in ("What", "Description")
    parts, sites = _names(stock, has_site)
    codes, labels = pd.factorize(labels_of(parts, sites))
    days, numbers = _grid(stock)
    figures = {name: np.zeros((len(labels), len(days))) for name in (*_ROWS.values(), "set_up")}
    for what, name in _ROWS.items():
        figures[name][codes[stock.What == what]] = numbers[stock.What == what]
    figures["late"], figures["buyer_stock"] = (
        (-figures["buyer_stock"]).clip(0),
        figures["buyer_stock"].clip(0),
    )
    if (runs := _sheet(path, "Runs", "Part", "Starts")) is not None:
        if "Note" in runs:
            runs = runs[~runs.Note.astype(str).str.startswith("Under way")]
        part = pd.Index(labels).get_indexer(pd.Index(labels_of(*_names(runs, has_site))))
        period = days.searchsorted(read_dates(runs.Starts, None).days, "right") - 1
        figures["set_up"][part[part >= 0], period[part >= 0]] = 1
    first = np.unique(codes, return_index=True)[1].repeat(len(days))
    table = pd.DataFrame({"part": parts[first], "site": sites[first], "date": np.tile(days, len(labels))})
    is_bought = ~np.isin(codes[first], codes[stock.What == "At the vendor"])
    return table.assign(is_bought=is_bought, **{name: values.ravel() for name, values in figures.items()})


def cost_in(path: Path) -> float | None:
    """Returns the sum of the costs on the sheet Notes, if there is that sheet."""
    if (notes := _sheet(path, "Notes", "Topic", "Note")) is None:
        return None
    texts = [str(text).replace(",", "") for text in notes.Note[notes.Topic == "Cost"]]
    return sum(float(match[0]) for text in texts if (match := re.match(r"-?\d[\d.]*(?:e[-+]\d+)?", text)))


def _sheet(path: Path, name: str, *headers: str) -> pd.DataFrame | None:
    """The table under the first row of a sheet that has these headers. Its index has the rows' numbers."""
    try:
        rows = read_sheet(path, ReadOptions(sheet=name), lambda _: 0).rows
    except InputError as error:
        if error.field != "sheet":
            raise
        return None
    if (top := next((at for at, row in enumerate(rows) if set(headers) <= set(row)), None)) is None:
        return None
    table = pd.DataFrame(rows[top + 1 :], range(top + 2, len(rows) + 1), list(rows[top]), dtype=object)
    return table[~table[headers[0]].map(is_blank).astype(bool)]


def _names(table: pd.DataFrame, has_site: bool) -> tuple[np.ndarray, np.ndarray]:
    place = list(table.columns).index("Part")
    return column_texts(table, place), column_texts(table, place + 1) if has_site else np.full(
        len(table), None
    )


def _grid(stock: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The dates across the sheet Stock, and the numbers under them."""
    cells = stock.iloc[:, list(stock.columns).index("What") + 1 :]
    days = read_dates(pd.Series(list(cells.columns), dtype=object), None).days
    written, days = cells.to_numpy()[:, ~np.isnat(days)], days[~np.isnat(days)]
    flat = pd.Series(np.where(written == "", 0, written).ravel())
    numbers = pd.to_numeric(flat, errors="coerce").to_numpy(dtype=float).reshape(written.shape)
    least = np.where(stock.What == "At the buyer", -np.inf, 0)[:, None]
    for row, column in np.argwhere(stock.What.isin(_ROWS).to_numpy()[:, None] & ~(numbers >= least))[:1]:
        raise edited(f"In row {stock.index[row]} of the sheet Stock, {days[column]}", written[row, column])
    return days, numbers
