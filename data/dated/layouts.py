"""The three layouts of dated quantities: a row for each quantity, the periods across, or the parts across."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, warn
from ..columns.headers import column_flag
from ..columns.synonyms import holds_codes
from ..parsing.dates import Dates, period_number, read_date
from ..records.locate import names_period
from ..records.quantities import drop_totals, holds_numbers, read_quantities
from ..records.roles import (
    CALENDAR_ROLES,
    HISTORIES,
    MAY_BE_MONEY,
    ORDER_LINES,
    OVERDUE,
    UNSURE_PART,
    is_open_quantity,
    likeliest_quantity,
    plain_words,
    role_ranks,
    side_role,
)
from ..records.table import RecordTable
from .calendar import combined_dates, date_roles, header_dates, row_dates
from .order_lines import LINE_ROLES, choose_date
from .periods import Spacing, spans

OWED = "owed"
"""Stands in place of a period for a column such as "Past due"."""
_NO_PART = re.compile(
    r"\b(?:totals?|sum|summe|gesamt\w*|average|avg|price|preis|cost|value|amount|revenue|umsatz|profit|tax"
    r"|discount|hour|weekday|index|rownames|unnamed)\b|^(?:no|nr|id|row|line|order|po|column \d+|)$"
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
    if records.kind == "stock":
        return _undated(records)
    if records.kind in ORDER_LINES:
        choose_date(records)
    starts_unnamed = bool(records.headers) and _is_unnamed(records.headers[0])
    if not date_roles(records) and starts_unnamed and _holds_dates(records, 0):
        records.places = {role: place for role, place in records.places.items() if place != 0} | {"date": 0}
    roles = date_roles(records)
    periods = [place for place in records.others() if names_period(records.headers[place])]
    is_long = bool(roles) and "quantity" in records.places
    are_codes = bool(roles) and all(str(records.headers[place]).isdigit() for place in periods)
    if periods and not is_long and not (are_codes and "part" not in records.places):
        return _periods_across(records, periods, first_year)
    if records.kind not in HISTORIES and "part" in records.places:
        _take_by_values(records, [*(() if roles else ["date"]), "quantity"])
        roles = date_roles(records)
        is_long = bool(roles) and "quantity" in records.places
    records.keep_roles(*roles, "part", "quantity", "unit", "action", *LINE_ROLES)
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


def _take_by_values(records: RecordTable, roles: list[str]) -> None:
    """Gives a date or a quantity that no header names to the only column that could hold it, if one does."""
    for role in (role for role in roles if role not in records.places):
        others = [at for at in records.others() if not records.blanks(at).all()]
        dated = [at for at in others if _holds_dates(records, at)]
        numeric = [at for at in others if at not in dated and holds_numbers(records, at)]
        numeric = [at for at in numeric if not _NO_PART.search(plain_words(records.headers[at]))]
        numeric = [at for at in numeric if not holds_codes(records.headers[at])]
        if len(fitting := dated if role == "date" else numeric) == 1:
            records.places[role] = fitting[0]
            flag = records.flag(records.headers[fitting[0]], role)
            warn(f"{records.header(role)} is the only column that could be the {role}. {flag} confirms it.")


def _undated(records: RecordTable) -> Grid:
    """Reads a list of stock, whose rows all get one date."""
    _take_by_values(records, ["quantity"])
    if "quantity" not in records.places:
        numeric = [records.headers[at] for at in records.others() if holds_numbers(records, at)]
        raise records.missing(["quantity"], {"quantity": likeliest_quantity(numeric)})
    places, part, date = [records.places["quantity"]], records.places.get("part"), records.places.get("date")
    records.keep_roles("part", "quantity", "unit", "factor")
    quantities = read_quantities(records, places)
    drop_totals(records, [] if part is None else [part], quantities)
    for place in sorted({part, records.by} - {None}, key=lambda place: place or 0):
        records.fill_down(place)
    records.apply_where()
    if date in records.others() and len(days := pd.unique(records.names(date)[records.is_wanted])) > 1:
        header, last = records.options.scoped(records.headers[date]), str(days[-1]).removesuffix(" 00:00:00")
        warn(
            f"The rows of {len(days):,} dates are added up. If each is a count of its own, keep one with "
            f"{offer('where', [f'{header}={last}'])}."
        )
    dates = Dates(np.zeros((1, 1), dtype="datetime64[D]"), np.full((1, 1), None))
    return Grid(places, quantities, records.names(part)[:, None], dates, None)


def _take_parts_from_headings(records: RecordTable, date_place: int) -> None:
    """Takes the parts from an unnamed column that only heads and totals runs of rows, as QuickBooks writes.

    A workbook indents its headings over several such columns, which are joined in the first.
    """
    if "part" in records.places:
        rank = role_ranks(str(records.column("part").name), records.kind).get("part")
        if rank != UNSURE_PART or "part" in records.stated:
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
    records.across = records.across if "quantity" in records.places else places
    keys = [records.places[role] for role in roles]
    quantities = read_quantities(records, places)
    drop_totals(records, keys if part is None else [*keys, part], quantities)
    # A row with neither a date nor a quantity only heads the rows below it, or lists a part without any.
    is_heading = records.blanks(keys[-1]) & np.isnan(quantities).all(axis=1)
    was_wanted = records.is_wanted
    for place in sorted(place for place in {*keys, part, records.by} if place is not None):
        records.is_wanted = was_wanted & ~is_heading if place in keys else was_wanted
        if place != keys[-1] or part is not None:
            records.fill_down(place, least_empty=0.45 if place in keys else 0.25)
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
    header, named = records.column("quantity").name, records.stated
    if "quantity" not in named and re.fullmatch(MAY_BE_MONEY, plain_words(header)) and header != "y":
        flag = records.flag(header, "quantity")
        warn(f"{brief(header)} is read as units, not as money. {flag} confirms it.")
    if "quantity" not in named and records.kind == "forecast" and is_open_quantity(header):
        warn(
            f"{brief(header)} is read as a forecast. If these are orders, give them to "
            f"{offer('customer_orders')}."
        )
    if "quantity" not in named and records.kind == "orders" and "demand" in plain_words(header):
        warn(
            f"{brief(header)} is read as what is on its way. {records.flag(header, 'quantity')} confirms it."
        )
    records.warn_if_one_part()


def _periods_across(records: RecordTable, places: list[int], first_year: int | None) -> Grid:
    """Reads a table in which each row is a part and each header a period, perhaps of the row's `year`."""
    headers = [records.headers[place] for place in places]
    has_years = "year" in records.places and all(map(period_number, headers))
    records.keep_roles("part", "unit", "factor", "action", *(["year"] if has_years else []))
    labels = [place for place in records.others() if place < places[0]]
    labels = [place for place in labels if not role_ranks(str(records.headers[place]), records.kind)]
    labels = [place for place in labels if not side_role(records.headers[place])]
    if "part" not in records.places and labels:
        texts = [place for place in labels if not holds_numbers(records, place)]
        records.places["part"] = (texts or labels)[0]
    if has_years:  # any year with 53 weeks serves to compare the headers
        dates = combined_dates(pd.Series([2026] * len(headers)), pd.Series(headers), "month")
    else:
        dates = header_dates(records, headers, first_year)
    is_used, records.across = _finest(dates), places
    for header, day, used in zip(headers, dates.days, is_used, strict=True):
        if not used and (np.isnat(day) or records.kind in HISTORIES):
            _say_unused(records, header, "is not one of the periods")
    coarser = [
        place for place, day, used in zip(places, dates.days, is_used, strict=True) if not used and day == day
    ]
    places = [place for place, used in zip(places, is_used, strict=True) if used]
    dates = Dates(dates.days[is_used], dates.periods[is_used])
    if not places:
        raise records.missing(["date"], {})
    if len(np.unique(dates.days)) < len(places):
        twice = np.flatnonzero(dates.days == dates.days[pd.Index(dates.days).duplicated()][0])
        first, second = (brief(str(records.headers[places[at]])) for at in twice[:2])
        raise InputError(f"The columns {first} and {second} are of the same date. Keep one for each period.")
    part = records.places.get("part")
    records.report.used.append((_span_text(records, places), "periods"))
    for place in (place for place in records.others() if place not in records.across):
        header = str(records.headers[place])
        is_overdue = re.search(rf"(?i)\b(?:{OVERDUE})\b", plain_words(header)) and holds_numbers(
            records, place
        )
        if is_overdue and records.options.near and not has_years and OWED not in dates.periods:
            records.report.used.append((header, "overdue"))
            places, records.across = [*places, place], [*records.across, place]
            dates = Dates(
                np.append(dates.days, np.datetime64(records.options.near) - 1), np.append(dates.periods, OWED)
            )
        elif is_overdue or re.search(r"\d{4}", header):
            records.report.unused.append((header, "is not one of the periods"))
    quantities = read_quantities(records, places)
    if coarser and records.kind not in HISTORIES:
        _doubt_coarser(records, coarser, quantities)
    drop_totals(records, [part] if part is not None else [], quantities)
    for place in sorted(
        place for place in {part, records.by, records.places.get("year")} if place is not None
    ):
        records.fill_down(place)
    records.apply_where()
    shaped = Dates(dates.days[None, :], dates.periods[None, :])
    if has_years:
        cells = [pd.Series([records.headers[place]] * len(quantities)) for place in places]
        columns = [combined_dates(records.column("year"), each, "month") for each in cells]
        shaped = Dates(np.column_stack([column.days for column in columns]), shaped.periods)
    return Grid(places, quantities, records.names(part)[:, None], shaped, records.places.get("year"))


def _say_unused(records: RecordTable, header: Any, reason: str) -> None:
    """A history can do without a period. A schedule would plan for too little, so it warns."""
    if records.kind in HISTORIES:
        records.report.unused.append((str(header), reason))
    else:
        warn(f"{brief(str(header))} {reason}, and is not used.")


def _doubt_coarser(records: RecordTable, places: list[int], finer: np.ndarray) -> None:
    """Warns of a month or a quarter that was taken for a total, but is no sum of finer columns."""
    running = np.append(0, np.where(np.isfinite(finer), finer, 0).sum(axis=0).cumsum())
    for place, numbers in zip(places, read_quantities(records, places).T, strict=True):
        if not np.isclose(running[:, None] - running, numbers[np.isfinite(numbers)].sum(), rtol=0.02).any():
            _say_unused(records, records.headers[place], "overlaps shorter periods without being their sum")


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
