"""What the user is told about how a table was read."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from ...models.errors import brief, offer, warn
from ...models.fields import FIELDS, RISK_FIELDS
from .headers import HOLDING_COSTS, Given
from .metadata import ColumnUse, TableMetadata
from .synonyms import Suggestion, suggestions
from .unit_conversion import FieldColumn

_SET = "--set "


def warn_of_doubtful_readings(columns: Sequence[FieldColumn], metadata: TableMetadata) -> None:
    """Warns of readings that may well be right, but that only the user can confirm."""
    has_names = 2 * sum(column.header.source == "symbol" for column in columns) < len(columns)
    for column in columns:
        header, field, numbers = column.header, column.field, column.cells.numbers
        if header.source == "symbol" and has_names and not field.required:
            warn(
                f"{brief(header.text)} was read as {field.name}, whose symbol it is. If it is a column of "
                f"your own, pass {offer('keep', [header.text])}."
            )
        is_yearly = all(unit.share == 2 and unit.time in (None, "year") for unit in column.units)
        if field.name in HOLDING_COSTS and is_yearly and 0 < np.nanmax(numbers, initial=0) < 1:
            warn(
                f"{brief(header.text)} is read as at most {np.nanmax(numbers):g}% a year, which is very "
                f"little. If 0.2 there means 20%, pass {header.flag('fraction')}."
            )
        was_read = header.text == field.name and any(use.field == field.name for use in metadata.uses)
        if not metadata.lacks_formats or was_read or header.source == "flag and unit":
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


def warn_of_unstated_times(columns: Sequence[FieldColumn], metadata: TableMetadata) -> None:
    """Warns of columns that state no unit of time, and are unlikely to be in that of the table."""
    unit = metadata.time_unit or "year"
    was_converted = metadata.source_units("demand") or any(
        column.source_units for column in columns if column.field.name == "demand"
    )
    for column in filter(FieldColumn.leaves_time_open, columns):
        header, name = column.header, column.field.name
        longest = np.nanmax(column.cells.numbers, initial=0) if name == "lead_time" else 0
        if unit == "year" and longest >= 1 and not metadata.had_unit(header.text, name):
            warn(
                f"{brief(header.text)} states no unit, so {longest:g} is read as years. "
                f'If it is in days, write "14 days" or pass {header.flag("days")}.'
            )
        if name == "demand_sd" and was_converted and name not in {use.field for use in metadata.uses}:
            warn(
                f"{brief(header.text)} states no unit of time, so it is read as that of a {unit}'s demand. "
                f"If it is not, say so, as with {header.flag('per week')}."
            )


def record_uses(metadata: TableMetadata, columns: Sequence[FieldColumn], given: Mapping[str, Given]) -> None:
    """Records in `metadata.uses` what each column became. One that was read before keeps its old header."""
    before = {use.field: use for use in metadata.uses if not use.header.startswith(_SET)}
    uses = []
    for column in columns:
        text, name, steps = column.header.text, column.field.name, "; ".join(dict.fromkeys(column.steps))
        unit = column.field.unit.format(time=metadata.time_unit or "year")
        unit = unit.replace("money", metadata.currency or "money")
        unit = unit.replace("units", metadata.measure or "units")
        is_plain = column.header.source == "name" and not steps
        use = ColumnUse(str(text), name, unit, steps, is_plain, sorted(column.source_units))
        if column.is_set:
            use = use._replace(header=f"{_SET}{text}={given[name].value}")
        elif name in before and text == name:
            old = before[name]
            use = old._replace(
                unit=unit, steps=old.steps or steps, source_units=old.source_units or use.source_units
            )
        uses.append(use)
    metadata.uses = uses


def suggest_uses(table: pd.DataFrame, in_use: Collection[str]) -> list[Suggestion]:
    """Suggests a use for each column that `normalize_columns` left alone but that looks as if it mattered.

    `in_use` names the options that were given, for which no column is suggested.
    """
    metadata = TableMetadata.of(table)
    taken = {*FIELDS, *(use.header for use in metadata.uses)}
    unused = [text for text in table.columns if text not in taken]
    # A unit cost matters only to holding costs that are shares of it, and those are below 1 or in %.
    holding = [pd.to_numeric(table[name], errors="coerce") for name in HOLDING_COSTS if name in table]
    may_be_shares = any(column.max() <= 100 and not metadata.currency for column in holding)
    given = {*in_use, *(use.field for use in metadata.uses)}
    if "fill_rate" not in in_use:
        given.update(RISK_FIELDS)
    return suggestions(unused, given if may_be_shares else given | {"unit_cost"})


def filled_risk_columns(table: pd.DataFrame) -> list[str]:
    """Returns the columns that were ignored for want of a fill rate, leaving out the empty ones."""
    cells = {text: table[[text]] for text in TableMetadata.of(table).unused_risk_columns}
    return [text for text, column in cells.items() if (column.notna() & (column != "")).any(axis=None)]


def hint_at_fill_rate(table: pd.DataFrame) -> None:
    """Warns if the table has columns for safety stock that are ignored because no fill rate was given."""
    if ignored := filled_risk_columns(table):
        warn(
            f"{' and '.join(map(brief, ignored))} passed through unused. To plan safety stock with such "
            f"columns, give {offer('fill_rate')}; {offer('keep')} ends this warning."
        )
