"""One currency for all costs. No rate of exchange is ever guessed."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...models.errors import InputError, brief, warn
from ..parsing.numbers import Unreadable
from ..parsing.units import currency_bits
from .unit_conversion import Column


def one_currency(columns: Sequence[Column], before: str | None) -> str | None:
    """The currency that the costs state. Each row may have its own, but none may mix two."""
    stated = [column for column in columns if column.is_money and any(unit.currency for unit in column.units)]
    costs = [column for column in stated if not column.field.name.endswith("price")]
    found = {unit.currency: column for column in costs for unit in column.units if unit.currency}
    agreed = reduce(np.bitwise_and, map(currency_bits, [before, *found]))
    for column in stated:
        if agreed and not all(agreed & currency_bits(unit.currency) for unit in column.units):
            warn(
                f"{brief(column.header.text)} is in another currency than the costs, so the profit is wrong."
            )
    if agreed:
        return max([*found, *([before] if before else [])], key=len, default=None)
    where = [f"{brief(column.header.text)} is in {name}" for name, column in found.items()]
    where = [f"the table is in {before}"] * bool(before) + where
    first, last = next(iter(found)), list(found.values())[-1]
    reason = (
        f"{' but '.join(where)}. Use one currency, or give the "
        f"rate for each column in another, such as {last.header.flag(f'1.25 {before or first}')}."
    )
    bits = [column.each([currency_bits(unit.currency) for unit in column.units]) for column in costs]
    mixed = reduce(np.bitwise_and, bits, currency_bits(before)) == 0
    if np.all(mixed):
        raise InputError(reason[0].upper() + reason[1:])
    if np.any(mixed):
        spoilt = next(column for column in costs if not column.is_set)
        spoilt.cells.mark_invalid(mixed, Unreadable(f"cannot be added to the row's other costs: {reason}"))
    warn(f"The rows are in {' and '.join(found)}. Each is solved in its own, so their costs do not add up.")
    return None
