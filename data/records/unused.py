"""What the user is told of the columns of records that were not read, but that may matter."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, listed, offer, warn, warnings_to
from ...models.wording import quantity
from ..columns.synonyms import holds_codes
from ..options import RecordOptions
from ..parsing.cells import is_blank
from ..parsing.dates import read_date
from ..parsing.numbers import tidy
from .quantities import holds_numbers, read_quantities
from .roles import (
    BOOKED_BY_CUSTOMERS,
    HISTORIES,
    ORDER_LINES,
    is_open_quantity,
    plain_words,
    role_ranks,
    side_role,
)
from .table import RecordTable

_CANCELLED = r"cancell?ed|void(?:ed)?|storniert|storno|draft|deleted"
_NOT_TO_PLAN = rf"{_CANCELLED}|closed|completed?|done|(?:fully )?(?:received|delivered|shipped)|rejected"
_NOT_TO_PLAN += r"|discontinued|obsolete|inactive|disabled|blocked|quarantined?|(?:on |qa |qc )?hold|damaged"
_NOT_TO_PLAN += r"|scrap|expired|(?:quality|in) inspection|quot(?:e|ation)|rfq(?: sent)?|proposed|gesperrt"
_NOT_TO_PLAN += r"|gelöscht|erledigt|annulée?|soldée?|bloquée?|cancelad[oa]|bloquead[oa]|anulowan[ey]"
_LIVE = r"open|confirmed|released|approved|active|ordered|sent|new|firm|in transit|purchase order|sales order"
_LIVE += (
    r"|part(?:ial)?(?:ly)?(?: received| delivered| shipped)?|to (?:receive|deliver)(?: and bill)?|overdue"
)
_STOP_MARK = (
    r"delet|lösch|loekz|cancel|closed|complet|blocked|\bhold\b|obsolete|discontinued|inactive|disabled"
)
_STOP_MARK += r"|gesperrt|erledigt|endlief|elikz|^(?:fully )?(?:received|delivered|shipped)\??$"
_GO_MARK = r"(?:is )?(?:active|enabled|nettable)\??"
_NO = r"n|no|false|0|0\.0|-|nein|falsch|non|faux"
_MARK = r"\D{1,5}|[01](?:\.0)?"
_NO_QUANTITY = r"price|cost|value|amount|discount|tax|vat|priority|reject|\b(?:line|pos|position|item)\b"
_DONE_ON = {"orders": "received|delivered|closed", "customer orders": "shipped|delivered|invoiced|closed"}
_BESIDE = {
    "forecast": [(BOOKED_BY_CUSTOMERS, "customer_orders"), (r"supply|.*receipts", "open_orders")],
    "stock": [(r".*(?:on order|ordered|in transit|incoming).*", "open_orders"),
              (r".*(?:reserved|allocated|committed|back ?order).*", "customer_orders")],
}  # fmt: skip
"""By kind of records, the headers of quantities that belong in another table, and that table."""


def finish_report(records: RecordTable, is_counted: np.ndarray) -> np.ndarray:
    """Lists the columns that were used, and those left that matter. Warns of rows that look cancelled.

    `is_counted` masks the wanted rows that hold a quantity. Returns a mask of those that look cancelled.
    """
    report, is_history = records.report, records.kind in HISTORIES
    report.used[:0] = [(str(records.headers[at]), role) for at, role in sorted(records.roles.items())]
    looks_cancelled = np.zeros(len(records.table), dtype=bool)
    for place in records.others():
        header, side = str(records.headers[place]), side_role(records.headers[place])
        if any(header == text for text, _ in report.unused) or place in records.across:
            continue
        column = records.table.iloc[:, place]
        distinct = column[is_counted].unique()
        rivals = [role for role in role_ranks(header, records.kind) if role in records.places]
        if (doubted := doubt_rows(header, distinct, records.options, is_history)) is not None:
            looks_cancelled |= column.isin(doubted).to_numpy()
        elif side in ("site", "partner") and len(distinct) > 1:
            if records.options.by is None and (is_history or (side == "site" and _splits(records, place))):
                advice = f"has {len(distinct):,} values, which are added up; to keep them apart, pass"
                say = report.unused.append if records.kind != "forecast" else _warn_of_column
                say((header, f"{advice} {offer('by', header)}"))
        elif _belongs_elsewhere(records, place, is_counted) or _dates_fulfilment(records, place, distinct):
            pass
        elif rivals and not side and not _is_in_order(records, rivals[0]):
            flag = records.flag(header, rivals[0])
            report.unused.append((header, f"could also be the {rivals[0]}; to use it, pass {flag}"))
        elif records.kind in ORDER_LINES and not role_ranks(header, records.kind) and not side:
            _doubt_by_values(records, place, is_counted)
        elif records.kind == "stock" and not (rivals or side or _rules_out_quantity(header)):
            if len(distinct) > 1 and holds_numbers(records, place):
                flag = records.flag(header, "quantity")
                report.unused.append((header, f"holds numbers too; if it is the usable stock, pass {flag}"))
        elif records.kind == "sales" and re.search(r"(?i)return|retour", header):
            report.unused.append((header, "looks like returns, which count only as negative rows"))
    return looks_cancelled


def _warn_of_column(entry: tuple[str, str]) -> None:
    warn(f"{brief(entry[0])} {entry[1]}.")


def _is_in_order(records: RecordTable, role: str) -> bool:
    """Whether a second column for this role is what such records have, as a line's number beside its part."""
    if records.kind in HISTORIES:
        return False
    return role == "part" or (role == "quantity" and is_open_quantity(records.column(role).name))


