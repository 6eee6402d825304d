"""The forecast and the open orders, with their rows matched to the parts of a schedule."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, about, brief, warn
from ..columns.headers import column_flag
from ..columns.part_names import AMBIGUOUS, NO_MATCH, match_parts, part_key, part_keys
from ..dated.reader import DatedQuantities, read_dated, warn_of_bad_rows
from ..records.quantities import rows_text
from ..records.table import ColumnReport
from .faults import Faults, add_faults, some_of
from .input_files import open_files
from .options import INPUT_TABLES, PlantOptions
from .part_list import PartList


class DatedRows(NamedTuple):
    """The quantities of the parts that are in the table, with an entry for each."""

    part: np.ndarray
    """Its place in the table of parts."""
    quantity: np.ndarray
    first_day: np.ndarray
    last_day: np.ndarray
    is_blank: np.ndarray
    period: str | None
    """What a quantity covers, such as "month" or "2 weeks". It is `None` for quantities on loose dates."""
    report: ColumnReport


def read_dated_files(
    parts: PartList, options: PlantOptions, year: int, faults: Faults
) -> dict[str, DatedRows]:
    """Reads the tables that are given. A bad row is a fault of its part. Yearless periods start in `year`."""
    found = {}
    for file in open_files(options, parts.headers):
        with about(file.table, f"{file.table}: "):
            dated = read_dated(file.raw, file.options, INPUT_TABLES[file.table].kind, year)
            found[file.table] = _matched(dated, file.table, parts.plant.names, faults)
    return found


def _matched(dated: DatedQuantities, option: str, names: np.ndarray, faults: Faults) -> DatedRows:
    """Keeps the rows of known parts, and says what becomes of the others."""
    rows, bad = dated.rows, dated.left_out
    is_negative = rows.quantity < 0
    reasons = [f"the quantity is {brief(value)}. Give 0 or more." for value in rows.quantity[is_negative]]
    bad = pd.concat([bad, rows.loc[is_negative, ["part", "row"]].assign(reason=reasons)])
    rows = rows[~is_negative]
    if dated.parts:
        part, bad_part = match_parts(rows.part, names), match_parts(bad.part, names)
    elif len(names) == 1 or (rows.empty and bad.empty):
        part, bad_part = np.zeros(len(rows), dtype=int), np.zeros(len(bad), dtype=int)
    else:
        flag = column_flag("HEADER", "part")
        raise InputError(f"No column names the parts. Say which does, as with {flag}.")

    for place, row, reason in zip(bad_part.tolist(), bad.row, bad.reason, strict=True):
        if place >= 0:
            faults.setdefault(place, f"in row {row} of the {option.replace('_', ' ')}, {reason}")
    warn_of_bad_rows(bad[bad_part < 0])
    if len(unclear := rows.part[part == AMBIGUOUS].unique()):
        keys, spellings = part_keys(names), {part_key(name): name for name in unclear}
        add_faults(
            faults,
            np.isin(keys, list(spellings)),
            lambda at: (
                f"{option} has {brief(spellings[keys[at]])}, which fits several parts. Spell it as one does."
            ),
        )
    unknown = rows.part[part == NO_MATCH].unique()
    if option == "forecast" and not (part >= 0).any():
        raise InputError(_why_nothing_is_left(unknown, names, bad))
    if len(unknown):
        warn(f"Left out {some_of(unknown)}, which the table of parts does not have.")
    rows = rows[part >= 0]
    if option == "open_orders" and dated.is_long and rows.is_blank.any():
        warn(f"The quantity is blank in {rows_text(rows.row[rows.is_blank].tolist())}, and is taken as 0.")
    if len(units := rows.unit.dropna().unique()):
        warn(f"Quantities in {some_of(units)} are read as they stand, in the unit of the part's stock.")
    return DatedRows(
        part=part[part >= 0],
        quantity=rows.quantity.to_numpy(dtype=float),
        first_day=rows.first_day.to_numpy(dtype="datetime64[D]"),
        last_day=rows.last_day.to_numpy(dtype="datetime64[D]"),
        is_blank=rows.is_blank.to_numpy(dtype=bool),
        period=dated.period if dated.length == 1 else f"{dated.length} {dated.period}s",
        report=dated.columns,
    )


def _why_nothing_is_left(unknown: np.ndarray, names: np.ndarray, bad: pd.DataFrame) -> str:
    if len(unknown):
        return (
            f"It has {some_of(unknown)}, but the table of parts has {some_of(names)}. Name the column of "
            f"parts in either, as with {column_flag('HEADER', 'part')}."
        )
    if len(bad):
        return f"No row can be used. In row {bad.row.iloc[0]}, {bad.reason.iloc[0]}"
    return "It has no quantities. Add some, or leave it out."
