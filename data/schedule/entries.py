"""The quantities of the tables that go with the parts: whose each is, and what became of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.schedule.result import empty_table
from ..columns.metadata import TableMetadata, row_labels
from ..columns.part_names import AMBIGUOUS, NO_MATCH, part_keys
from ..dated.reader import dated_quantities, warn_of_bad_rows
from ..records.part_index import PartIndex
from ..records.quantities import rows_text
from ..records.table import RecordTable
from .faults import Faults, some_of
from .input_files import InputFile
from .options import INPUT_TABLES

USED, WHERE, TOTAL, NOT_PLANNED = "used", "where", "total or note", "part not planned"


class Entries:
    """A file's quantities that are still in use, and an account of the others.

    `rows` has a row for each, as in `DatedQuantities`, with `item`, the first row of its part in the file of
    parts. After `place`, it also has `at`, the part's place among those to plan.
    """

    def __init__(self, file: InputFile, parts: PartIndex, is_listed: np.ndarray) -> None:
        """`is_listed` masks the rows of the file of parts that `where` keeps."""
        self.file = file
        self._booked: list[pd.DataFrame] = []
        self.records = records = RecordTable(file.raw, file.options, INPUT_TABLES[file.table].kind, parts)
        if sheet := TableMetadata.of(file.raw).sheet:
            records.report.remarks.append(f"The sheet is {sheet!r}.")
        self.period: str | None = None
        """What a quantity covers, such as "month" or "2 weeks". It is `None` for loose dates."""
        self.is_long = True
        self.rows, unwanted = self._joined() if file.table == "join" else self._dated()
        excluded = np.flatnonzero(~records.is_wanted & ~records.is_total)
        self._book(WHERE, excluded, unwanted[excluded])
        self._book(TOTAL, np.flatnonzero(records.is_total), 0.0)
        self._match(parts, is_listed)

    def _joined(self) -> tuple[pd.DataFrame, np.ndarray]:
        records = self.records
        records.apply_where()
        records.report.used.extend((str(records.headers[at]), role) for at, role in records.roles.items())
        names = {"part": records.names(records.places.get("part")), "by": records.names(records.by)}
        rows = pd.DataFrame(names, dtype=object).assign(position=np.arange(len(records.table)))
        rows = rows.assign(row=records.labels, quantity=np.nan, reason=None, is_blank=False)
        return rows[records.is_wanted], np.full(len(rows), np.nan)

    def _dated(self) -> tuple[pd.DataFrame, np.ndarray]:
        dated = dated_quantities(self.records)
        self.period = dated.period if dated.length == 1 else f"{dated.length} {dated.period}s"
        self.is_long = dated.is_long
        bad = dated.left_out.assign(is_blank=False, is_owed=False)
        bad["quantity"] = bad.quantity.where(np.isfinite(bad.quantity), 0.0)
        rows = dated.rows.assign(reason=None, lacks_date=False)
        return (pd.concat([rows, bad], ignore_index=True) if len(bad) else rows), dated.unwanted

    def _match(self, parts: PartIndex, is_listed: np.ndarray) -> None:
        listed = np.unique(parts.first_rows[is_listed])
        if "part" in self.records.places or self.rows.part.notna().any():
            self.rows = self.rows.assign(item=parts.rows_of(self.rows.part, self.records.alias))
        elif len(listed) == 1 or self.rows.empty:
            self.rows = self.rows.assign(item=listed[0], part="")
        else:
            flag = self.records.flag("HEADER", "part")
            raise InputError(f"No column names the parts. Say which does, as with {flag}.")
        nameless = self.leave_out("no part", self.rows.part.isna())
        if len(nameless := nameless[~nameless.is_blank]):
            self._refuse_if_firm(nameless, "no part is named. Name one.")
            warn(f"Left out {rows_text(nameless.row.unique().tolist())}, where no part is named.")
        strangers = self.leave_out("unknown part", self.rows["item"] == NO_MATCH)
        if len(unknown := strangers.part.unique()):
            cure = "Check its spelling, or remove the row."
            self._refuse_if_firm(
                strangers, f"the table of parts does not have {some_of(unknown[:1])}. {cure}"
            )
        if len(unknown) and self.rows.empty and self.file.table in ("forecast", "stock", "join"):
            raise InputError(
                f"It has {some_of(unknown)}, but the table of parts has {some_of(parts.aliases[0].names)}. "
                f"Name the column of parts in either, as with {self.records.flag('HEADER', 'part')}."
            )
        if len(unknown):
            warn(f"Left out {some_of(unknown)}, which the table of parts does not have.")
        self.leave_out(f"part left out by {WHERE}", ~self.rows["item"].isin([*listed, AMBIGUOUS]))

    def _refuse_if_firm(self, rows: pd.DataFrame, reason: str) -> None:
        """A decision that is left out would be undone, so such a row is an error."""
        if self.file.table == "firm":
            raise InputError(f"In row {rows.row.iloc[0]}, {reason}")

    def place(self, items: np.ndarray, sites: np.ndarray, by: str | None, faults: Faults) -> None:
        """Finds each row's part among those to plan, which have these `items` and values of the column `by`.

        A row that could be any of several parts' stops them all.
        """
        rows, table = self.rows, self.file.table.replace("_", " ")
        known = pd.DataFrame({"item": items, "site": part_keys(sites), "at": np.arange(len(items))})
        keys = ["item", "site"] if self.records.by is not None else ["item"]
        own = pd.DataFrame({"item": rows["item"].to_numpy(), "site": part_keys(rows.by)})
        at = own.merge(known.drop_duplicates(keys), "left", keys)["at"].fillna(NO_MATCH).to_numpy(dtype=int)
        self.rows = rows.assign(at=at)
        unclear = self.leave_out("name fits several parts", self.rows["item"] == AMBIGUOUS).part.unique()
        for name, key in zip(unclear, part_keys(unclear), strict=True):
            for place in np.flatnonzero(part_keys(self.records.alias.names[items]) == key).tolist():
                faults.setdefault(
                    place, f"{table} has {brief(name)}, which fits several parts. Spell it as one."
                )
        if by is not None and self.records.by is None:
            has_sites = self.rows["item"].isin(known["item"][known.duplicated("item")])
            lack = f"has no column {brief(by)}, so it is not known where the row counts. Add that column."
            is_unclear = has_sites & self.rows.reason.isna() & ~self.rows.is_blank
            self.rows["reason"] = self.rows.reason.mask(is_unclear, f"the table {lack}")
        elsewhere = self.leave_out(f"unknown {by}", (self.rows["at"] < 0) & self.rows.by.notna())
        if len(elsewhere):
            pairs = pd.unique(elsewhere.part.map(str) + " at " + elsewhere.by.map(str))
            self._refuse_if_firm(elsewhere, f"the table of parts does not have {pairs[0]}. Remove the row.")
            warn(f"Left out {some_of(pairs)}, which the table of parts does not have.")

    def stop_parts_of_bad_rows(self, items: np.ndarray, by: str | None, faults: Faults) -> None:
        """Makes each row that has a `reason` a fault of its part, at all its sites if it names none."""
        bad = self.leave_out("bad row", self.rows.reason.notna())
        name = (
            self.file.name
            if self.file.name != self.file.table
            else f"the {self.file.table.replace('_', ' ')}"
        )
        for row in bad.drop_duplicates(["item", "at"]).to_dict("records"):
            is_sure = row["at"] >= 0 and (by is None or self.records.by is not None)
            for place in [row["at"]] if is_sure else np.flatnonzero(items == row["item"]).tolist():
                faults.setdefault(place, f"in row {row['row']} of {name}, {row['reason']}")
        if bad.duplicated("at").any():
            warn_of_bad_rows(bad)

    def leave_out(self, outcome: str, where: Any) -> pd.DataFrame:
        """Takes the rows under a mask out of use, and returns them."""
        taken, self.rows = self.rows[where], self.rows[~where]
        self._book(outcome, taken.position[~taken.is_blank], taken.quantity[~taken.is_blank])
        return taken

    def leave_out_blanks(self) -> None:
        """Takes the empty cells out of use. Warns of them if each has a row of its own."""
        if len(blank := self.leave_out("empty", self.rows.is_blank)) and self.is_long:
            warn(f"The quantity is blank in {rows_text(blank.row.tolist())}, and is taken as 0.")

    def take_off(self, outcome: str, amounts: Any) -> None:
        """Takes an amount off each row's quantity. A row of which that leaves nothing is out of use."""
        amounts = np.asarray(amounts)
        self._book(outcome, self.rows.position[amounts > 0], amounts[amounts > 0])
        is_left = (amounts <= 0) | (amounts < self.rows.quantity * (1 - 1e-12))
        self.rows = self.rows.assign(quantity=self.rows.quantity - amounts)[is_left]

    def _book(self, outcome: str, positions: Any, quantities: Any) -> None:
        if len(positions):
            columns = {"position": np.asarray(positions), "quantity": np.asarray(quantities)[()]}
            self._booked.append(pd.DataFrame(columns | {"outcome": outcome}))

    def account(self, is_planned: np.ndarray) -> pd.DataFrame:
        """Returns the file's rows of `Schedule.inputs`. A row counts under the last thing done with it."""
        self.leave_out(NOT_PLANNED, ~is_planned[self.rows["at"]] if "at" in self.rows else self.rows.is_blank)
        self.leave_out(USED, np.ones(len(self.rows), dtype=bool))
        is_empty = np.ones(len(self.file.raw), dtype=bool)
        for booked in self._booked:
            is_empty[booked.position] = False
        self._book("empty", np.flatnonzero(is_empty), 0.0)
        return account_of(self.file, self._booked)


