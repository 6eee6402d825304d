"""Estimates from records, and how the records were read, in words."""

import pandas as pd

from ...data.fitting.by_part import by_column
from ...data.fitting.merge import parts_by_sentence
from ...data.records.table import ColumnReport
from ...models.errors import listed
from ...models.fields import FIELDS, RATES
from ...models.rates import Beta
from ...models.wording import amount, percent
from .formatting import aligned, wrapped


def record_lines(file: str, report: ColumnReport) -> list[str]:
    """Say which column of a file was taken for what, what was done with its rows, and what was not used."""
    uses = ", ".join(f"{' '.join(header.split())!r} as {role}" for header, role in report.used)
    unused = [f"Not used: {' '.join(header.split())!r} {advice}" for header, advice in report.unused]
    return [" ".join([f"{file}: read {uses}.", *report.remarks]), *unused]


def estimates_text(table: pd.DataFrame) -> str:
    """Write a line for each estimate, and then each note once, with the parts that it holds for."""
    by = by_column(table)
    names = [str(name) for name in table.part]
    if by:
        names = [
            name if pd.isna(value) else f"{name} ({value})"
            for name, value in zip(names, table[by], strict=True)
        ]
    rows = [["part", "field", "estimate", "95% from", "to", "between deliveries"]]
    for part, fit in zip(names, table.to_dict("records"), strict=True):
        assumed = str(fit.get("assumed_zero"))
        for name in (
            name for name in FIELDS if f"{name}_low" in fit and pd.notna(fit[name]) and name not in assumed
        ):
            write = percent if name in RATES else amount
            values = [fit[column] for column in (name, f"{name}_low", f"{name}_high")]
            figures = [write(value) if pd.notna(value) else "" for value in values]
            spread = fit.get(f"{name}_distribution")
            distribution = str(spread) if isinstance(spread, Beta) else ""
            unit = "" if name in RATES else f" (a {fit['time_unit']})"
            rows.append([part, name + unit, *figures, distribution])
    sentences = parts_by_sentence(names, table.note)
    notes = [wrapped(f"{listed(parts)}: {sentence}") for sentence, parts in sentences.items()]
    return "\n".join([aligned(rows, left=(0, 1, 5)), *(["", *notes] if notes else [])])
