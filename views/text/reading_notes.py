"""How a table was read, in words."""

from collections.abc import Sequence

from ...data.columns.metadata import ColumnUse, TableMetadata
from ...data.columns.synonyms import Suggestion
from .formatting import wrapped


def _meaning(use: ColumnUse) -> str:
    meaning = f"{use.field}, in {use.unit}".replace("in fraction", "as a fraction")
    return f"{meaning} ({use.steps})" if use.steps else meaning


def column_rows(metadata: TableMetadata) -> list[tuple[str, str]]:
    """Return the header of each column that was read, and what it was read as."""
    return [(" ".join(use.header.split()), _meaning(use)) for use in metadata.uses]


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
