"""One currency for all costs. No rate of exchange is ever guessed."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...models.errors import InputError, brief, warn
from ..parsing.numbers import Unreadable
from ..parsing.units import currency_bits
from .unit_conversion import FieldColumn


def common_currency(columns: Sequence[FieldColumn], previous: str | None) -> str | None:
    """Returns the currency that the costs state, or `None` if they state none or it differs by row.

    Each row may have its own currency, but a row that mixes two is marked invalid, and if all do this raises.
    `previous` is the currency from an earlier reading of the same table.
    """
    stated = [column for column in columns if column.is_money and any(unit.currency for unit in column.units)]
    costs = [column for column in stated if not column.field.name.endswith("price")]
    sources = {unit.currency: column for column in costs for unit in column.units if unit.currency}
    shared = reduce(np.bitwise_and, map(currency_bits, [previous, *sources]))
    for column in stated:
        if shared and not all(shared & currency_bits(unit.currency) for unit in column.units):
            header = brief(column.header.text)
            warn(f"{header} is in another currency than the costs, so the profit is wrong.")
    if shared:
        return max([*sources, *([previous] if previous else [])], key=len, default=None)
    places = [f"{brief(column.header.text)} is in {name}" for name, column in sources.items()]
    if previous:
        places.insert(0, f"the table is in {previous}")
    first, last = next(iter(sources)), list(sources.values())[-1]
    reason = (
        f"{' but '.join(places)}. Use one currency, or give the "
        f"rate for each column in another, such as {last.header.flag(f'1.25 {previous or first}')}."
    )
    bits = [cost.cells.per_cell([currency_bits(unit.currency) for unit in cost.units]) for cost in costs]
    mixed = reduce(np.bitwise_and, bits, currency_bits(previous)) == 0
    if np.all(mixed):
        raise InputError(reason[0].upper() + reason[1:]).about(last.field.name)
    if np.any(mixed):
        blamed = next(column for column in costs if not column.is_set)
        blamed.cells.mark_invalid(mixed, Unreadable(f"cannot be added to the row's other costs: {reason}"))
    warn(f"The rows are in {' and '.join(sources)}. Each is solved in its own, so their costs do not add up.")
    return None
