"""What an order line has beyond a date and a quantity: a confirmed date, what was received, and a factor."""

import re

import numpy as np
import pandas as pd

from ...models.errors import brief, warn
from ..records.quantities import INVALID, holds_numbers, read_quantities
from ..records.roles import (
    BOOKED_RANK,
    DUE_RANK,
    PLAIN_RANK,
    STOCK_QUANTITY,
    is_open_quantity,
    plain_words,
    role_ranks,
)
from ..records.table import RecordTable

LINE_ROLES = ("confirmed", "received", "factor")
NO_DATE = (
    r"\s*(?:|[0./ -]+|.*\b(?:9999|2999|0001|1753|1899|1900)\b.*|99991231|2958465(?:\.0)?"
    r"|00:00:00|nat|nan|none|null|n/?a|tb[acd])\s*"
)
"""What ERP systems write where there is no date."""


def is_undated(cells: pd.Series) -> np.ndarray:
    """Returns a mask of the cells that are empty, or that hold a placeholder such as 9999-12-31."""
    codes, distinct = pd.factorize(cells)
    texts = pd.Series([*map(str, distinct), ""], dtype=object)
    return texts.str.fullmatch(NO_DATE, case=False).to_numpy(dtype=bool)[codes]


def choose_date(records: RecordTable) -> None:
    """Puts the surest date of each row in the column of dates: one confirmed, or else the one asked for.

    A column that the user names, and that lotship would have known for a date, stands alone.
    """
    ranks = {at: role_ranks(str(text), records.kind).get("date") for at, text in enumerate(records.headers)}
    date, confirmed = records.places.get("date"), records.places.pop("confirmed", None)
    others = sorted(
        (rank, at) for at in records.others() if (rank := ranks[at]) is not None and at != confirmed
    )
    if date is None:
        chain = []
    elif "date" in records.stated:
        chain = [*(at for rank, at in others if rank < DUE_RANK and ranks[date] is None), date]
    else:
        own = ranks[date] or 0
        asked = [at for rank, at in others if own < DUE_RANK <= rank <= PLAIN_RANK][:1]
        chain = [date, *(at for rank, at in others if own < rank < DUE_RANK), *asked]
        if own == BOOKED_RANK and confirmed is None:
            warn(
                f"{records.header('date')} is read as the day on which each line is due. If another column "
                f"has that, pass {records.flag('HEADER', 'date')}."
            )
    chain = [confirmed, *chain] if confirmed is not None else chain
    if len(chain) > 1:
        cells = records.table.iloc[:, chain[0]].astype(object)
        for place in chain[1:]:
            cells = cells.mask(is_undated(cells), records.table.iloc[:, place].astype(object))
        records.table.isetitem(chain[0], cells)
        records.across = chain[1:]
        headers = " or else ".join(brief(str(records.headers[place])) for place in chain[1:])
        records.report.remarks.append(
            f"Where {brief(str(records.headers[chain[0]]))} has no date, {headers} holds."
        )
    if chain:
        records.places["date"] = chain[0]


def read_received(records: RecordTable) -> np.ndarray:
    """Returns what was received of each row, unless its quantity is net of that already."""
    if "received" in records.places and "received" not in records.stated:
        header = records.column("quantity").name if "quantity" in records.places else ""
        is_net = not header or is_open_quantity(header)
        is_unknown = "quantity" not in role_ranks(str(header), records.kind)
        rivals = [
            at for at in records.others() if "quantity" in role_ranks(str(records.headers[at]), records.kind)
        ]
        if not is_net and is_unknown and rivals:
            flag = records.flag(records.column("received").name, "received")
            warn(
                f"{brief(header)} is taken to be what is still open. To take off what was received, pass "
                f"{flag}."
            )
        is_flag = records.column("received").dtype == bool or not holds_numbers(
            records, records.places["received"]
        )
        if is_net or (is_unknown and rivals) or is_flag:
            records.across = [*records.across, *([] if is_flag else [records.places["received"]])]
            del records.places["received"]
    return _numbers(records, "received", 0.0)


def read_factors(records: RecordTable) -> np.ndarray:
    """Returns each row's factor to the stock's unit, or NaN if it has none or is in that unit already."""
    header = plain_words(records.column("quantity").name) if "quantity" in records.places else ""
    if "factor" not in records.stated and re.fullmatch(STOCK_QUANTITY, header):
        records.places.pop("factor", None)
    factors = _numbers(records, "factor", np.nan)
    return np.where(factors <= 0, INVALID, factors)


def _numbers(records: RecordTable, role: str, if_empty: float) -> np.ndarray:
    if role not in records.places:
        return np.full(len(records.table), if_empty)
    numbers = read_quantities(records, [records.places[role]])[:, 0]
    return np.where(np.isnan(numbers), if_empty, numbers)
