"""One table of parts from several files: the rows that count, a row for each site, and the joined columns."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, offer, warn
from ...models.schedule.result import labels_of
from ..columns.headers import column_flag, field_named, find_column, same_header
from ..columns.metadata import TableMetadata, row_labels
from ..columns.part_names import other_spellings, part_keys, spelling
from ..columns.passthrough import column_names, column_texts, name_column
from ..columns.row_filter import rows_where
from ..columns.synonyms import describes, holds_codes
from ..parsing.cells import Formatted, is_blank, strip_marks
from ..parsing.numbers import AmbiguousError, parse_number
from ..parsing.units import NO_UNIT
from ..records.part_index import PartIndex
from ..records.quantities import rows_text
from ..records.roles import role_ranks, side_role
from .columns import column_named
from .entries import NOT_PLANNED, TOTAL, USED, WHERE, Entries, account_of
from .faults import Faults, some_of
from .input_files import InputFile


class PartTable:
    """The parts to plan, with their cells as they are written. Arrays have an entry for each row of `raw`."""

    def __init__(self, files: Sequence[InputFile], by: str | None) -> None:
        self.file, *others = files
        everything, options = self.file.raw, self.file.options
        self._is_listed = rows_where(everything, options.where)
        if not self._is_listed.any():
            raise InputError(f"{offer('where', options.where)} leaves no row. Check its values.")
        self.name_place = self._name_place()
        all_names, index = self._index()
        self.entries: list[Entries] = []
        """Those of each other file that names parts."""
        for file in others:
            with file.named():
                if file.raw.empty and file.table == "join":
                    raise InputError("It has no rows. Add a row for each part, or leave it out.")
                if file.table != "lines" and (len(file.raw) or file.table == "forecast"):
                    self.entries.append(Entries(file, index, self._is_listed))
        self.positions = np.flatnonzero(self._is_listed)
        """Each part's row in the file."""
        self.by = next(
            (str(one.raw.columns[find_column(list(one.raw), by)]) for one in files if one.options.by), None
        )
        """The header of the column that the option `by` names."""
        self.sites = self._sites(index)
        self.items, self.parts = index.first_rows[self.positions], all_names[self.positions]
        self.names = labels_of(self.parts, self.sites)
        self.raw = everything.iloc[self.positions].copy()
        self.faults = self._repeated_names()
        for entries in self.entries:
            with entries.file.named():
                if entries.file.table == "join":
                    self._join(entries)
                else:
                    entries.place(self.items, self.sites, self.by, self.faults)

    def of(self, table: str) -> list[Entries]:
        """The entries of each file of one of `INPUT_TABLES`."""
        return [entries for entries in self.entries if entries.file.table == table]

    def _name_place(self) -> int | None:
        """The column that the user names, or the surest by its header in which no name is repeated."""
        raw, options = self.file.raw, self.file.options
        headers = list(raw.columns)
        if named := [text for text, target in options.columns.items() if target == "part"]:
            return find_column(headers, named[-1])
        taken = [*options.columns, *filter(None, [options.by])]
        free = [at for at, text in enumerate(headers) if not any(same_header(text, one) for one in taken)]
        usual = name_column(raw.iloc[:0, free])
        likely = [at for at in free if headers[at] == usual]
        likely += [at for at in free if "part" in role_ranks(str(headers[at]), "join")]
        keys = [] if options.by is None else [find_column(headers, options.by)]
        distinct = [at for at in likely if not raw.iloc[self._is_listed, [at, *keys]].duplicated().any()]
        own = [at for at in free if not (field_named(headers[at]) or column_named(headers[at]))]
        is_surely_repeated = likely and field_named(usual) != "name"
        return next(iter(likely if is_surely_repeated else distinct or likely or own), None)

    def _index(self) -> tuple[np.ndarray, PartIndex]:
        raw = self.file.raw
        cells = np.full(len(raw), None) if self.name_place is None else column_names(raw, self.name_place)
        pairs = zip(cells, row_labels(raw), strict=True)
        names = np.array(
            [f"row {row}" if cell is None else spelling(cell) for cell, row in pairs], dtype=object
        )
        columns = {"row" if self.name_place is None else raw.columns[self.name_place]: names}
        for at, text in enumerate(raw.columns):
            may_name = holds_codes(text) or describes(text) or "part" in role_ranks(str(text), "join")
            if at != self.name_place and (may_name or (at < 3 and field_named(text) in (None, "name"))):
                columns.setdefault(text, column_names(raw, at))
        return names, PartIndex(columns)

    def _sites(self, index: PartIndex) -> np.ndarray:
        """Each part's value of `by`. If the parts lack that column, each gets a row for each that it has."""
        if self.by is None:
            return np.full(len(self.positions), None)
        if self.file.options.by is not None:
            return column_texts(self.file.raw, find_column(list(self.file.raw), self.by))[self.positions]
        found = pd.concat(
            [one.rows.loc[~one.rows.is_blank, ["item", "by"]] for one in self.entries] or [_NO_SITES]
        )
        found = found.dropna().drop_duplicates()
        found = found[~found.assign(by=part_keys(found.by)).duplicated()]
        rows = pd.DataFrame({"position": self.positions, "item": index.first_rows[self.positions]})
        rows = rows.merge(found, "left", "item")
        self.positions = rows.position.to_numpy()
        whole = [
            text
            for text in self.file.raw.columns
            if field_named(target := self.file.options.columns.get(text, text)) == "demand"
            or column_named(target) in ("buyer_stock", "vendor_stock", "safety_stock")
        ]
        if whole and rows.position.duplicated().any():
            warn(
                f"The parts have no column {brief(self.by)}, so each of a part's values there gets the "
                f"whole of {some_of(whole)}. To divide those, give them in a table for {offer('join')} that "
                "has it.",
                "by",
            )
        return np.array([None if pd.isna(site) else spelling(site) for site in rows.by], dtype=object)

    def _repeated_names(self) -> Faults:
        faults: Faults = {}
        names, labels = self.names, row_labels(self.raw)
        repeated = np.flatnonzero(pd.Index(names).duplicated(keep=False))
        for name, places in pd.Series(repeated).groupby(names[repeated]):
            cure = f"Keep one, as with {offer('where')}, or rename."
            if (header := _differing(self.raw.iloc[places])) is not None and self.by is None:
                cure = (
                    f"To plan each apart, pass {offer('by', str(header))}; or keep one with {offer('where')}."
                )
            if not role_ranks(str(self.raw.columns[self.name_place or 0]), "join"):
                cure += f" If another column names the parts, pass {column_flag('HEADER', 'part')}."
            reason = f"the name {brief(name)} is in {rows_text(labels[places].tolist())}. {cure}"
            faults |= dict.fromkeys(places.tolist(), reason)
        if alike := other_spellings(self.parts):
            warn(
                f"{some_of(alike[0])} differ only in case or leading zeros, but are planned as different "
                "parts."
            )
        return faults

    def _join(self, entries: Entries) -> None:
        """Adds a table's columns to `raw`. Where both have a column, it only fills the empty cells."""
        records = entries.records
        places = [
            at for at in range(len(records.headers)) if at not in (records.places.get("part"), records.by)
        ]
        table = _in_notation_of(self.raw, records.table, places, records.options.decimal)
        # A table without sites holds for all of a part's, so it is placed by the parts alone.
        entries.place(self.items, self.sites, None if records.by is None else self.by, self.faults)
        entries.leave_out(f"no {self.by}", entries.rows["at"] < 0)
        cells = table.iloc[entries.rows.position].astype(str).set_axis(entries.rows.index)
        entries.leave_out("repeats a row", pd.concat([entries.rows["at"], cells], axis=1).duplicated())
        several = entries.leave_out("one of a part's several", entries.rows["at"].duplicated(keep=False))
        first = np.arange(len(self.raw)) if records.by is not None else _first_places(self.items)
        reasons = {}
        for at, rows in several.groupby("at"):
            header = _differing(table.iloc[rows.position])
            condition = (
                f"{records.options.scoped(header)}={spelling(table[header].iloc[rows.position.iloc[0]])}"
            )
            reasons[at] = (
                f"{entries.file.name} has it in {rows_text(rows.row.tolist())}, which differ in "
                f"{brief(header)}. Keep one, as with {offer('where', [condition])}."
            )
        self.faults = {
            at: reasons[one] for at, one in enumerate(first.tolist()) if one in reasons
        } | self.faults
        positions = pd.Series(entries.rows.position.to_numpy(), entries.rows["at"]).reindex(
            first, fill_value=-1
        )
        if (is_lacking := (positions.to_numpy() < 0) & ~np.isin(first, list(reasons))).any():
            warn(f"It has no row for {some_of(self.names[is_lacking])}, so its columns are empty there.")
        for header, column in table.items():
            new = np.append(column.to_numpy(dtype=object), np.array(None))[positions]
            if not (
                same := [text for text in self.raw.columns if str(text).casefold() == str(header).casefold()]
            ):
                self.raw[header] = pd.Series(new, self.raw.index, dtype=object)
                continue
            old = self.raw[same[0]].to_numpy(dtype=object, na_value=None)
            is_empty, is_new = (
                np.array([is_blank(cell) or pd.isna(cell) for cell in one]) for one in (old, new)
            )
            clash = ~is_empty & ~is_new & (part_keys(old) != part_keys(new))
            if clash.any() and not describes(header):
                warn(
                    f"{brief(header)} differs from the parts' own for {some_of(self.names[clash])}. Theirs "
                    "holds."
                )
            self.raw[same[0]] = pd.Series(np.where(is_empty, new, old), self.raw.index, dtype=object)

    def account(self, is_planned: np.ndarray, files: Sequence[InputFile]) -> pd.DataFrame:
        """Returns the rows of `Schedule.inputs` for these files, of which the first has the parts."""
        outcomes = np.where(self._is_listed, NOT_PLANNED, WHERE).astype(object)
        outcomes[self.positions[is_planned]] = USED
        booked = pd.DataFrame({"position": np.arange(len(outcomes)), "outcome": outcomes, "quantity": np.nan})
        tables = [account_of(self.file, [booked])]
        if count := TableMetadata.of(self.file.raw).other_rows:
            tables.append(tables[0].head(1).assign(outcome=TOTAL, rows=count))
        accounts = {id(entries.file): entries.account(is_planned) for entries in self.entries}
        tables += [accounts[id(file)] if id(file) in accounts else account_of(file, []) for file in files[1:]]
        return pd.concat(tables, ignore_index=True)


