"""A table of records with the role of each column found, and with the rows that cannot be used."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, unknown, warn
from ..columns.headers import column_flag, find_column
from ..columns.metadata import TableMetadata, row_labels
from ..columns.row_filter import conditions_of, rows_where
from ..options import RecordOptions, Records
from ..parsing.cells import is_blank, strip_marks
from ..parsing.numbers import Unreadable, tidy
from .locate import raw_records
from .roles import ROLES, UNSURE_PART, Kind, role_ranks, side_role

_CANCELLED = re.compile(r"(?i)\s*(?:cancell?ed|void(?:ed)?|storniert|storno|draft|deleted)\s*")


class ColumnReport(NamedTuple):
    """Which column of some records was taken for what, and what else the user should hear of them."""

    used: list[tuple[str, str]]
    """The header of each column that was read, and what it was read as."""
    unused: list[tuple[str, str]]
    """The header of each column that was left but looks as if it mattered, and how to use it."""
    remarks: list[str]
    """Sentences on what was done with the rows."""


class RecordTable:
    """Records whose columns have been given roles. Rows are addressed by their position.

    `places` holds the position of each role's column. `faults` holds the reason for each row that cannot be
    used, and `is_wanted` is false for totals and for the rows that the user's options exclude.
    """

    def __init__(self, source: Records, options: RecordOptions, kind: Kind) -> None:
        for role in options.columns.values():
            if role not in ROLES:
                raise InputError(unknown("column of records", role, ROLES))
        self.table, self.options, self.kind = raw_records(source, options).copy(), options, kind
        self.headers, self.labels = list(self.table.columns), row_labels(self.table)
        self.by = None if options.by is None else find_column(self.headers, options.by)
        self.report = ColumnReport([], [], [])
        self.places = self._find_roles()
        self.faults: dict[int, str] = {}
        self.is_wanted = np.ones(len(self.table), dtype=bool)

    def _find_roles(self) -> dict[str, int]:
        """Gives each role to the column that the user names for it, or else to the surest header."""
        places = {role: find_column(self.headers, text) for text, role in self.options.columns.items()}
        if len(places) < len(self.options.columns):
            raise InputError(f"columns is {self.options.columns}. Give each name to one column only.")
        candidates = sorted(
            (place == self.by, rank, place, role)
            for place, header in enumerate(self.headers)
            if place not in places.values()
            for role, rank in role_ranks(str(header), self.kind).items()
            if not (place == self.by and role == "part" and rank >= UNSURE_PART)
        )
        for _, _, place, role in candidates:
            header = self.headers[place]
            if role not in places and place not in places.values():
                places[role] = place
            elif role in places and str(self.headers[places[role]]).casefold() == str(header).casefold():
                raise InputError(f"Two columns are called {brief(header)}. Rename one.")
        return places

    def column(self, role: str) -> pd.Series:
        """Returns the column that has a role."""
        return self.table.iloc[:, self.places[role]]

    def header(self, role: str) -> str:
        """Returns the header of a role's column, in quotes, for a message."""
        return brief(str(self.headers[self.places[role]]))

    def others(self) -> list[int]:
        """Returns the positions of the columns that have no role, and that no option names."""
        named = {find_column(self.headers, each.header) for each in conditions_of(self.options.where)}
        taken = {*self.places.values(), self.by, *named}
        return [place for place in range(len(self.headers)) if place not in taken]

    @property
    def by_header(self) -> str | None:
        """The header of the column that the option `by` names, or "part" if that is the parts' own column."""
        if self.by is None:
            return None
        return "part" if self.by == self.places.get("part") else str(self.headers[self.by])

    def keep_roles(self, *roles: str) -> None:
        """Takes their roles from all other columns. Warns if the user gave one of those."""
        for role in sorted(self.places.keys() - set(roles)):
            if role in self.options.columns.values():
                warn(f"{self.header(role)} is given as {role}, which these records have no use for.")
            del self.places[role]

    def warn_if_one_part(self) -> None:
        """Warns if no column names the parts, though there are columns that might."""
        if "part" not in self.places and self.others() and len(self.table):
            warn(f"All rows are taken as one part. If they are not, pass {column_flag('HEADER', 'part')}.")

    def missing_name(self, place: int) -> str:
        """Returns the fault of a row that is empty in the column of parts, or in that of the option `by`."""
        if place == self.places.get("part"):
            return "the part is missing. Name it."
        return f"{brief(str(self.headers[place]))} is empty. Fill it in."

    def names(self, place: int | None) -> np.ndarray:
        """Returns the cells of a column of names, with `None` for the empty ones or for want of a column."""
        if place is None:
            return np.full(len(self.table), None)
        column, metadata = self.table.iloc[:, place], TableMetadata.of(self.table)
        if metadata.is_raw:
            column = strip_marks(column, is_workbook=not metadata.delimiter)
        codes, cells = pd.factorize(column.astype(object))
        names = [(tidy(cell) or None) if isinstance(cell, str) else cell for cell in cells]
        return np.array([*names, None], dtype=object)[codes]

    def blanks(self, place: int) -> np.ndarray:
        """Returns a mask of a column's empty cells."""
        codes, cells = pd.factorize(self.table.iloc[:, place])
        return np.array([*map(is_blank, cells), True])[codes]

    def fill_down(self, place: int | None, least_empty: float = 0.25) -> None:
        """Gives an empty cell the value above it, if the column names each value once, as a pivot table does.

        In a column that repeats its values, or in which less than the share `least_empty` is empty, an empty
        cell is an omission.
        """
        if place is None:
            return
        rows = np.flatnonzero(self.is_wanted)
        is_empty = self.blanks(place)[rows]
        if not is_empty.any() or is_empty[0] or is_empty.mean() < least_empty:
            return
        cells = self.table.iloc[:, place].to_numpy(dtype=object, copy=True)
        given = cells[rows]
        repeats = (
            given[1:][~is_empty[1:] & ~is_empty[:-1]] == given[:-1][~is_empty[1:] & ~is_empty[:-1]]
        ).sum()
        if repeats > is_empty.sum() / 10:
            return
        above = np.maximum.accumulate(np.where(is_empty, 0, np.arange(len(rows))))
        cells[rows] = given[above]
        self.table.isetitem(place, pd.Series(cells, index=self.table.index, dtype=object))
        header = brief(str(self.headers[place]))
        self.report.remarks.append(f"Where {header} is empty, the value above it holds.")

    def apply_where(self) -> None:
        """Marks the rows that the option `where` excludes as not wanted."""
        if self.options.where:
            is_kept = rows_where(self.table, self.options.where)
            count = int((self.is_wanted & ~is_kept).sum())
            self.report.remarks.append(
                f"The conditions leave out {count:,} of {self.is_wanted.sum():,} rows."
            )
            self.is_wanted &= is_kept

    def add_faults(self, where: Any, reason: Callable[[int], str]) -> None:
        """Records `reason(position)` for each row under the mask `where`. A row keeps its first fault."""
        self.faults = {place: reason(place) for place in np.flatnonzero(where).tolist()} | self.faults

    def cell_fault(self, place: int, row: int, cure: str) -> str:
        """Returns the reason why a cell cannot be used."""
        header, cell = brief(str(self.headers[place])), self.table.iat[row, place]
        if isinstance(cell, Unreadable):
            return f"{header} {cell}"
        shown = "empty" if is_blank(cell) or pd.isna(cell) else brief(getattr(cell, "item", lambda: cell)())
        return f"{header} is {shown}. {cure}"

    def missing(self, roles: list[str], guesses: dict[str, Any]) -> InputError:
        """Returns the error for records that lack roles. `guesses` has a likely header for some of them."""
        flags = offer(
            "columns",
            {guesses.get(role) or ("HEADER" if len(roles) == 1 else role.upper()): role for role in roles},
        )
        headers = ", ".join(brief(str(header)) for header in self.headers[:20])
        return InputError(
            f"The records have no column for {' or '.join(roles)}. Say which it is, as with {flags}. "
            f"The headers are {headers}."
        )

    def finish_report(self, is_counted: np.ndarray) -> np.ndarray:
        """Lists the columns that were used, and those left that matter. Warns of rows that look cancelled.

        `is_counted` masks the wanted rows that hold a quantity. Returns a mask of those that look cancelled.
        """
        used = [(str(self.headers[place]), role) for role, place in sorted(self.places.items(), key=_place)]
        self.report.used[:0] = used
        looks_cancelled = np.zeros(len(self.table), dtype=bool)
        for place in self.others():
            header, side = str(self.headers[place]), side_role(self.headers[place])
            rivals = [role for role in role_ranks(header, self.kind) if role in self.places]
            if not (side or rivals or re.search(r"(?i)state|return|retour", header)):
                continue
            cells = self.names(place)
            distinct = pd.unique(cells[is_counted])
            values = [str(value) for value in distinct if value is not None]
            cancelled = [value for value in values if _CANCELLED.fullmatch(value)]
            is_varied = len(distinct) > 1
            if cancelled or (side == "status" and is_varied):
                flag = offer("where", [f"{header}!={(cancelled or values)[-1]}"])
                warn(
                    f"{brief(header)} is not used, so all rows count, whether it says {brief(values)}. "
                    f"To leave some out, pass a condition such as {flag}."
                )
                looks_cancelled |= pd.Series(cells).isin(cancelled).to_numpy()
            elif side == "customer" and is_varied and self.by is None:
                advice = f"has {len(values):,} values, which are added up; to keep them apart, pass"
                self.report.unused.append((header, f"{advice} {offer('by', header)}"))
            elif rivals and not side:
                flag = column_flag(header, rivals[0])
                self.report.unused.append((header, f"could also be the {rivals[0]}; to use it, pass {flag}"))
            elif self.kind == "sales" and re.search(r"(?i)return|retour", header):
                self.report.unused.append((header, "looks like returns, which count only as negative rows"))
        return looks_cancelled


def _place(entry: tuple[str, int]) -> int:
    return entry[1]
