"""How a table was read, in words."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from ...data.columns.metadata import ColumnUse, TableMetadata
from ...data.columns.synonyms import Suggestion
from ...data.parsing.numbers import Unreadable
from ...models.fields import RATES
from ...models.wording import percent
from .figures import QUANTITY, to_digits
from .formatting import wrapped


def _meaning(use: ColumnUse) -> str:
    meaning = f"{use.field}, in {use.unit}".replace("in fraction", "as a fraction")
    return f"{meaning} ({use.steps})" if use.steps else meaning


def column_rows(metadata: TableMetadata) -> list[tuple[str, str]]:
    """Return the header of each column that was read, and what it was read as."""
    return [(" ".join(use.header.split()), _meaning(use)) for use in metadata.uses]


def sample_words(name: str, values: Iterable[Any], use: ColumnUse | None = None) -> str:
    """Write an input's first values as they were understood, with their unit and any conversion."""

    def write(value: Any) -> str:
        if isinstance(value, Unreadable) or (isinstance(value, float) and math.isinf(value)):
            return "unreadable"
        if value is None or value != value or value == "":
            return "empty"
        if name == "running":
            return "yes" if value else "no"
        if isinstance(value, Real) and name not in ("name", "line", "vendor"):
            is_share = name in (*RATES, "fill_rate")
            return percent(float(value)) if is_share else QUANTITY.write(to_digits(float(value), 4))
        return str(value)

    unit = "" if use is None or name in (*RATES, "running") else f" {use.unit}"
    return "; ".join(map(write, values)) + unit + (f" ({use.steps})" if use and use.steps else "")


def suggestion_words(suggestion: Suggestion) -> str:
    """Say what an unused column looks like, and which flag would use it."""
    use = "the lot size of today" if suggestion.use == "today" else suggestion.use
    return f"looks like {use}; to use it, pass {suggestion.flag}"


def reading_lines(metadata: TableMetadata, suggestions: Sequence[Suggestion]) -> list[str]:
    """Say how a table was read.

    Columns that are named as their fields and were not converted share a line.
    """
    lines = [
        f"Read {header!r} as {meaning}." if not header.startswith("--") else f"Took {header} as {meaning}."
        for use, (header, meaning) in zip(metadata.uses, column_rows(metadata), strict=True)
        if not use.is_plain
    ]
    if plain := [use.field for use in metadata.uses if use.is_plain and not use.header.startswith("--")]:
        units = f"{metadata.measure or 'units'} and {metadata.currency or 'money'}"
        units += f", by the {metadata.time_unit_or_year}"
        lines.insert(0, wrapped(f"Read as named, in {units}: {', '.join(plain)}."))
    return lines + [f"Not used: {hint.header!r} {suggestion_words(hint)}" for hint in suggestions]
