"""How a table was read, in words."""

from collections.abc import Sequence

from ...data.columns.metadata import ColumnUse, TableMetadata
from ...data.columns.synonyms import Suggestion
from .formatting import wrapped


def _meaning(use: ColumnUse) -> str:
    return f"{use.field}, in {use.unit}".replace("in fraction", "as a fraction") + f" ({use.steps})" * bool(
        use.steps
    )


def column_rows(metadata: TableMetadata) -> list[tuple[str, str]]:
    return [(" ".join(use.header.split()), _meaning(use)) for use in metadata.uses]


def suggestion_words(suggestion: Suggestion) -> str:
    _, use, flag = suggestion
    return f"looks like {'the lot size of today' if use == 'today' else use}; to use it, pass {flag}"


def reading_lines(metadata: TableMetadata, suggestions: Sequence[Suggestion]) -> list[str]:
    """Columns that are named as their fields and needed no converting share a line."""
    lines = [
        f"Read {header!r} as {meaning}." if not header.startswith("--") else f"Took {header} as {meaning}."
        for use, (header, meaning) in zip(metadata.uses, column_rows(metadata), strict=True)
        if not use.is_plain
    ]
    if plain := [use.field for use in metadata.uses if use.is_plain and not use.header.startswith("--")]:
        units = f"{metadata.measure or 'units'} and {metadata.currency or 'money'}"
        units += f", by the {metadata.time_unit or 'year'}"
        lines.insert(0, wrapped(f"Read as named, in {units}: {', '.join(plain)}."))
    return lines + [
        f"Not used: {suggestion.header!r} {suggestion_words(suggestion)}" for suggestion in suggestions
    ]
