"""Puts fitted estimates into a table of parts, and keeps what each part's plan should say of them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import brief, listed, warn
from ...models.fields import RATES
from ..columns.metadata import ColumnUse, TableMetadata
from ..columns.passthrough import part_names
from ..options import PartsOptions
from ..parsing.cells import Notation
from ..parsing.numbers import Unreadable, tidy
from ..parsing.time_units import TimeUnitConverter, rate_factor
from .join import Join, join_fit, read_fit

NOT_FITTED = "Nothing was fitted"
_MOST_WARNINGS = 8


def with_fits(
    table: pd.DataFrame, defaults: Mapping[str, Any], options: PartsOptions
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Returns a copy of a normalized table in which the estimates of `options.fitted` replace its values.

    A part without an estimate keeps its own value, or that in `defaults`. `demand_sd` is taken only if there
    is a fill rate. The second table is `Parts.fit`.
    """
    sources: list[Any] = options.fitted if isinstance(options.fitted, list) else [options.fitted]
    metadata, original, table = TableMetadata.of(table), table, table.copy()
    fields = ("demand", *RATES) if options.fill_rate is None else ("demand", "demand_sd", *RATES)
    converter = TimeUnitConverter(metadata.time_unit or "year", options)
    has_own = {*defaults, *table.columns} - set(metadata.kept)
    notes: list[list[str]] = [[] for _ in range(len(table))]
    fitted = set()
    for source in sources:
        fit = read_fit(source)
        join = join_fit(original, fit)
        _add_notes(notes, fit, join, has_own)
        for name in fields:
            if name not in fit or pd.isna(values := _joined(fit, name, join, converter)).all():
                continue
            if name in table and name in metadata.kept:
                table = table.rename(columns={name: f"{name}_input"})
                metadata.kept.remove(name)
            before = table[name].to_numpy(dtype=object) if name in table else np.full(len(table), None)
            merged = np.where(pd.isna(values), before, values)
            table[name] = pd.Series(merged, index=table.index, dtype=object)
            per = "per" if name == "demand" else "over one"
            unit = "fraction" if name in RATES else f"units {per} {converter.unit}"
            steps = "for the parts that have records" + (f", by {brief(join.by)}" if join.by else "")
            metadata.uses.append(ColumnUse("--fitted", name, unit, steps, False))
            fitted.add(name)
    used = {f"{name}_used": _used(table[name], name, defaults) for name in fields if name in fitted}
    texts = [" ".join(dict.fromkeys(sentences)) or None for sentences in notes]
    _warn_of_notes(part_names(original), texts)
    return metadata.attach(table), pd.DataFrame(used | {"fit_note": pd.Series(texts, dtype=object)})


def fitted_fields(fit: pd.Series) -> list[str]:
    """Returns the fields that one part took from records, given its row of `Parts.fit`."""
    missed = [text for text in sentences_of(fit.fit_note) if text.startswith(NOT_FITTED)]
    names = [name.removesuffix("_used") for name in fit.dropna().index if name.endswith("_used")]
    source = {name: "defect_rate" if name in RATES else "demand" for name in names}
    return [name for name in names if not any(source[name] in text for text in missed)]


def sentences_of(note: object) -> list[str]:
    """Splits a fit's note into its sentences. An empty cell has none."""
    return (
        re.split(r"(?<=\.) (?=[A-Z]|false_)", note.strip()) if isinstance(note, str) and note.strip() else []
    )


def parts_by_sentence(names: Iterable[object], notes: Iterable[object]) -> dict[str, list[str]]:
    """Returns each sentence of the parts' notes once, with the parts that it holds for. Common ones lead."""
    parts: dict[str, dict[str, None]] = {}
    for name, note in zip(names, notes, strict=True):
        for sentence in sentences_of(note):
            parts.setdefault(sentence, {})[str(name)] = None
    sentences = sorted(parts, key=lambda sentence: -len(parts[sentence]))
    return {sentence: list(parts[sentence]) for sentence in sentences}


