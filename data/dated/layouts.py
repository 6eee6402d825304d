"""The three layouts of dated quantities: a row for each quantity, the periods across, or the parts across."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ..columns.headers import column_flag
from ..parsing.dates import Dates, period_number, read_date
from ..records.locate import names_period
from ..records.quantities import drop_totals, holds_numbers, read_quantities
from ..records.roles import (
    CALENDAR_ROLES,
    MAY_BE_MONEY,
    UNSURE_PART,
    likeliest_quantity,
    plain_words,
    role_ranks,
    side_role,
)
from ..records.table import RecordTable
from .calendar import combined_dates, date_roles, header_dates, row_dates
from .periods import Spacing, spans

_NO_PART = re.compile(
    r"\b(?:totals?|sum|summe|gesamt\w*|average|avg|price|preis|cost|value|amount|revenue|umsatz|profit|tax"
    r"|discount|hour|weekday|index|rownames|unnamed)\b|^(?:no|nr|id|row|line|column \d+|)$"
)
"""The headers of numbers that are not some part's quantities."""


class Grid(NamedTuple):
    """The quantities of a table, in its own rows and columns. The parts and dates broadcast against them."""

    places: list[int]
    """The positions of the columns of quantities."""
    quantities: np.ndarray
    parts: np.ndarray
    dates: Dates
    date_place: int | None
    """The position of the column that dates the rows, or `None` if the headers are the dates."""


def read_grid(records: RecordTable, first_year: int | None) -> Grid:
    """Recognises the layout and reads it. It also marks totals and the rows that `where` excludes."""
    starts_unnamed = bool(records.headers) and _is_unnamed(records.headers[0])
    if not date_roles(records) and starts_unnamed and _holds_dates(records, 0):
        records.places = {role: place for role, place in records.places.items() if place != 0} | {"date": 0}
    roles = date_roles(records)
    periods = [place for place in records.others() if names_period(records.headers[place])]
    is_long = bool(roles) and "quantity" in records.places
    are_codes = bool(roles) and all(str(records.headers[place]).isdigit() for place in periods)
    if periods and not is_long and not (are_codes and "part" not in records.places):
        return _periods_across(records, periods, first_year)
    records.keep_roles(*roles, "part", "quantity", "unit")
    if is_long:
        _take_parts_from_headings(records, records.places[roles[-1]])
        return _by_row(records, roles, [records.places["quantity"]], first_year)
    others = [place for place in records.others() if not _is_calendar(records.headers[place])]
    others = [place for place in others if not _NO_PART.search(plain_words(records.headers[place]))]
    numeric = [place for place in others if holds_numbers(records, place)]
    texts = [place for place in others if place not in numeric and not side_role(records.headers[place])]
    numeric = [place for place in numeric if not side_role(records.headers[place])]
    if roles and numeric and "part" not in records.places and len(numeric) > 2 * len(texts):
        return _by_row(records, roles, numeric, first_year)
    dated = [place for place in others if _holds_dates(records, place)]
    guesses = {
        "date": records.headers[dated[0]] if dated else None,
        "quantity": likeliest_quantity([records.headers[place] for place in numeric if place not in dated]),
    }
    missing = [role for role, has in (("date", roles), ("quantity", "quantity" in records.places)) if not has]
    raise records.missing(missing, guesses)


def _take_parts_from_headings(records: RecordTable, date_place: int) -> None:
    """Takes the parts from an unnamed column that only heads and totals runs of rows, as QuickBooks writes.

    A workbook indents its headings over several such columns, which are joined in the first.
    """
    if "part" in records.places:
        rank = role_ranks(str(records.column("part").name), records.kind).get("part")
        if rank != UNSURE_PART or "part" in records.options.columns.values():
            return
    is_dated = ~records.blanks(date_place)
    unnamed = [place for place in records.others() if _is_unnamed(records.headers[place])]
    filled = {place: ~records.blanks(place) for place in unnamed}
    headings = [place for place, rows in filled.items() if rows.any() and not (rows & is_dated).any()]
    if any(filled[place].argmax() < is_dated.argmax() for place in headings):
        joined = records.table.iloc[:, headings[0]].astype(object)
        for place in headings[1:]:
            joined = joined.mask(filled[place], records.table.iloc[:, place])
        records.table.isetitem(headings[0], joined)
        records.places["part"] = headings[0]


def _by_row(records: RecordTable, roles: list[str], places: list[int], first_year: int | None) -> Grid:
    """Reads a table in which each row has a date. Without a column for `quantity`, each column is a part."""
    part = records.places.get("part")
    keys = [records.places[role] for role in roles]
    quantities = read_quantities(records, places)
    drop_totals(records, keys if part is None else [*keys, part], quantities)
    for place in (part, records.by):
        records.fill_down(place)
    # A row with neither a date nor a quantity only heads the rows below it, or lists a part without any.
    is_heading = records.blanks(keys[-1]) & np.isnan(quantities).all(axis=1)
    was_wanted, records.is_wanted = records.is_wanted, records.is_wanted & ~is_heading
    for place in keys:
        if place != keys[-1] or part is not None:
            records.fill_down(place, least_empty=0.45)
    records.is_wanted = was_wanted
    records.apply_where()
    dates = row_dates(records, roles, first_year)
    if "quantity" in records.places:
        parts = records.names(part)[:, None]
        _warn_of_doubtful_roles(records)
    else:
        parts = np.array([[records.headers[place] for place in places]], dtype=object)
        records.report.used.append((_span_text(records, places), "parts"))
        _warn_if_dates_repeat(records, dates.days)
    return Grid(places, quantities, parts, Dates(dates.days[:, None], dates.periods[:, None]), keys[-1])


