"""What the user is told about how a table was read."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import brief, warn
from ...models.fields import FIELDS, RISK_FIELDS
from .headers import HOLDING_COSTS, quoted
from .metadata import ColumnUse, TableMetadata
from .synonyms import Suggestion, suggestions
from .unit_conversion import Column

_SET = "--set "


def warn_of_doubts(columns: Sequence[Column], metadata: TableMetadata) -> None:
    """Readings that may well be right, and that the user alone can confirm."""
    has_names = 2 * sum(column.header.source == "symbol" for column in columns) < len(columns)
    for column in columns:
        header, field, numbers = column.header, column.field, column.cells.numbers
        if header.source == "symbol" and has_names and not field.required:
            warn(
                f"{brief(header.text)} was read as {field.name}, whose symbol it is. If it is a column of "
                f"your own, pass --keep {quoted(header.text)} (keep=[...] in Python)."
            )
        is_yearly = all(unit.share == 2 and unit.time in (None, "year") for unit in column.units)
        if field.name in HOLDING_COSTS and is_yearly and 0 < np.nanmax(numbers, initial=0) < 1:
            warn(
                f"{brief(header.text)} is read as at most {np.nanmax(numbers):g}% a year, which is very "
                f"little. If 0.2 there means 20%, pass {header.flag('fraction')}."
            )
        if not metadata.lacks_formats or header.source == "flag and unit":
            continue
        if (field.name in HOLDING_COSTS or header.unit.share) and ((numbers > 0) & (numbers < 1)).any():
            plain = header.flag("%" if header.unit.share else "money")
            warn(
                f"The number formats of this kind of file cannot be read. If {brief(header.text)} shows as a "
                f"percentage, pass {header.flag('fraction')}; if not, {plain}. Or save the file as xlsx."
            )
        if not field.required and np.isnan(numbers).any():
            warn(
                f"{brief(header.text)} has cells that read as empty. In this kind of file an error such as "
                "#N/A does so too, and in xlsb a merged cell. Save it as xlsx to have those seen."
            )


def warn_of_times(columns: Sequence[Column], metadata: TableMetadata) -> None:
    """Columns that state no unit of time, and are unlikely to be in the table's."""
    unit = metadata.time_unit or "year"
    was_converted = any(use.field == "demand" and "per" in use.steps for use in metadata.uses) or any(
        column.field.name == "demand" and "per" in "".join(column.steps) for column in columns
    )
    for column in (one for one in columns if one.leaves_time_open()):
        header, name = column.header, column.field.name
        if (
            name == "lead_time"
            and unit == "year"
            and (most := np.nanmax(column.cells.numbers, initial=0)) >= 1
        ):
            warn(
                f"{brief(header.text)} states no unit, so {most:g} is read as years. If it is in days, write "
                f'"14 days" or pass {header.flag("days")}.'
            )
        if name == "demand_sd" and was_converted and name not in {use.field for use in metadata.uses}:
            warn(
                f"{brief(header.text)} states no unit of time, so it is read as that of a {unit}'s demand. "
                f"If it is not, say so, as with {header.flag('per week')}."
            )


def record_uses(
    metadata: TableMetadata, columns: Sequence[Column], given: Mapping[str, tuple[str, Any]]
) -> None:
    """Note what each column became. One that was read before keeps the header that it had then."""
    before = {use.field: use for use in metadata.uses if not use.header.startswith(_SET)}
    uses = []
    for column in columns:
        text, name, steps = column.header.text, column.field.name, "; ".join(dict.fromkeys(column.steps))
        unit = column.field.unit.format(time=metadata.time_unit or "year")
        unit = unit.replace("money", metadata.currency or "money").replace(
            "units", metadata.measure or "units"
        )
        use = ColumnUse(str(text), name, unit, steps, column.header.source == "name" and not steps)
        if column.is_set:
            use = use._replace(header=f"{_SET}{text}={given[name][1]}")
        elif name in before and text == name:
            use = before[name]._replace(unit=unit, steps=before[name].steps or steps)
        uses.append(use)
    metadata.uses = uses


def suggest_uses(table: pd.DataFrame, in_use: Collection[str]) -> list[Suggestion]:
    """The `suggestions` for a table from `normalize_columns`. `in_use` are the options that were given."""
    metadata = TableMetadata.of(table)
    taken = {*FIELDS, *(use.header for use in metadata.uses)}
    found = suggestions(
        [text for text in table.columns if text not in taken], {*in_use, *(u.field for u in metadata.uses)}
    )
    found = [suggestion for suggestion in found if "fill_rate" in in_use or suggestion[1] not in RISK_FIELDS]
    # A unit cost matters only to holding costs that are shares of it, and those are below 1 or in %.
    holding = [pd.to_numeric(table[name], errors="coerce") for name in HOLDING_COSTS if name in table]
    may_be_shares = any(column.max() <= 100 and not metadata.currency for column in holding)
    return [suggestion for suggestion in found if suggestion[1] != "unit_cost" or may_be_shares]


def filled_risk_columns(table: pd.DataFrame) -> list[str]:
    """Those that hold anything."""
    cells = {text: table[[text]] for text in TableMetadata.of(table).unused_risk_columns}
    return [text for text, column in cells.items() if (column.notna() & (column != "")).any(axis=None)]


def hint_at_fill_rate(table: pd.DataFrame) -> None:
    if resting := filled_risk_columns(table):
        warn(
            f"{' and '.join(map(brief, resting))} passed through unused. To plan safety stock with such "
            "columns, give --fill-rate (fill_rate= in Python); --keep ends this warning."
        )
