"""What parts share: the columns of lines and vendors, and each vendor's trucks."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.fields import LARGEST
from ..columns.passthrough import column_of, mask_invalid, read_numbers
from ..parsing.numbers import tidy
from ..parsing.units import NO_UNIT
from .faults import Faults, add_faults, merge_faults, some_of
from .options import PlantOptions


class Membership(NamedTuple):
    """Each part's line, or each part's vendor."""

    numbers: np.ndarray
    names: np.ndarray
    """As the user wrote them, or `None`."""


class Sharing(NamedTuple):
    """The lines, the vendors and the trucks, with an entry for each part."""

    lines: Membership
    vendors: Membership
    space: np.ndarray
    truck_cost: np.ndarray
    truck_capacity: np.ndarray


def read_sharing(table: pd.DataFrame, names: np.ndarray, options: PlantOptions, faults: Faults) -> Sharing:
    """Reads the options `line`, `vendor` and those of trucks, and adds bad rows to `faults`."""
    count = len(table)
    lines = Membership(np.arange(count), np.full(count, None))
    vendors = Membership(np.zeros(count, dtype=int), np.full(count, None))
    if options.line is not None:
        lines = _membership(_column(table, options.line, "line"))
        if (is_alone := pd.isna(lines.names)).any():
            warn(f"{brief(options.line)} is empty for {some_of(names[is_alone])}: each has a line to itself.")
    if options.vendor is not None:
        vendors = _membership(_column(table, options.vendor, "vendor"))
        _warn_of_lines_at_several_vendors(lines, vendors)
        if options.has_trucks:
            reason = f"{brief(options.vendor)} is empty. Name the vendor whose trucks carry the part."
            add_faults(faults, pd.isna(vendors.names), lambda _: reason)
    if options.space is not None and options.truck_capacity is None:
        warn("space is given without truck_capacity, so a truck is taken to hold any load.")

    space = _numbers(table, "space", options, faults)
    if isinstance(options.space, str):
        reason = f"{brief(options.space)} is empty. Give the space that a unit takes on a truck."
        add_faults(faults, np.isnan(space), lambda _: reason)
    cost = _of_vendor(table, "truck_cost", vendors, options, faults)
    capacity = _of_vendor(table, "truck_capacity", vendors, options, faults)
    for name, values, meaning in (("truck_cost", cost, "free"), ("truck_capacity", capacity, "of any size")):
        is_empty = np.isnan(values) & ~np.isin(np.arange(count), list(faults))
        if isinstance(header := getattr(options, name), str) and is_empty.any():
            warn(f"{brief(header)} is empty for {some_of(names[is_empty])}, so their trucks are {meaning}.")
    capacity = np.where(np.isnan(capacity), np.inf, capacity)
    return Sharing(lines, vendors, np.nan_to_num(space, nan=1.0), np.nan_to_num(cost), capacity)


def _column(table: pd.DataFrame, header: str, option: str) -> pd.Series:
    try:
        return column_of(table, header)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def _membership(column: pd.Series) -> Membership:
    """Numbers the names in a column, whatever their case and spacing. Each empty cell gets its own number."""

    def text_of(cell: Any) -> str | None:
        is_whole = isinstance(cell, float) and cell.is_integer()
        return None if cell is None else tidy(str(int(cell) if is_whole else cell)) or None

    texts = pd.Series([text_of(cell) for cell in column.to_numpy(dtype=object, na_value=None)], dtype=object)
    numbers, distinct = pd.factorize(texts.map(str.casefold, na_action="ignore"))
    is_empty = numbers < 0
    numbers[is_empty] = len(distinct) + np.arange(is_empty.sum())
    _, first = np.unique(numbers, return_index=True)
    return Membership(numbers, texts.to_numpy()[first][numbers])


def _warn_of_lines_at_several_vendors(lines: Membership, vendors: Membership) -> None:
    counts = pd.Series(vendors.names).groupby(lines.names).nunique()
    if len(shared := counts.index[counts > 1]):
        warn(
            f"Parts of several vendors are on the line {some_of(shared)}, which is planned as one line. If "
            "each vendor has its own, give them different names."
        )


def _numbers(table: pd.DataFrame, option: str, options: PlantOptions, faults: Faults) -> np.ndarray:
    """Each part's value of an option that is a number or a column, or NaN where it has none."""
    value = getattr(options, option)
    if not isinstance(value, str):
        return np.full(len(table), np.nan if value is None else float(value))
    column = _column(table, value, option)
    cells = read_numbers(table, column, options.decimal)
    if len(set(cells.units) - {NO_UNIT}) > 1:
        raise InputError(f"{brief(column.name)} mixes units. Give all of it in one.")
    if option == "truck_capacity":
        is_valid, cure = cells.numbers > 0, "Give a number above 0."
    else:
        is_valid, cure = cells.numbers >= 0, "Give a number, 0 or more."
    numbers, found = mask_invalid(column, cells.numbers, is_valid & (cells.numbers <= LARGEST), cure)
    merge_faults(faults, found)
    return numbers


def _of_vendor(
    table: pd.DataFrame, option: str, vendors: Membership, options: PlantOptions, faults: Faults
) -> np.ndarray:
    """A value that all the parts of a vendor have in common, and that one of its rows is enough to give."""
    own = _numbers(table, option, options, faults)
    by_vendor = pd.Series(own).groupby(vendors.numbers)
    first = by_vendor.transform("first").to_numpy()
    cure = (
        "Give one value for each vendor"
        if options.vendor
        else "Give one value, or name the column of vendors"
    )
    add_faults(
        faults,
        (own != first) & ~np.isnan(own),
        lambda at: (
            f"{option} is {brief(own[at])}, but {brief(first[at])} for an earlier part on the same "
            f"trucks. {cure}."
        ),
    )
    return by_vendor.transform("max").to_numpy()