def account_of(file: InputFile, bookings: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Adds up a file's bookings, which have a row's `position`, an `outcome` and a `quantity`."""
    booked = pd.concat([*bookings, pd.DataFrame({"position": [-1], "outcome": USED, "quantity": np.nan})])
    counted = booked[booked.position >= 0].drop_duplicates("position", keep="last").outcome.value_counts()
    lines, labels = [], row_labels(file.raw)
    for outcome, own in sorted(booked.groupby("outcome", sort=False), key=lambda pair: pair[0] != USED):
        first = "" if outcome == USED else rows_text(labels[np.unique(own.position)].tolist())
        total = own.quantity.sum(min_count=file.table in ("parts", "join", "lines"))
        lines.append((file.name, outcome, counted.get(outcome, 0), total, file.table, first))
    return pd.DataFrame(lines, columns=empty_table("inputs").columns)


def add_up_stock(lists: Sequence[Entries], names: np.ndarray, faults: Faults) -> np.ndarray:
    """Returns each part's stock. One that no list has gets 0, and is counted in a warning."""
    none = pd.DataFrame({"at": np.zeros(0, dtype=int), "quantity": np.zeros(0)})
    rows = pd.concat([none, *(entries.rows[["at", "quantity"]] for entries in lists)])
    is_lacking = ~np.isin(np.arange(len(names)), [*rows["at"].unique(), *faults])
    if count := int(is_lacking.sum()):
        verb = "part has" if count == 1 else "parts have"
        warn(
            f"{count:,} {verb} no row in the stock list, and so no stock: {some_of(names[is_lacking])}.",
            "stock",
        )
    return np.bincount(rows["at"], rows.quantity, len(names)).astype(float)
