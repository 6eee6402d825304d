"""Reads the records of receiving inspections into counts that are consistent with each other."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, warn
from ..columns.headers import column_flag
from ..dated.calendar import date_roles, row_dates
from ..options import RecordOptions, Records
from ..records.quantities import drop_totals, holds_shares, read_quantities, rows_text
from ..records.roles import COUNT_ROLES
from ..records.table import ColumnReport, RecordTable
from ..records.unused import finish_report
from ..records.window import Window

Counts = dict[str, np.ndarray]
"""Each row's count by its role, with NaN for an empty cell."""


class Inspections(NamedTuple):
    """The deliveries in some records. The fields mean what those of `DatedQuantities` do."""

    rows: pd.DataFrame
    """Each delivery's `inspected`, `rejected` (0 where it `is_blank`), `false_rejects` and `returned`."""
    left_out: pd.DataFrame
    counted: set[str]
    """The roles for which any row has a count."""
    columns: ColumnReport
    by: str | None


def read_inspections(source: Records, options: RecordOptions) -> Inspections:
    """Reads inspection records. Raises if they lack the rejects, or anything that those are a share of."""
    records = RecordTable(source, options, "inspections")
    missing = [] if records.places.keys() & {"received", "accepted", "inspected"} else ["received"]
    if missing := missing + ([] if "rejected" in records.places else ["rejected"]):
        raise records.missing(missing, {})
    roles = [role for role in COUNT_ROLES if role in records.places]
    numbers = _counts(records, roles)
    part = records.places.get("part")
    drop_totals(records, [] if part is None else [part], numbers)
    for place in (part, records.by):
        records.fill_down(place)
    records.apply_where()
    records.is_wanted &= ~np.isnan(numbers).all(axis=1)
    dating = _apply_window(records)
    if not records.is_wanted.any():
        cure = "Check where, since and until." if len(records.table) else "Add some."
        raise InputError(f"The records have a header but no rows to fit. {cure}")
    records.keep_roles("part", *roles, *dating)
    counts = _whole_counts(records, dict(zip(roles, numbers.T, strict=True)))
    rows = _deliveries(records, counts)
    rows["part"], rows["by"] = (pd.Series(records.names(at), dtype=object) for at in (part, records.by))
    for name, place in (("part", part), ("by", records.by)):
        if place is not None:
            for row in np.flatnonzero(rows[name].isna()).tolist():
                records.faults.setdefault(row, records.missing_name(place))
    records.warn_if_one_part()
    rows["row"], rows["looks_cancelled"] = records.labels, finish_report(records, records.is_wanted)
    rows["reason"] = pd.Series(records.faults, dtype=object)
    rows = rows[records.is_wanted]
    counted = {role for role, values in counts.items() if not np.isnan(values[records.is_wanted]).all()}
    is_bad = rows.reason.notna()
    return Inspections(rows[~is_bad], rows[is_bad], counted, records.report, records.by_header)


def _counts(records: RecordTable, roles: list[str]) -> np.ndarray:
    """Reads these roles' columns side by side. One in percent becomes the nearest whole count."""
    shares = [role for role in roles if holds_shares(records, role)]
    whole = [role for role in roles if role not in shares]
    numbers = read_quantities(records, [records.places[role] for role in whole], are_whole=True)
    counts = dict(zip(whole, numbers.T, strict=True))
    for role in shares:
        if not (bases := [counts[base] for base in ("inspected", "received") if base in counts]):
            raise records.missing(["received"], {})
        base = np.where(np.isnan(bases[0]), bases[-1], bases[0]).clip(0)
        share = read_quantities(records, [records.places[role]])[:, 0]
        counts[role] = np.where(share < 0, share, np.round(share.clip(0) * base))
    return np.column_stack([counts[role] for role in roles])


def _apply_window(records: RecordTable) -> list[str]:
    """Marks the rows outside `since` and `until` as not wanted. Returns the roles that dated the rows."""
    window = Window.of(records.options)
    if window == (None, None):
        return []
    if not (roles := date_roles(records)):
        raise records.missing(["date"], {})
    days = row_dates(records, roles, None).days
    cure = "Give a date, such as 2027-01-04."
    records.add_faults(np.isnat(days), lambda row: records.cell_fault(records.places[roles[-1]], row, cure))
    records.is_wanted &= window.holds(days) | np.isnat(days)
    return roles