def _add_notes(notes: list[list[str]], fit: pd.DataFrame, join: Join, has_own: set[str]) -> None:
    """Adds each part's notes from one fit. A rate that the table has is not assumed to be 0, so that goes."""
    what = " or ".join(name for name in ("demand", "defect_rate") if name in fit)
    missed = [f"{NOT_FITTED} for its {what}, so the table's own value holds."]
    overruled = tuple(f"{rate} is assumed" for rate in RATES if rate in has_own)
    by_row = [
        [sentence for sentence in sentences_of(note) if not any(words in sentence for words in overruled)]
        for note in fit.get("note", [None] * len(fit))
    ]
    for place, row in enumerate(join.rows.tolist()):
        if place not in join.conflicts:
            notes[place] += by_row[row] if row >= 0 else missed


def _warn_of_notes(names: pd.Series, notes: list[str | None]) -> None:
    """Warns once of each note. Those on too little data differ by part, so they come last."""
    parts = parts_by_sentence(names, notes)
    sentences = sorted(parts, key=lambda sentence: sentence.startswith("Too little data"))
    for sentence in sentences[:_MOST_WARNINGS]:
        if sentence.startswith(NOT_FITTED):
            how_many = f"{len(parts[sentence]):,} of the parts"
            names_left = listed([brief(name) for name in parts[sentence]])
            warn(f"Nothing was fitted for {how_many}, which keep their own values: {names_left}.")
        else:
            warn(f"The fit of {listed(parts[sentence])}: {sentence}", kind="fit note")
    if len(sentences) > _MOST_WARNINGS:
        warn(f"The fit has {len(sentences) - _MOST_WARNINGS:,} more notes, in the column fit_note.")


def _joined(fit: pd.DataFrame, name: str, join: Join, converter: TimeUnitConverter) -> np.ndarray:
    """Returns the estimate of the field `name` for each part, or why it cannot have one, or `None`."""
    values = _estimates(fit, name, converter)[join.rows]
    if name == "demand":
        for place, reason in join.shared.items():
            if isinstance(values[place], float):
                values[place] = Unreadable(f"cannot be taken from the fit: {reason}")
    if name in ("demand", "defect_rate"):
        for place, reason in join.conflicts.items():
            values[place] = Unreadable(f"cannot be taken from the fit: {reason}")
    return values


def _estimates(fit: pd.DataFrame, name: str, converter: TimeUnitConverter) -> np.ndarray:
    """Returns each fitted part's estimate of the field `name`, in the converter's unit of time.

    It is `None` where there is no estimate, so a rate that was only assumed leaves the table's own in place.
    One more `None` stands at the end, for the index −1 of the parts that were not fitted.
    """
    column = fit.get(f"{name}_distribution", fit[name])
    lower_ends = [fit[header] for header in fit.columns if header.endswith("_low")]
    notation = TableMetadata.of(fit).notation().inferred_from(lower_ends)
    values = []
    cells = Notation(notation.decimal or ".").read(column).values().tolist()
    for value, row in zip(cells, fit.astype(object).where(fit.notna(), "").to_dict("records"), strict=True):
        estimate: Any = None if value != value or name in row.get("assumed_zero", "") else value
        if estimate is None and row["error"].strip() and name in ("demand", "defect_rate"):
            estimate = Unreadable(f"could not be fitted: {row['error']}")
        elif isinstance(estimate, float) and name not in RATES:
            estimate *= rate_factor(name, _fitted_periods(tidy(row["time_unit"]), converter))
        values.append(estimate)
    return np.array([*values, None], dtype=object)


def _fitted_periods(unit: str, converter: TimeUnitConverter) -> float:
    """Returns how many of a fit's units of time make one of the table's. A fit's day is a calendar day."""
    if unit == "day":
        return converter.per_year(unit, working=False) / converter.per_year(converter.unit)
    return converter.periods_per_unit(unit, working=True)


def _used(column: pd.Series, name: str, defaults: Mapping[str, Any]) -> np.ndarray:
    """Returns the number that each plan uses for a field: the mean of a distribution, and NaN for a fault."""

    def number(cell: Any) -> float:
        if cell is None or cell != cell:
            cell = defaults.get(name, np.nan if name == "demand" else 0.0)
        if hasattr(cell, "mean") and not isinstance(cell, float):
            return float(cell.mean())
        return float(cell) if isinstance(cell, int | float) else np.nan

    return np.array([number(cell) for cell in column.to_numpy(dtype=object, na_value=None)], dtype=float)
