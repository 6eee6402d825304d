"""Divides records among their parts, and collects a row of estimates for each."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, warn
from ..columns.part_names import other_spellings, part_key, part_keys
from ..dated.reader import warn_of_bad_rows
from ..records.quantities import rows_text
from ..records.table import ColumnReport

MIN_SAMPLE = 8
"""With fewer deliveries or periods than this, a spread is hardly known."""
RESPELT_NOTE = "The records spell its name in several ways, which are taken as one part."
CANCELLED_NOTE = "Rows that are marked as cancelled are counted; the option where leaves them out."


class Fit(NamedTuple):
    """A row of estimates for each part, and how the records were read."""

    table: pd.DataFrame
    columns: ColumnReport


class Estimate(NamedTuple):
    """One part's values by column, or the `error` that says why it has none.

    Each note is one sentence that does not name the part, so that it reads the same for all that it concerns.
    """

    values: dict[str, Any]
    notes: Sequence[str] = ()
    error: str | None = None


def fit_each_part(
    rows: pd.DataFrame,
    left_out: pd.DataFrame,
    by: str | None,
    estimate: Callable[[np.ndarray], Estimate],
    columns: Sequence[str],
) -> pd.DataFrame:
    """Returns a table with a row for each part, or for each part and value of the column `by`.

    `rows` and `left_out` are the good and the bad rows, each with `part`, `by` and `row`, and the bad with a
    `reason`. `estimate` takes the positions of one part's good rows. The last of `columns` counts the bad.
    If `by` is "part", names that differ in any way are different parts.
    """
    both = pd.concat([each[["part", "by", "row"]] for each in (rows, left_out)], ignore_index=True)
    is_nameless = both.part.isna().to_numpy()
    if is_nameless[: len(rows)].all() and is_nameless.all():
        both["part"], is_nameless = "all", ~is_nameless
    if by:
        is_nameless = is_nameless | both.by.isna().to_numpy()
    keys = [both.part.map(str) if by == "part" else part_keys(both.part), part_keys(both.by)]
    groups = [
        places for places in both.groupby(keys, sort=False).indices.values() if not is_nameless[places[0]]
    ]
    respelt = [] if by == "part" else other_spellings(both.part)
    if respelt:
        warn(
            f"Names that differ only in case or leading zeros are taken as one part: {brief(respelt)}. "
            f"To keep them apart, give the parts' own column to {offer('by')}."
        )
    names, values_of_by = both.part.to_numpy(), both.by.to_numpy()
    respelt_keys = {part_key(spellings[0]) for spellings in respelt}
    is_reported = np.zeros(len(left_out), dtype=bool)
    results = []
    # The parts keep the order of the records, whether their first rows are good or bad.
    order = both.row.to_numpy() if both.row.infer_objects().dtype.kind == "i" else np.arange(len(both))
    for places in sorted(groups, key=lambda places: (order[places].min(), places[0])):
        good, bad = places[places < len(rows)], places[places >= len(rows)] - len(rows)
        if len(bad) >= len(good) or len(bad) > max(2, len(places) / 5):
            result = Estimate({}, error=_too_many(left_out.iloc[bad], len(places)))
            is_reported[bad] = True
        else:
            result = estimate(good)
        notes = [*result.notes]
        if part_key(names[places[0]]) in respelt_keys:
            notes.append(RESPELT_NOTE)
        if len(bad) and not result.error:
            notes.append("Some of its rows could not be used, and are left out.")
        texts = {"note": " ".join(notes) or None, "error": result.error}
        identity = {"part": names[places[0]], "value_of_by": values_of_by[places[0]]}
        results.append(identity | result.values | {columns[-1]: len(bad)} | texts)
    warn_of_bad_rows(left_out[~is_reported])
    if not results:
        raise InputError("None of the records' rows can be used. Mend those that the warning names.")
    table = pd.DataFrame(results, columns=["part", "value_of_by", *columns, "note", "error"])
    if by in (None, "part"):
        return table.drop(columns="value_of_by")
    header = f"{by}_input" if str(by).lower() in [*table.columns, "by"] else by
    return table.rename(columns={"value_of_by": header}).assign(by=header)


def _too_many(bad: pd.DataFrame, count: int) -> str:
    """Returns the error of a part with too many bad rows among its `count`."""
    rows = bad.row.unique().tolist()
    error = f"row {rows[0]}: {bad.reason.iloc[0]}"
    if len(bad) < count:
        error += (
            f" {len(bad):,} of the part's {count:,} records cannot be used, which is too many to leave out."
        )
    return f"{error} See also {rows_text(rows[1:])}." if len(rows) > 1 else error


def by_column(fit: pd.DataFrame) -> str | None:
    """Returns the header of the column by which a table of estimates was divided, if there is one."""
    header = fit["by"].iloc[0] if "by" in fit and len(fit) else None
    return header if isinstance(header, str) and header in fit else None