def _whole_counts(records: RecordTable, numbers: Counts) -> Counts:
    """Records a fault for each count that is not a whole number, 0 or more, and puts 0 in its place."""
    counts = {}
    for role, values in numbers.items():
        is_bad = (values < 0) | (np.floor(values) < values)
        for row in np.flatnonzero(is_bad).tolist():
            reason = records.cell_fault(records.places[role], row, "Give a whole number, 0 or more.")
            records.faults.setdefault(row, reason)
        counts[role] = np.where(is_bad, 0.0, values)
    return counts


def _deliveries(records: RecordTable, counts: Counts) -> pd.DataFrame:
    """Works out how many units each rate is a share of, and records a fault where counts contradict.

    Returns that cannot be customers' are taken out of `counts`.
    """
    absent = np.full(len(records.table), np.nan)
    received, accepted = counts.get("received", absent), counts.get("accepted", absent)
    is_blank = np.isnan(counts["rejected"])
    rejected = np.nan_to_num(counts["rejected"])
    delivered = np.where(np.isnan(received), accepted + rejected, received)
    inspected = np.where(
        np.isnan(counts.get("inspected", absent)), delivered, counts.get("inspected", absent)
    )
    base = next(records.places[role] for role in ("received", "accepted", "inspected") if role in counts)
    records.add_faults(np.isnan(inspected), lambda row: records.cell_fault(base, row, "Give a number."))
    is_unexplained = (
        records.is_wanted & (np.abs(accepted + rejected - received) > 0) & (inspected == received)
    )
    if is_unexplained.any():
        warn(
            f"{records.header('accepted')} and {records.header('rejected')} do not add up to "
            f"{records.header('received')} in {rows_text(records.labels[is_unexplained].tolist())}. The "
            "rejects are taken as a share of all that was received. If only a sample was inspected, name its "
            f"size with {column_flag('HEADER', 'inspected')}."
        )
    if "returned" in counts and (why := _doubt_of_returns(records, counts, inspected < delivered)):
        warn(f"{records.header('returned')} is not used, since {why}")
        del counts["returned"], records.places["returned"]
    good, returned = (np.nan_to_num(counts.get(role, absent)) for role in ("false_rejects", "returned"))

    def at_most(name: str, values: np.ndarray, most: np.ndarray, of: str) -> None:
        message = f"{name} is {{:.0f}}, more than the {{:.0f}} {of}. Correct one."
        records.add_faults(values > most, lambda row: message.format(values[row], most[row]))

    at_most("inspected", inspected, received, "received")
    at_most("rejected", rejected, inspected, "inspected" if "inspected" in counts else "received")
    at_most("false_rejects", good, rejected, "rejected")
    at_most("returned", returned, inspected - rejected, "accepted")
    columns = {"inspected": inspected, "rejected": rejected, "false_rejects": good, "returned": returned}
    return pd.DataFrame(columns | {"is_blank": is_blank})


def _doubt_of_returns(records: RecordTable, counts: Counts, is_sample: np.ndarray) -> str | None:
    """Says why the column of returns cannot count the defects that inspection missed, if it cannot."""
    returned, rejected = (np.nan_to_num(counts[role][records.is_wanted]) for role in ("returned", "rejected"))
    if (is_sample[records.is_wanted] & ~np.isnan(counts["returned"][records.is_wanted])).any():
        return "only samples were inspected, and most returns were never in one."
    is_named = "returned" in records.stated
    either = (returned > 0) | (rejected > 0)
    if not is_named and either.any() and rejected.sum() > 2 and (returned == rejected)[either].mean() >= 0.8:
        flag = column_flag(records.column("returned").name, "returned")
        return (
            f"it repeats {records.header('rejected')}, and so looks like the rejects that went back to the "
            f"vendor. If it counts customers' returns, pass {flag}."
        )
    return None