def doubt_rows(
    header: str, distinct: Any, options: RecordOptions, is_history: bool = False
) -> list[Any] | None:
    """Warns if the `distinct` cells of an unused column say that some rows may not belong.

    Returns the cells that say so outright, or `None` if there is no doubt.
    """
    words, is_status = plain_words(header), side_role(header) == "status"
    if len(distinct) > 50 or (is_history and not (is_status or "state" in words)):
        return None
    texts = {cell: tidy(str(cell)) for cell in distinct if not (is_blank(cell) or pd.isna(cell))}

    def saying(pattern: str) -> list[Any]:
        return [cell for cell, text in texts.items() if re.fullmatch(pattern, text, re.IGNORECASE)]

    doubted = saying(_CANCELLED if is_history else _NOT_TO_PLAN)
    if not is_history and len(texts) <= 3 and len(saying(_MARK)) == len(texts):
        if re.search(_STOP_MARK, words):
            doubted, is_status = [cell for cell in texts if cell not in saying(_NO)], False
        elif re.fullmatch(_GO_MARK, words):
            doubted = saying(_NO)
    is_varied = is_status and len(distinct) > 1 and (is_history or len(saying(_LIVE)) < len(texts))
    if not (doubted or is_varied):
        return None
    unsure = [cell for cell in texts if cell not in saying(_LIVE)] or list(texts)
    flag = offer("where", [f"{options.scoped(header)}!={texts[cell]}" for cell in doubted or unsure[-1:]])
    said = listed([brief(texts[cell]) for cell in doubted or unsure])
    warn(
        f"{brief(header)} is not used, so all rows count, even where it says {said}. "
        f"To leave some out, pass a condition such as {flag}.",
        "where",
    )
    return doubted


def _rules_out_quantity(header: Any) -> bool:
    return holds_codes(header) or bool(re.search(_NO_QUANTITY, plain_words(header)))


def _doubt_by_values(records: RecordTable, place: int, is_counted: np.ndarray) -> None:
    """Warns of a column with an unknown header whose cells could be what was received, or a surer date."""
    header, cells = records.headers[place], records.table.iloc[:, place][is_counted]
    if _rules_out_quantity(header) or "quantity" not in records.places:
        return
    if holds_numbers(records, place):
        is_net = "received" in records.places or is_open_quantity(records.column("quantity").name)
        if not is_net and _is_part_of_quantity(records, place, is_counted):
            warn(
                f"{brief(header)} is not used, so each line counts in full. If it is what was received, pass "
                f"{records.flag(header, 'received')}; if it is what is open, name it as the quantity."
            )
    elif "date" in records.places and not records.across:  # no other date stands in for it yet
        days = [min(dates.values()) for cell in cells.unique()[:200] if (dates := read_date(cell).dates)]
        if days and max(days) >= (records.options.near or max(days)):  # an order's own date lies in the past
            warn(
                f"{brief(header)} has dates too, and is not used. If they go before those of "
                f"{records.header('date')}, pass {records.flag(header, 'confirmed')}."
            )


def _is_part_of_quantity(records: RecordTable, place: int, is_counted: np.ndarray) -> bool:
    """Whether a column runs from nothing to about the line's quantity, as a price or a position does not."""
    try:
        with warnings_to(lambda _: None):
            numbers = read_quantities(records, [place, records.places["quantity"]])[is_counted]
    except InputError:
        return False
    own, whole = np.nan_to_num(numbers.T)
    has_end = ((own == 0) | (own == whole)).any()
    is_within = ((own < 0) | (own > np.abs(whole))).sum() <= len(own) / 10  # a few come in excess
    return bool(is_within and has_end and (own > 0).any() and (own != whole).any())


def _dates_fulfilment(records: RecordTable, place: int, distinct: Any) -> bool:
    """Warns of a column such as "Shipped date" that only some lines fill, for those may be done with."""
    header, done = records.headers[place], _DONE_ON.get(records.kind)
    if not done or not re.fullmatch(rf"(?:{done}) (?:date|on|at)|date (?:{done})", plain_words(header)):
        return False
    texts = ["" if is_blank(cell) or pd.isna(cell) else str(cell) for cell in distinct]
    empty = [text for text in texts if not re.search(r"[1-9]", text)]
    if len(empty) == len(texts) or "received" in records.places:
        return True
    flag = offer("where", [f"{records.options.scoped(header)}={text}" for text in empty or [""]])
    warn(f"{brief(header)} is not used, so a line counts even if it has a date there. If not, pass {flag}.")
    return True


def _splits(records: RecordTable, place: int) -> bool:
    """Whether some part has several values in a column."""
    if "part" not in records.places:
        return True
    pairs = records.table.iloc[records.is_wanted, [records.places["part"], place]]
    return bool(pairs.set_axis([0, 1], axis=1).drop_duplicates()[0].duplicated().any())


def _belongs_elsewhere(records: RecordTable, place: int, is_counted: np.ndarray) -> bool:
    """Warns of a column of quantities that only another table can put to use, unless that one is given."""
    header = str(records.headers[place])
    for pattern, table in _BESIDE.get(records.kind, ()):
        if re.fullmatch(pattern, plain_words(header)) and holds_numbers(records, place):
            numbers = read_quantities(records, [place])[is_counted]
            if (total := numbers[numbers > 0].sum()) and table not in records.options.beside:
                warn(
                    f"{brief(header)} adds up to {quantity(total)}, and is not used. To count it, give a "
                    f"table of its parts, dates and quantities to {offer(table)}.",
                    table,
                )
            return True
    return False
