"""Flags seen input by input: which column holds each, or which value stands for all parts."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..data.columns.headers import bracketed, field_named, same_header
from ..data.parts import COLUMN_OPTIONS
from ..data.schedule.columns import OWN_COLUMNS, column_named
from ..data.schedule.options import split_scope

COLUMN_FLAGS = ("today", *(name for name, column in OWN_COLUMNS.items() if column.kind == "name"))
OWN_FLAGS = (*COLUMN_OPTIONS, *(name for name, column in OWN_COLUMNS.items() if column.by_option))
"""These inputs have flags of their own. All others go by `--column` and `--set`."""


@dataclass(frozen=True)
class Choices:
    """The flags for a table with these `headers`. A change returns new choices."""

    flags: Mapping[str, Any]
    headers: Collection[str] = ()
    found: Mapping[str, str] = field(default_factory=dict)
    """The header that lotship takes for an input when no flag says otherwise."""

    def column(self, name: str) -> str | None:
        """The header of the column that holds an input, if one does."""
        if name in OWN_FLAGS:
            text = self.flags.get(name)
            return self._header(text) or (text if name in COLUMN_FLAGS else None)
        if entry := self._entry(name):
            return self._header(entry[0])
        others = [*self.flags.get("keep", ()), *(header for header, _ in self._entries())]
        return None if self.found.get(name) in map(self._header, others) else self.found.get(name)

    def unit(self, name: str) -> str:
        """The unit that the flags state for an input's column."""
        entry = self._entry(name)
        return bracketed(entry[1]) if entry else ""

    def value(self, name: str) -> str:
        """The value that stands for all parts, or for those whose cell is empty."""
        if name in OWN_FLAGS:
            return "" if self.column(name) or name not in self.flags else str(self.flags[name])
        pairs = [text.partition("=") for text in self.flags.get("set", ())]
        values = [f"{value} {bracketed(key)}".strip() for key, _, value in pairs if _input_of(key) == name]
        return values[-1] if values else ""

    def with_column(self, name: str, header: str | None, unit: str = "") -> Self:
        """Take an input from this column, or from none. The column that held it becomes the user's own."""
        if name in OWN_FLAGS:
            return self.with_flag(name, header)
        entries = [
            f"{text}={target}"
            for text, target in self._entries()
            if not (header and self._header(text) == header)
            and not (_input_of(target) == name and self._header(text))
        ]
        if header and (unit or header != self.found.get(name)):
            entries.append(f"{header}={name} ({unit})" if unit else f"{header}={name}")
        kept = dict.fromkeys([*self.flags.get("keep", ()), self.column(name)])
        return self.with_flag("column", entries).with_flag(
            "keep", [one for one in kept if one and one != header]
        )

    def with_role(self, name: str, header: str | None) -> Self:
        """Give a column of records a role, or with `None` leave lotship to find the column."""
        return self.with_column(name, header).with_flag("keep", self.flags.get("keep"))

    def with_value(self, name: str, value: str) -> Self:
        """Give an input this value, or with "" none."""
        if name in OWN_FLAGS:
            return self.with_flag(name, value)
        entries = [text for text in self.flags.get("set", ()) if _input_of(text.partition("=")[0]) != name]
        return self.with_flag("set", [*entries, f"{name}={value}"] if value else entries)

    def with_flag(self, name: str, value: Any) -> Self:
        """Set a flag, or with an empty value remove it."""
        flags = {**self.flags, name: value}
        if value is None or value is False or value in ("", []):
            del flags[name]
        return replace(self, flags=flags)

    def without_absent_columns(self, others: Collection[str] = ()) -> tuple[Self, list[str]]:
        """Leave out what is said of columns that neither this table nor `others` has, and list those."""
        headers = [*self.headers, *others]
        absent = [
            text
            for text, _ in self._entries()
            if not any(same_header(one, text) or same_header(one, split_scope(text)[1]) for one in headers)
        ]
        entries = [f"{text}={target}" for text, target in self._entries() if text not in absent]
        return self.with_flag("column", entries), absent

    def _entries(self) -> list[tuple[str, str]]:
        pairs = (text.rpartition("=") for text in self.flags.get("column", ()))
        return [(header.strip(), target.strip()) for header, _, target in pairs]

    def _entry(self, name: str) -> tuple[str, str] | None:
        entries = [
            entry for entry in self._entries() if _input_of(entry[1]) == name and self._header(entry[0])
        ]
        return entries[-1] if entries else None

    def _header(self, text: Any) -> str | None:
        if not isinstance(text, str) or text in self.headers:
            return text if isinstance(text, str) else None
        return next((header for header in self.headers if same_header(header, text)), None)


def _input_of(target: str) -> str:
    return column_named(target) or field_named(target) or target.strip()