def _warn_if_dates_repeat(records: RecordTable, days: np.ndarray) -> None:
    """A table with the parts across has one row for each date. If it has more, it is probably a long one."""
    rows = pd.DataFrame({"day": days, "by": records.names(records.by)})[~np.isnat(days)]
    if rows.duplicated().sum() > len(rows) / 3:
        warn(
            "Each column of numbers is taken for a part, though the dates repeat. If one column holds the "
            f"quantities, pass {column_flag('HEADER', 'quantity')}."
        )


def _warn_of_doubtful_roles(records: RecordTable) -> None:
    header, named = records.column("quantity").name, records.options.columns.values()
    if "quantity" not in named and re.fullmatch(MAY_BE_MONEY, plain_words(header)) and header != "y":
        flag = column_flag(header, "quantity")
        warn(f"{brief(header)} is read as units, not as money. {flag} confirms it.")
    records.warn_if_one_part()


def _periods_across(records: RecordTable, places: list[int], first_year: int | None) -> Grid:
    """Reads a table in which each row is a part and each header a period, perhaps of the row's `year`."""
    headers = [records.headers[place] for place in places]
    has_years = "year" in records.places and all(map(period_number, headers))
    records.keep_roles("part", "unit", *(["year"] if has_years else []))
    labels = [place for place in records.others() if place < places[0]]
    labels = [place for place in labels if not role_ranks(str(records.headers[place]), records.kind)]
    labels = [place for place in labels if not side_role(records.headers[place])]
    if "part" not in records.places and labels:
        texts = [place for place in labels if not holds_numbers(records, place)]
        records.places["part"] = (texts or labels)[0]
    if has_years:  # any year with 53 weeks serves to compare the headers
        dates = combined_dates(pd.Series([2026] * len(headers)), pd.Series(headers), "month")
    else:
        dates = header_dates(headers, records.options.date_order, first_year)
    undated = {place for place, day in zip(places, dates.days, strict=True) if np.isnat(day)}
    is_used = _finest(dates)
    places = [place for place, used in zip(places, is_used, strict=True) if used]
    dates = Dates(dates.days[is_used], dates.periods[is_used])
    if not places:
        raise records.missing(["date"], {})
    if len(np.unique(dates.days)) < len(places):
        twice = np.flatnonzero(dates.days == dates.days[pd.Index(dates.days).duplicated()][0])
        first, second = (brief(str(records.headers[places[at]])) for at in twice[:2])
        raise InputError(f"The columns {first} and {second} are of the same date. Keep one for each period.")
    part = records.places.get("part")
    quantities = read_quantities(records, places)
    drop_totals(records, [part] if part is not None else [], quantities)
    for place in (part, records.by, records.places.get("year")):
        records.fill_down(place)
    records.apply_where()
    records.report.used.append((_span_text(records, places), "periods"))
    for place in records.others():
        header = str(records.headers[place])
        may_matter = place in undated or re.search(r"(?i)past|overdue|backlog|rückstand|\d{4}", header)
        if may_matter and place not in places:
            records.report.unused.append((header, "is not one of the periods"))
    shaped = Dates(dates.days[None, :], dates.periods[None, :])
    if has_years:
        cells = [pd.Series([records.headers[place]] * len(quantities)) for place in places]
        columns = [combined_dates(records.column("year"), each, "month") for each in cells]
        shaped = Dates(np.column_stack([column.days for column in columns]), shaped.periods)
    return Grid(places, quantities, records.names(part)[:, None], shaped, records.places.get("year"))


def _finest(dates: Dates) -> np.ndarray:
    """Returns a mask of the headers that are dates, without a month or quarter that adds up finer columns."""
    is_used = ~np.isnat(dates.days)
    for period in ("quarter", "month"):
        is_own = dates.periods == period
        finer = dates.days[is_used & ~is_own & (dates.periods != "quarter")]
        for place in np.flatnonzero(is_own & is_used):
            first, last = spans(dates.days[[place]], Spacing(period))
            is_used[place] = ((finer >= first[0]) & (finer <= last[0])).sum() == 0
    return is_used


def _is_calendar(header: Any) -> bool:
    return bool(role_ranks(str(header), "sales").keys() & set(CALENDAR_ROLES))


def _is_unnamed(header: Any) -> bool:
    return (
        re.fullmatch(r"column \d+|unnamed \d+|index|row labels|zeilenbeschriftungen", plain_words(header))
        is not None
    )


def _holds_dates(records: RecordTable, place: int) -> bool:
    cells = [cell for cell in records.table.iloc[:50, place].dropna().tolist() if cell != ""]
    dated = [cell for cell in cells if read_date(cell).dates and not re.fullmatch(r"[\d.]{5,7}", str(cell))]
    return len(dated) > 0.8 * len(cells)


def _span_text(records: RecordTable, places: list[int]) -> str:
    first, last = (str(records.headers[places[end]]).removesuffix(" 00:00:00") for end in (0, -1))
    return first if len(places) == 1 else f"{first} ... {last}"
