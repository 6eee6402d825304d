"""Reads a sales history, a forecast or a list of open orders into a row for each part, date and quantity."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...models.errors import brief, offer, warn
from ..columns.headers import bracketed
from ..columns.metadata import TableMetadata
from ..columns.part_names import part_key, part_keys
from ..options import RecordOptions, Records
from ..parsing.dates import WEEK_ENDING
from ..records.quantities import INVALID, rows_text, scale_in
from ..records.roles import ORDER_LINES, STOCK_QUANTITY, Kind, plain_words
from ..records.table import ColumnReport, RecordTable
from ..records.unused import finish_report
from .calendar import period_in_header, stated_form
from .layouts import OWED, Grid, read_grid
from .order_lines import is_undated, read_factors, read_received
from .periods import PERIODS, Spacing, find_spacing, months_after_weeks, spans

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
    `looks_cancelled` is true where an unused column says so, and `position` is the row's place in the table.
    `received` is how much of an order line has come already, and a column such as "Past due" `is_owed`.
    """
    period: str | None
    """The records' own period: "day", "week", "month" or "quarter". It is `None` for loose transactions."""
    length: int
    """The number of such periods to a row. It is 1 but for fortnights and four-week periods."""
    left_out: pd.DataFrame
    """The same for each quantity that cannot be used, with the `reason` and whether it only `lacks_date`."""
    unwanted: np.ndarray
    """For each row of the table, the sum of its quantities if `where` excludes it, and else NaN."""
    without_returns: str | None
    """A condition that leaves out just the negative quantities, if a column tells them from the others."""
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
    return dated_quantities(RecordTable(source, options, kind), first_year)


