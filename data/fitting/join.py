"""Reads a table of estimates, and finds the row in it for each row of a table of parts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer
from ...models.fields import FIELDS
from ..columns.headers import column_flag, same_header, words_of
from ..columns.metadata import TableMetadata, row_labels
from ..columns.part_names import AMBIGUOUS, NO_MATCH, match_parts, part_keys, spelling
from ..columns.passthrough import part_names
from ..options import ReadOptions, Records
from ..parsing.cells import strip_marks
from ..records.locate import raw_records
from ..records.quantities import rows_text
from ..records.roles import role_ranks
from .by_part import RESPELT_NOTE, by_column


class Join(NamedTuple):
    """How the rows of a table of parts correspond to those of a table of estimates."""

    rows: np.ndarray
    """The position of each part's estimates, or −1 if it has none."""
    names: pd.Series
    conflicts: dict[int, str]
    """For the parts that cannot be told from another part, the reason, by position."""
    shared: dict[int, str]
    """The same for the parts that stand in several rows, each of which would get the whole demand."""
    by: Any
    """The header of the parts' column that was matched with the estimates' `by`, if there is one."""


def read_fit(source: Records) -> pd.DataFrame:
    """Reads a table that `lotship fit` wrote, and raises if it is not one."""
    fit = source if isinstance(source, pd.DataFrame) else raw_records(source, ReadOptions())
    by, metadata = by_column(fit), TableMetadata.of(fit)
    fit = fit.rename(columns=lambda text: text if text == by else words_of(text).replace(" ", "_"))
    if fit.empty:
        raise InputError("fitted has no rows. Give what `lotship fit` wrote.")
    if not {"part", "error", "time_unit" if "demand" in fit else "defect_rate"} <= set(fit.columns):
        raise InputError(f"fitted has the columns {brief(list(fit.columns))}. Give what `lotship fit` wrote.")
    identity = ["part", by] if by else ["part"]
    for header in identity if metadata.is_raw else ():
        fit[header] = strip_marks(fit[header], is_workbook=not metadata.delimiter)
    if (is_repeat := fit[identity].map(spelling).duplicated()).any():
        raise InputError(f"fitted has two rows for {brief(fit.part[is_repeat].iloc[0])}. Remove one.")
    return fit


def join_fit(table: pd.DataFrame, fit: pd.DataFrame) -> Join:
    """Matches parts to estimates by name, and by the column that the estimates were divided by, if any."""
    names = _names_for(table, fit)
    first_rows = match_parts(names, fit.part)
    rows, by = np.maximum(first_rows, NO_MATCH), None
    if header := by_column(fit):
        by = _column_for(table, fit[header], names)
        pairs = zip(match_parts(fit.part, fit.part), part_keys(fit[header]), strict=True)
        places = {pair: place for place, pair in enumerate(pairs)}
        wanted = zip(first_rows, part_keys(table[by]), strict=True)
        # The rates of a part without sales stand in a row that has no value of `by`.
        rows = np.array([places.get(pair, places.get((pair[0], ""), NO_MATCH)) for pair in wanted])
    conflicts = {
        place: f"{brief(names[place])} matches several fitted parts. Spell it as one of them."
        for place in np.flatnonzero(first_rows == AMBIGUOUS).tolist()
    }
    conflicts |= _tell_apart(rows, names, fit)
    shared: dict[int, str] = {}
    labels = row_labels(table)
    for members in _sharers(rows):
        reason = (
            f"{brief(names[members[0]])} is in {rows_text(labels[members].tolist())}, and each would get its "
            f"whole demand. Fit by the column that tells them apart, as with {offer('by', 'Customer')}."
        )
        shared |= dict.fromkeys(members, reason)
    return Join(rows, names, conflicts, shared, by)


def _sharers(rows: np.ndarray) -> list[list[int]]:
    """Returns the positions of the parts that match one row of estimates, for each row that several match."""
    matched = pd.Series(rows)
    repeats = matched[(rows >= 0) & matched.duplicated(keep=False)]
    return [places.tolist() for places in repeats.groupby(repeats).groups.values()]


def _tell_apart(rows: np.ndarray, names: pd.Series, fit: pd.DataFrame) -> dict[int, str]:
    """Keeps parts such as 0123 and 123 from sharing estimates. Returns `Join.conflicts` for them.

    If the records had one spelling, the estimates are for the part that has it, and the others lose their
    place in `rows`. Otherwise nobody can tell whose they are.
    """
    conflicts: dict[int, str] = {}
    for members in _sharers(rows):
        spellings = [spelling(name) for name in names[members]]
        if len(set(spellings)) == 1:
            continue
        fitted = fit.iloc[rows[members[0]]]
        own = spelling(fitted["part"])
        if own in spellings and RESPELT_NOTE not in str(fitted.get("note")):
            rows[[place for place, text in zip(members, spellings, strict=True) if text != own]] = NO_MATCH
            continue
        reason = (
            f"{' and '.join(map(brief, dict.fromkeys(spellings)))} match the same fitted part. If they are "
            f"different parts, fit with {offer('by')} and the records' column of parts; if not, "
            "spell them alike."
        )
        conflicts |= dict.fromkeys(members, reason)
    return conflicts


def _names_for(table: pd.DataFrame, fit: pd.DataFrame) -> pd.Series:
    """Returns the parts' names from the first column that names parts and has any of the fitted ones."""
    usual = part_names(table)
    others = [column for header, column in table.items() if "part" in role_ranks(str(header), "sales")]
    for names in (usual, *others):
        if (match_parts(names, fit.part) != NO_MATCH).any():
            return names.astype(object).reset_index(drop=True)
    raise InputError(
        f"No part is both in the table, as {brief(usual[0])} is, and among those fitted, as "
        f"{brief(fit.part.iloc[0])} is. Name the column of parts with {column_flag('HEADER', 'name')}."
    )


def _column_for(table: pd.DataFrame, values: pd.Series, names: pd.Series) -> Any:
    """Returns the header of the parts' column for the estimates' `values`, such as their customers.

    It is the column of the same name, or else the one in which most rows have one of those values.
    """
    own = [header for header in table.columns[~table.columns.duplicated(keep=False)] if header not in FIELDS]
    for header in own:
        if same_header(header, values.name) and table[header].tolist() != names.tolist():
            return header
    known = set(part_keys(values)) - {""}
    hits = {header: sum(key in known for key in part_keys(table[header])) for header in own}
    best = [header for header in own if hits[header] == max(hits.values()) > 0]
    if len(best) != 1:
        raise InputError(
            f"The estimates are by {brief(values.name)}, such as {brief(values.iloc[0])}, but no one "
            f"column of the table has those values. Add one, or fit without {offer('by')}."
        )
    return best[0]
