"""Reads a sales history, a forecast or a list of open orders into a row for each part, date and quantity."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.errors import brief, offer, warn
from ..columns.headers import column_flag
from ..columns.part_names import part_key, part_keys
from ..options import RecordOptions, Records
from ..parsing.dates import WEEK_ENDING
from ..records.quantities import INVALID, rows_text
from ..records.roles import STOCK_QUANTITY, Kind, plain_words
from ..records.table import ColumnReport, RecordTable
from .calendar import period_in_header
from .layouts import Grid, read_grid
from .periods import PERIODS, Spacing, find_spacing, spans

_PIECES = r"pcs?|pce|pieces?|ea|each|nos?|units?|un|st|stk|stück|c62"


@dataclass(frozen=True)
class DatedQuantities:
    """Quantities by part and date, as a file or a DataFrame has them."""

    rows: pd.DataFrame
    """A row for each quantity, in the order of the file.

    `part` is the name as it is written, or `None` if the file names no parts; `match_parts` matches it.
    `quantity` has its sign, and is 0 where the cell `is_blank`. It stands for the days from `first_day` to
    `last_day`, which for a loose transaction are both its `date`. `row` is the row's number in the file, `by`
    its value in the column of that option, and `unit` its unit of measure if that is not pieces.
    `looks_cancelled` is true where an unused column says so.
    """
    period: str | None
    """The records' own period: "day", "week", "month" or "quarter". It is `None` for loose transactions."""
    length: int
    """The number of such periods to a row. It is 1 but for fortnights and four-week periods."""
    left_out: pd.DataFrame
    """The `part`, `by`, `row` and `reason` of each quantity that cannot be used."""
    parts: list[object]
    """Every spelling of a part that the wanted rows have, in the order of the file."""
    columns: ColumnReport
    """Which column was taken for what."""
    by: str | None
    """The header of the column that the option `by` names, or "part" if that is the parts' own column."""

    @property
    def is_long(self) -> bool:
        """Whether each quantity has a row of its own. An empty cell is then likelier an omission than 0."""
        return any(role == "quantity" for _, role in self.columns.used)

    def warn_of_left_out(self) -> None:
        """Warns of the rows that cannot be used, if there are any."""
        warn_of_bad_rows(self.left_out)


def read_dated(
    source: Records,
    options: RecordOptions,
    kind: Kind = "sales",
    first_year: int | None = None,
) -> DatedQuantities:
    """Reads dated quantities from a file or a DataFrame, in any of the layouts of `layouts`.

    Of the options it uses those that say how to read, and `where` and `by`. Bad rows are returned, not warned
    of. Raises if there is no column of dates or of quantities.

    Args:
        kind: decides between rival columns. Open orders prefer "Open qty" to "Qty", and "Due date" to "Date".
        first_year: the year in which periods such as Jan or KW 10 start. Without it they are refused.
    """
    records = RecordTable(source, options, kind)
    grid = read_grid(records, first_year)
    cells = _cells(records, grid)
    is_counted = records.is_wanted & ~np.isnan(grid.quantities).all(axis=1)
    cells["looks_cancelled"] = records.finish_report(is_counted)[cells.position]
    reasons = _reasons(records, grid, cells)
    is_bad = pd.notna(reasons)
    left_out = cells.loc[is_bad, ["part", "by", "row"]].assign(reason=reasons[is_bad])
    rows = cells[~is_bad & cells.date.notna()].reset_index(drop=True)
    rows["is_blank"] = rows.quantity.isna()
    rows["quantity"] = rows.quantity.fillna(0.0)
    date_header = "" if grid.date_place is None else str(records.headers[grid.date_place])
    spacing = _add_spans(rows, date_header, are_loose=kind == "orders" and grid.date_place is not None)
    names = ["part", "date", "quantity", "row", "first_day", "last_day", "is_blank", "by", "unit"]
    return DatedQuantities(
        rows=rows[[*names, "looks_cancelled"]],
        period=spacing.period,
        length=spacing.length,
        left_out=left_out.reset_index(drop=True),
        parts=cells.part.dropna().unique().tolist(),
        columns=records.report,
        by=records.by_header,
    )


def warn_of_bad_rows(left_out: pd.DataFrame) -> None:
    """Warns of the rows in a table of `row` and `reason`, and gives the reason for the first."""
    if len(left_out):
        rows, reason = left_out.row.unique().tolist(), left_out.reason.iloc[0]
        first = f"In row {rows[0]}, " if len(rows) > 1 else "There, "
        warn(f"Left out {rows_text(rows)}, which cannot be used. {first}{reason}")


def _cells(records: RecordTable, grid: Grid) -> pd.DataFrame:
    """Returns a row for each cell of the grid's wanted rows, with its `position` and `place` in the table."""
    wanted = np.flatnonzero(records.is_wanted)

    def flat(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, grid.quantities.shape)[wanted].ravel()

    def as_objects(values: np.ndarray) -> pd.Series:
        return pd.Series(flat(values), dtype=object)

    positions = flat(np.arange(len(grid.quantities))[:, None])
    columns = {
        "part": as_objects(grid.parts),
        "date": flat(grid.dates.days),
        "period": as_objects(grid.dates.periods),
        "quantity": flat(grid.quantities),
        "by": as_objects(records.names(records.by)[:, None]),
        "unit": as_objects(_units(records)[:, None]),
        "row": records.labels[positions],
        "position": positions,
        "place": flat(np.array(grid.places)),
    }
    return pd.DataFrame(columns)