def dated_quantities(records: RecordTable, first_year: int | None = None) -> DatedQuantities:
    """Does the work of `read_dated`."""
    grid = read_grid(records, first_year)
    received, factors = read_received(records), read_factors(records)
    cells = _cells(records, grid, received, factors)
    is_counted = records.is_wanted & ~np.isnan(grid.quantities).all(axis=1)
    is_open = is_counted & (
        records.kind not in ORDER_LINES or (grid.quantities > received[:, None]).any(axis=1)
    )
    cells["looks_cancelled"] = finish_report(records, is_open)[cells.position]
    _doubt_scale(records, grid)
    reasons = _reasons(records, grid, cells)
    is_bad = pd.notna(reasons)
    for name in ("quantity", "received"):
        cells[name] *= cells.factor.where(cells.factor > 0, 1.0)
    left_out = cells[is_bad].assign(reason=reasons[is_bad])
    rows = cells[~is_bad & cells.date.notna()].reset_index(drop=True)
    rows["is_blank"] = rows.quantity.isna()
    rows["quantity"] = rows.quantity.fillna(0.0)
    rows["is_owed"] = rows.period == OWED
    spacing = _add_spans(records, grid, rows)
    totals = np.where(np.isfinite(grid.quantities), grid.quantities, 0).sum(axis=1) * np.where(
        factors > 0, factors, 1
    )
    return DatedQuantities(
        rows=rows.drop(columns=["period", "place", "factor", "lacks_date"]),
        period=spacing.period,
        length=spacing.length,
        left_out=left_out.reset_index(drop=True),
        unwanted=np.where(records.is_wanted | records.is_total, np.nan, totals),
        without_returns=_without_returns(records, totals),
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


def _doubt_scale(records: RecordTable, grid: Grid) -> None:
    """Warns if the title speaks of thousands, and nothing else says what the quantities are in."""
    header = str(records.headers[grid.places[0]]).removesuffix(" 00:00:00")
    is_settled = "(" in records.stated.get("quantity", "") or scale_in(bracketed(header), whole=True)
    if not is_settled and (scale := scale_in(TableMetadata.of(records.table).caption)):
        flag = records.flag(header, f"quantity ({scale:.0f} units)")
        warn(
            f"The title speaks of {scale:,.0f}s, but the quantities are read as they stand. To convert "
            f"them, pass {flag}."
        )


def _without_returns(records: RecordTable, totals: np.ndarray) -> str | None:
    is_return = records.is_wanted & (totals < 0)
    for place in records.others() if is_return.any() and records.kind == "sales" else ():
        cells = pd.Series(part_keys(records.names(place)))
        if cells[is_return].nunique() == 1 and not cells[totals > 0].isin(cells[is_return]).any():
            return f"{records.headers[place]}!={cells[is_return].iloc[0]}"
    return None


def _cells(records: RecordTable, grid: Grid, received: np.ndarray, factors: np.ndarray) -> pd.DataFrame:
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
        "unit": as_objects(np.where(factors > 0, np.array(None), _units(records))[:, None]),
        "received": received[positions],
        "factor": factors[positions],
        "lacks_date": False,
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
    for role in ("received", "factor"):
        for at in np.flatnonzero((cells[role] == INVALID) & is_filled):
            cure = "Give a number above 0." if role == "factor" else "Give a number."
            reasons[at] = records.cell_fault(records.places[role], positions[at], cure)
    if grid.date_place is not None:
        if records.kind in ORDER_LINES:
            cells["lacks_date"] = is_undated(records.table.iloc[:, grid.date_place])[positions] & pd.isna(
                reasons
            )
            cells.loc[cells.lacks_date, "date"] = pd.NaT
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
    stated = stated.where(cells.factor.isna())
    stated["unit"] = stated.unit.str.replace(r"(?<=x)es$|s$", "", regex=True)
    distinct = stated.dropna().drop_duplicates(["part", "unit"])
    mixed = distinct[distinct.duplicated("part", keep=False)].groupby("part").written.agg(list)
    headers = [header for header in records.headers if re.fullmatch(STOCK_QUANTITY, plain_words(header))]
    unit_header = str(records.column("unit").name)

    def reason(units: list[object]) -> str:
        other = records.flag(headers[0] if headers else "HEADER", "quantity")
        return (
            f"{brief(unit_header)} mixes {' and '.join(map(brief, units))}, which cannot be added up. Name a "
            f"column that is in one unit, as with {other}, or keep one with "
            f"{offer('where', [f'{records.options.scoped(unit_header)}={units[0]}'])}."
        )

    texts = stated.part.map(mixed.map(reason)).to_numpy(dtype=object)
    reasons[pd.notna(texts)] = texts[pd.notna(texts)]


def _add_spans(records: RecordTable, grid: Grid, rows: pd.DataFrame) -> Spacing:
    """Adds each row's first and last day, and returns the period that most rows have.

    A row whose date is spelt as a period keeps that one, so a forecast may go on in months after its weeks.
    An even spacing of the dates of order lines is only chance.
    """
    header = records.headers[grid.places[0] if grid.date_place is None else grid.date_place]
    header, form = str(header).removesuffix(" 00:00:00"), stated_form(records)
    words = form or ("" if grid.date_place is None else header)
    days = rows.date.to_numpy().astype("datetime64[D]")
    first, last, periods = days.copy(), days.copy(), rows.period.to_numpy(dtype=object, copy=True)
    if records.kind == "forecast" and (is_month := months_after_weeks(days[pd.isna(periods)])).any():
        monthly = np.flatnonzero(pd.isna(periods))[is_month]
        periods[monthly] = "month"
        warn(f"From {days[monthly].min()} on, the dates lie a month apart, and each is taken for its month.")
    counts = {}
    for period in PERIODS:
        if (is_spelt := periods == period).any():
            first[is_spelt], last[is_spelt] = spans(days[is_spelt], Spacing(period))
            counts[Spacing(period)] = int(is_spelt.sum())
    if (is_plain := pd.isna(periods)).any():
        parts, _ = pd.factorize(rows.part[is_plain])
        groups, _ = pd.factorize(rows.by[is_plain])
        series, named = (parts + 1) * (groups.max() + 2) + groups, period_in_header(words)
        are_loose = records.kind in (*ORDER_LINES, "firm") and grid.date_place is not None and not named
        spacing = Spacing(None) if are_loose else find_spacing(days[is_plain], series, named)
        is_end = WEEK_ENDING.search(words) is not None
        first[is_plain], last[is_plain] = spans(days[is_plain], spacing, is_end)
        counts[spacing] = counts.get(spacing, 0) + int(is_plain.sum())
        is_said = is_end or re.search(r"(?i)start|begin|commenc|w/c", words)
        day = days[is_plain].min()
        near = records.options.near
        is_in_order = is_said or np.is_busday(day) or (near and near.weekday() == day.item().weekday())
        if near and spacing.period == "week" and not is_in_order:
            warn(
                f"{day.item():%A} {day} is taken for the week that starts on it. If it ends its week, as in "
                f"pandas, pass {records.flag(header, 'date (week ending)')}; if not, 'week starting' there."
            )
    rows["first_day"], rows["last_day"] = first, last
    return max(counts, key=counts.__getitem__, default=Spacing(None))
