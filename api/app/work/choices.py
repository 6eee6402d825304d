"""Flags seen input by input: which column of a file holds each, or which value stands for all parts."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from ...data.columns.headers import (
    BOTH_HOLDING_COSTS,
    HOLDING_COSTS,
    READ_FIELDS,
    bracketed,
    field_named,
    same_header,
)
from ...data.parts import COLUMN_OPTIONS
from ...data.records.roles import role_of
from ...data.schedule.columns import OWN_COLUMNS, column_named
from ...data.schedule.options import INPUT_TABLES, PARTS, split_scope
from ...jobs.declared_flags import FLAGS
from ...models.fields import FIELDS

INPUTS = tuple(dict.fromkeys(["name", *READ_FIELDS, *COLUMN_OPTIONS, *OWN_COLUMNS]))
"""All that a column of the parts can hold."""
REQUIRED = [name for name, one in FIELDS.items() if one.required]
OWN_FLAGS = (*COLUMN_OPTIONS, *(name for name, column in OWN_COLUMNS.items() if column.by_option))
"""These inputs have flags of their own. All others go by `--column` and `--set`."""
COLUMN_FLAGS = tuple(name for name in OWN_FLAGS if FLAGS[name].flag == "COLUMN")


class Entry(NamedTuple):
    """One use of a column, as `--column "table:header=name (unit)"` states it."""

    table: str | None
    header: str
    name: str
    unit: str

    def __str__(self) -> str:
        scope, unit = f"{self.table}:" if self.table else "", f" ({self.unit})" if self.unit else ""
        return f"{scope}{self.header}={self.name}{unit}"


@dataclass(frozen=True)
class Choices:
    """The flags as they bear on one file, which has these `headers`. A change returns new choices."""

    flags: Mapping[str, Any]
    headers: Collection[str] = ()
    found: Mapping[str, str] = field(default_factory=dict)
    """The header that lotship takes for an input when no flag says otherwise."""
    table: str = PARTS
    """What the file is: the parts, one of `INPUT_TABLES`, or a kind of records."""
    elsewhere: Collection[str] = ()
    """The headers of the other files that a choice may have been made for."""

    def column(self, name: str) -> str | None:
        """The header of the column that holds an input, if one does."""
        if self._has_own_flag(name):
            return self.header(self.flags.get(name))
        if entry := self._entry(name):
            return self.header(entry.header)
        if self.gone(name):
            return None
        others = [*self.flags.get("keep", ()), *(one.header for one in self._own_entries())]
        return None if self.found.get(name) in map(self.header, others) else self.found.get(name)

    def gone(self, name: str) -> str | None:
        """The header that was chosen for an input, if no file has it."""
        if self._has_own_flag(name):
            named = [self.flags[name]] if self._names_column(name) else []
        else:
            named = [one.header for one in self._own_entries() if self._name_of(one) == name]
        if any(map(self.header, named)):
            return None
        return next((text for text in named if not has_header(self.elsewhere, text)), None)

    def unit(self, name: str) -> str:
        """The unit that the flags state for an input's column."""
        entry = self._entry(name)
        return entry.unit if entry else ""

    def value(self, name: str) -> str:
        """The value that stands for all parts, or for those whose cell is empty."""
        if self._has_own_flag(name):
            return "" if self._names_column(name) else str(self.flags.get(name, ""))
        pairs = [text.partition("=") for text in self.flags.get("set", ())]
        values = [f"{value} {bracketed(key)}".strip() for key, _, value in pairs if input_of(key) == name]
        return values[-1] if values else ""

    def with_column(self, name: str, header: str | None, unit: str | None = None) -> Self:
        """Take an input from this column, or from none. The parts' column that held it becomes their own.

        A column holds one input, or else both holding costs, which then share its unit.
        """
        if self._has_own_flag(name):
            return self.with_flag(name, header) if header or self._names_column(name) else self
        own, kept = self._own_entries(), []
        for one in entries_of(self.flags):
            here = self.header(one.header)
            if one not in own or not (one.table or self.table not in INPUT_TABLES):
                kept.append(one)
            elif header and here == header and {name, one.name} == set(HOLDING_COSTS):
                unit = one.unit if unit is None else unit
                kept.append(one._replace(header=header, unit=unit))
            elif self._name_of(one) == name:
                kept += [one] * (not here and has_header(self.elsewhere, one.header))
            elif not (header and here == header):
                kept.append(one)
        if header:
            for other in HOLDING_COSTS if name in HOLDING_COSTS else ():
                if other != name and self.column(other) == header and not self._entry(other):
                    kept.append(Entry(None, header, other, unit or ""))
            kept.append(Entry(self.table if self.table in INPUT_TABLES else None, header, name, unit or ""))
        chosen = self.with_entries(kept)
        if self.table != PARTS:
            return chosen
        left = dict.fromkeys([*self.flags.get("keep", ()), self.column(name)])
        used = [self.header(one.header) for one in kept]
        return chosen.with_flag("keep", [text for text in left if text and text not in used])

    def with_entries(self, entries: Collection[Entry]) -> Self:
        """Put these in the place of all that `--column` says."""
        shared = [
            one.header
            for one in entries
            if one.name == HOLDING_COSTS[0] and one._replace(name=HOLDING_COSTS[1]) in entries
        ]
        texts = (
            str(one._replace(name=BOTH_HOLDING_COSTS) if one.header in shared else one) for one in entries
        )
        return self.with_flag("column", list(dict.fromkeys(texts)))

    def with_value(self, name: str, value: str) -> Self:
        """Give an input this value, or with "" none."""
        if self._has_own_flag(name):
            return self.with_flag(name, value)
        entries = [text for text in self.flags.get("set", ()) if input_of(text.partition("=")[0]) != name]
        return self.with_flag("set", [*entries, f"{name}={value}"] if value else entries)

    def with_flag(self, name: str, value: Any) -> Self:
        """Set a flag, or with an empty value remove it."""
        flags = {**self.flags, name: value}
        if value is None or value is False or value in ("", [], {}):
            del flags[name]
        return replace(self, flags=flags)

    def header(self, text: Any) -> str | None:
        """The file's header that a text names, if it names one."""
        if not isinstance(text, str) or text in self.headers:
            return text if isinstance(text, str) else None
        return next((header for header in self.headers if same_header(header, text)), None)

    def _has_own_flag(self, name: str) -> bool:
        return self.table == PARTS and name in OWN_FLAGS

    def _names_column(self, name: str) -> bool:
        """Whether an input's own flag holds a header, and not a number. Without a file it cannot."""
        text = self.flags.get(name)
        if not (isinstance(text, str) and self.headers):
            return False
        return bool(name in COLUMN_FLAGS or self.header(text) or re.match(r"[^\W\d]", text))

    def _name_of(self, entry: Entry) -> str:
        if entry.name in ("name", "part"):
            return "name" if self.table == PARTS else "part"
        return entry.name

    def _own_entries(self) -> list[Entry]:
        """Those for this file. One that names no table is for any that has its header, and comes first."""
        entries = entries_of(self.flags)
        loose = [one for one in entries if not one.table]
        if self.table in INPUT_TABLES:
            loose = [one for one in loose if self.header(one.header)]
        return loose + [one for one in entries if one.table == self.table]

    def _entry(self, name: str) -> Entry | None:
        entries = [one for one in self._own_entries() if self._name_of(one) == name]
        return next((one for one in reversed(entries) if self.header(one.header)), None)


def entries_of(flags: Mapping[str, Any]) -> list[Entry]:
    """What `--column` says. A column for both holding costs has an entry for each."""
    entries = []
    for text in flags.get("column", ()):
        header, _, target = text.rpartition("=")
        names = HOLDING_COSTS if role_of(target) == BOTH_HOLDING_COSTS else [input_of(target)]
        entries += [Entry(*split_scope(header.strip()), name, bracketed(target)) for name in names]
    return entries


def input_of(target: str) -> str:
    """The input, or the role in a table of records, that a key of `--set` or a target of `--column` names."""
    return column_named(target) or field_named(target) or role_of(target)


def has_header(headers: Collection[str], text: str) -> bool:
    """Whether a text names one of these headers."""
    return any(same_header(header, text) for header in headers)