_NO_SITES = pd.DataFrame({"item": [], "by": []})


def _first_places(items: np.ndarray) -> np.ndarray:
    _, first, inverse = np.unique(items, return_index=True, return_inverse=True)
    return first[inverse]


def _differing(rows: pd.DataFrame) -> Any:
    """The header of a column in which some rows differ. A site, a status or a partner goes before others."""
    headers = [text for text, cells in rows.items() if cells.astype(str).nunique() > 1]
    return min(
        headers, key=lambda text: (side_role(text) is None, field_named(text) is not None), default=None
    )


def _in_notation_of(
    parts: pd.DataFrame, table: pd.DataFrame, places: list[int], decimal: str | None
) -> pd.DataFrame:
    """Returns some columns of a table with cells that mean the same among the parts, whatever their marks."""
    metadata, table = TableMetadata.of(table), table.iloc[:, places]
    if table.columns.has_duplicates:
        raise InputError(
            f"Two columns are called {brief(table.columns[table.columns.duplicated()][0])}. Rename one."
        )
    numeric = [text for text in table.columns if not (holds_codes(text) or describes(text))]
    notation = metadata.notation(decimal).inferred_from([table[text] for text in numeric])

    def read(cell: Any) -> Any:
        if type(cell) is not str or not re.search(r"\d[.,]\d", cell):
            return cell
        try:
            parsed = parse_number(cell, notation.decimal, notation.lone_point, notation.strict)
        except AmbiguousError:
            return f"{cell}, which needs {offer('decimal')}"
        if parsed is None or parsed[1] == NO_UNIT:
            return cell if parsed is None else parsed[0]
        number = Formatted(parsed[0])
        number.unit = parsed[1]
        return number

    columns = {}
    for text, cells in table.items():
        if metadata.is_raw and not TableMetadata.of(parts).is_raw:
            cells = strip_marks(cells, is_workbook=True)
        values = cells.to_numpy(dtype=object, na_value=None)
        columns[text] = pd.Series(list(map(read, values)) if text in numeric else values, dtype=object)
    return pd.DataFrame(columns, index=range(len(table)))
