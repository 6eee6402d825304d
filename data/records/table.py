"""A table of records with the role of each column found, and with the rows that cannot be used."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, unknown, warn
from ..columns.headers import column_flag, find_column, same_header
from ..columns.metadata import row_labels
from ..columns.passthrough import column_names
from ..columns.row_filter import conditions_of, rows_where
from ..columns.synonyms import describes
from ..options import RecordOptions, Records
from ..parsing.cells import is_blank
from ..parsing.numbers import Unreadable
from .locate import names_period, raw_records
from .part_index import PartIndex
from .roles import ORDER_LINES, UNSURE_PART, Kind, known_roles, role_of, role_ranks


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
    used, and `is_wanted` is false for totals and for the rows that the user's options exclude. With the
    `parts` of a list, the column of parts is chosen by its values, and `alias` has the names that it goes by.
    """

    def __init__(
        self, source: Records, options: RecordOptions, kind: Kind, parts: PartIndex | None = None
    ) -> None:
        for target in options.columns.values():
            if role_of(target) not in known_roles(kind):
                raise InputError(unknown("column of records", target, known_roles(kind)))
        self.table, self.options, self.kind = raw_records(source, options).copy(), options, kind
        self.headers, self.labels = list(self.table.columns), row_labels(self.table)
        self.by = None if options.by is None else find_column(self.headers, options.by)
        self.report = ColumnReport([], [], [])
        self.stated = {role_of(target): target for target in options.columns.values()}
        """By role, what the user called its column, with any unit."""
        self.across: list[int] = []
        """The positions of the columns that are read without a role of their own, such as periods across."""
        self._kept = [
            at
            for at, text in enumerate(self.headers)
            if any(same_header(text, one) for one in options.kept_columns)
        ]
        self.places = self._find_roles()
        self.alias: Any = self._find_parts(parts) if parts else None
        self.faults: dict[int, str] = {}
        self.is_wanted = np.ones(len(self.table), dtype=bool)
        self.is_total = ~self.is_wanted
        self._filled_down: set[int] = set()

    def _find_roles(self) -> dict[str, int]:
        """Gives each role to the column that the user names for it, or else to the surest header."""
        places = {
            role_of(role): find_column(self.headers, text) for text, role in self.options.columns.items()
        }
        if len(places) < len(self.options.columns):
            raise InputError(f"columns is {self.options.columns}. Give each name to one column only.")
        for role in ("date", "quantity"):  # what is said of one of the periods across holds for them all
            if role in places and self.stated[role] != role and names_period(self.headers[places[role]]):
                del places[role]
        candidates = sorted(
            (place == self.by, rank, place, role)
            for place, header in enumerate(self.headers)
            if place not in (*places.values(), *self._kept)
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

    def _find_parts(self, parts: PartIndex) -> Any:
        usual = self.places.get("part")
        others = [] if "part" in self.stated else self.others()
        places = [at for at in [usual, *others] if at is not None and not names_period(self.headers[at])]
        best, alias = parts.best_column({at: self.table.iloc[:, at] for at in places}, usual)
        if best is not None:
            self.places["part"] = best
        if best != usual or alias is not parts.aliases[0]:
            self.report.remarks.append(
                f"{self.header('part')} has the values of the parts' {brief(alias.header)}."
            )
        return alias

    @property
    def roles(self) -> dict[int, str]:
        """The role of each column that has one, by its position."""
        return {place: role for role, place in self.places.items()}

    def flag(self, header: Any, target: str) -> str:
        """Offers to give a column of these records, and of no others, a role."""
        return column_flag(self.options.scoped(header), target)

    def column(self, role: str) -> pd.Series:
        """Returns the column that has a role."""
        return self.table.iloc[:, self.places[role]]

    def header(self, role: str) -> str:
        """Returns the header of a role's column, in quotes, for a message."""
        return brief(str(self.headers[self.places[role]]))

    def others(self) -> list[int]:
        """Returns the positions of the columns that have no role, and that no option names."""
        named = {find_column(self.headers, each.header) for each in conditions_of(self.options.where)}
        taken = {*self.places.values(), self.by, *named, *self._kept}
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
            if role in self.stated:
                warn(f"{self.header(role)} is given as {role}, which these records have no use for.")
            del self.places[role]

    def warn_if_one_part(self) -> None:
        """Warns if no column names the parts, though there are columns that might."""
        if "part" not in self.places and self.others() and len(self.table):
            warn(f"All rows are taken as one part. If they are not, pass {self.flag('HEADER', 'part')}.")

    def missing_name(self, place: int) -> str:
        """Returns the fault of a row that is empty in the column of parts, or in that of the option `by`."""
        if place == self.places.get("part"):
            return "the part is missing. Name it."
        return f"{brief(str(self.headers[place]))} is empty. Fill it in."

    def names(self, place: int | None) -> np.ndarray:
        """Returns the cells of a column of names, with `None` for the empty ones or for want of a column."""
        if place is None:
            return np.full(len(self.table), None)
        return column_names(self.table, place)

    def blanks(self, place: int) -> np.ndarray:
        """Returns a mask of a column's empty cells."""
        codes, cells = pd.factorize(self.table.iloc[:, place])
        return np.array([*map(is_blank, cells), True])[codes]

    def fill_down(self, place: int | None, least_empty: float = 0.25) -> None:
        """Gives an empty cell the value above it, if the column names each value once, as a pivot table does.

        In a column that repeats its values, or in which less than the share `least_empty` is empty, an empty
        cell is an omission. So it is in a row that is filled further left, where a pivot table has its outer
        labels, or that has a description of its own.
        """
        if place is None or self.kind == "firm":  # a decision is not to be guessed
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
        for other in set(range(len(self.headers))) - {place, *self._filled_down}:
            if other < place or (describes(self.headers[other]) and place == self.places.get("part")):
                own = self.table.iloc[rows, other].to_numpy()
                if (is_empty & ~self.blanks(other)[rows] & (own != own[above])).any():
                    return
        self._filled_down.add(place)
        cells[rows] = given[above]
        self.table.isetitem(place, pd.Series(cells, index=self.table.index, dtype=object))
        header = brief(str(self.headers[place]))
        say = warn if self.kind in ORDER_LINES else self.report.remarks.append
        say(f"Where {header} is empty, as in row {self.labels[rows[is_empty][0]]}, the value above it holds.")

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
            {
                self.options.scoped(
                    guesses.get(role) or ("HEADER" if len(roles) == 1 else role.upper())
                ): role
                for role in roles
            },
        )
        headers = ", ".join(brief(str(header)) for header in self.headers[:20])
        return InputError(
            f"The records have no column for {' or '.join(roles)}. Say which it is, as with {flags}. "
            f"The headers are {headers}."
        )