def _units(records: RecordTable) -> np.ndarray:
    """Returns each row's unit of measure, with `None` for pieces. A "Stock Qty" is not in the row's unit."""
    if "unit" in records.places and "quantity" in records.places:
        is_in_stock_units = re.fullmatch(STOCK_QUANTITY, plain_words(records.column("quantity").name))
        is_stock_unit = re.match("stock|base", plain_words(records.column("unit").name))
        if is_in_stock_units and not is_stock_unit:
            del records.places["unit"]
    codes, units = pd.factorize(records.names(records.places.get("unit")))
    return np.array(
        [*(None if re.fullmatch(_PIECES, part_key(unit).rstrip(".")) else unit for unit in units), None]
    )[codes]


def _reasons(records: RecordTable, grid: Grid, cells: pd.DataFrame) -> np.ndarray:
    """Returns the reason why each cell cannot be used, or `None`. An empty cell needs no date and no part."""
    reasons = np.full(len(cells), None)
    positions, places = cells.position.to_numpy(), cells.place.to_numpy()
    is_filled = cells.quantity.notna().to_numpy()
    for at in np.flatnonzero(cells.quantity == INVALID):
        reasons[at] = records.cell_fault(places[at], positions[at], "Give a number.")
    if grid.date_place is not None:
        for at in np.flatnonzero(cells.date.isna() & is_filled):
            reasons[at] = records.cell_fault(
                grid.date_place, positions[at], "Give a date, such as 2027-01-04."
            )
    for name, place in (("part", records.places.get("part")), ("by", records.by)):
        if place is not None:
            reasons[cells[name].isna() & pd.isna(reasons) & is_filled] = records.missing_name(place)
            cells.loc[cells[name].isna() & ~is_filled, "date"] = pd.NaT
    if "unit" in records.places:
        _refuse_mixed_units(records, cells, reasons)
    return reasons


def _refuse_mixed_units(records: RecordTable, cells: pd.DataFrame, reasons: np.ndarray) -> None:
    """Gives a reason to every cell of a part that is counted in several units, such as boxes and pieces."""
    written = records.names(records.places["unit"])[cells.position]
    stated = pd.DataFrame({"part": part_keys(cells.part), "unit": part_keys(cells.unit), "written": written})
    stated["unit"] = stated.unit.str.replace(r"(?<=x)es$|s$", "", regex=True)
    distinct = stated.dropna().drop_duplicates(["part", "unit"])
    mixed = distinct[distinct.duplicated("part", keep=False)].groupby("part").written.agg(list)
    headers = [header for header in records.headers if re.fullmatch(STOCK_QUANTITY, plain_words(header))]
    unit_header = str(records.column("unit").name)

    def reason(units: list[object]) -> str:
        other = column_flag(headers[0] if headers else "HEADER", "quantity")
        return (
            f"{brief(unit_header)} mixes {' and '.join(map(brief, units))}, which cannot be added up. Name a "
            f"column that is in one unit, as with {other}, or keep one with "
            f"{offer('where', [f'{unit_header}={units[0]}'])}."
        )

    texts = stated.part.map(mixed.map(reason)).to_numpy(dtype=object)
    reasons[pd.notna(texts)] = texts[pd.notna(texts)]


def _add_spans(rows: pd.DataFrame, header: str, are_loose: bool) -> Spacing:
    """Adds each row's first and last day, and returns the period that most rows have.

    A row whose date is spelt as a period keeps that one, so a forecast may go on in months after its weeks.
    If the rows `are_loose`, as orders are, an even spacing of their dates is only chance.
    """
    days = rows.date.to_numpy().astype("datetime64[D]")
    first, last, is_plain = days.copy(), days.copy(), rows.period.isna().to_numpy()
    counts = {}
    for period in PERIODS:
        if (is_spelt := (rows.period == period).to_numpy()).any():
            first[is_spelt], last[is_spelt] = spans(days[is_spelt], Spacing(period))
            counts[Spacing(period)] = int(is_spelt.sum())
    if is_plain.any():
        parts, _ = pd.factorize(rows.part[is_plain])
        groups, _ = pd.factorize(rows.by[is_plain])
        series = (parts + 1) * (groups.max() + 2) + groups
        named = period_in_header(header)
        spacing = Spacing(None) if are_loose and not named else find_spacing(days[is_plain], series, named)
        is_end = WEEK_ENDING.search(header) is not None
        first[is_plain], last[is_plain] = spans(days[is_plain], spacing, is_end)
        counts[spacing] = counts.get(spacing, 0) + int(is_plain.sum())
    rows["first_day"], rows["last_day"] = first, last
    return max(counts, key=counts.__getitem__, default=Spacing(None))
