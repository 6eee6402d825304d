"""Numbers that state no unit and cannot be in the one assumed: rates above 1, and lead times above a year."""

from typing import NamedTuple

import numpy as np

from ...models.errors import InputError, brief, offer, warn
from ..parsing.numbers import Unreadable
from ..parsing.time_units import TimeUnitConverter
from .metadata import TableMetadata
from .unit_conversion import FieldColumn


class _Range(NamedTuple):
    """What a field's numbers can be if they are in the unit that is assumed for them."""

    usual: float
    """Few numbers are above this."""
    limit: float
    """A number above this is in another unit."""
    other_limit: float
    """A number above this is not in that other unit either, so it says nothing about its column."""
    fault: str
    """What is wrong with a number above `limit`."""
    cure: str


def _range_of(column: FieldColumn, converter: TimeUnitConverter) -> _Range | None:
    """Returns the range of a rate or a lead time, or `None` for any other column."""
    flag = column.header.flag
    if column.field.kind == "rate" and not column.is_set:
        cure = f"If the column is in percent, pass {flag('%')}; if not, {flag('fraction')}."
        return _Range(0.1, 1, 100, "is above 1, the most that a rate can be", cure)
    if column.field.name != "lead_time":
        return None
    try:
        year = converter.per_year(converter.unit, working=False)
    except InputError:  # the unit is the user's own, or its length is not known
        return None
    cure = f"Give its unit, as with {flag('days')}, or in each cell."
    if column.is_set:
        cure = 'Give its unit, as in "lead_time=14 days".'
    if converter.unit == "year":
        cure += f" If all the numbers are by the week, say, pass {offer('time_unit', 'week')}."
    return _Range(year / 2, year, np.inf, f"would be over a year if it were in {converter.unit}s", cure)


def check_missing_units(
    column: FieldColumn, converter: TimeUnitConverter, metadata: TableMetadata, marks_cells: bool
) -> None:
    """Marks as invalid the numbers of a converted column that seem to lack their unit.

    A column is in one unit, so 0.3 beside 2.5 and 4.1 is 0.3% and must not be planned as 30%. But one slip
    among ordinary numbers fails only its own row. Unless `marks_cells`, the numbers are left as they are.
    """
    name, cells = column.field.name, column.cells
    limits = _range_of(column, converter)
    if limits is None or metadata.had_unit(column.header.text, name):
        return
    is_rate = column.field.kind == "rate"
    is_bare = cells.per_cell([unit.share is None if is_rate else not unit.time for unit in column.units])
    numbers = np.where(is_bare & (cells.numbers > 0), cells.numbers, np.nan)
    is_over = (numbers > limits.limit) & (numbers <= limits.other_limit)
    if not is_over.any():
        if (cells.numbers > limits.limit).any() and not column.is_set:
            metadata.stated_fields.append(name)
        return
    if not marks_cells:
        return
    is_within, example = numbers <= limits.limit, numbers[is_over][0]
    is_one_unit = _is_all_in_another_unit(numbers[is_within], int(is_over.sum()), limits.usual)
    if is_rate and not is_one_unit:
        if is_within.any():
            header = brief(column.header.text)
            warn(f"{header} is read as fractions, but {example:g} {limits.fault}. {limits.cure}")
        return  # the field's own check refuses each rate above 1

    def reason(number: float) -> Unreadable:
        if number > limits.limit:
            return Unreadable(f"is {number:g}, which states no unit and {limits.fault}. {limits.cure}")
        return Unreadable(
            f"is {number:g}, which states no unit, and {example:g} in the same column {limits.fault}. "
            f"{limits.cure}"
        )

    is_invalid = is_over | (is_within & is_one_unit)
    cells.mark_invalid(is_invalid, [reason(number) for number in numbers[is_invalid].tolist()])


def _is_all_in_another_unit(within: np.ndarray, over_count: int, usual: float) -> bool:
    """Whether the numbers `within` the limit seem to share the unit of the `over_count` that are over it.

    They do if they are the minority, or are unusually large themselves. Where under a tenth of the column is
    over the limit, most of them must be large, and otherwise one is enough.
    """
    if over_count > max(len(within), 1):
        return True
    if not len(within):
        return False
    is_rare = 10 * over_count < over_count + len(within)
    return bool((np.median(within) if is_rare else within.max()) > usual)
