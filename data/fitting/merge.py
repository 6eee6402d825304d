"""Joins fitted estimates by part: to each other, and to a table of parts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from ...models.fields import RATES
from ..columns.headers import same_header, words_of
from ..columns.metadata import ColumnUse, TableMetadata
from ..columns.passthrough import part_names
from ..options import HistoryKeywords, PartsOptions, ReadOptions, RecordKeywords, RecordOptions, Records
from ..parsing.cells import Notation
from ..parsing.numbers import Unreadable, tidy
from ..parsing.time_units import TimeUnitConverter, rate_factor
from ..readers.table import read_raw
from .defect_rates import fit_rates
from .demand import fit_demand
from .records import raw_records


def fit_files(paths: Sequence[str], options: RecordOptions) -> pd.DataFrame:
    """Fits a file of inspections, a file of sales, or one of each, and returns a row for each part.

    A file's columns say which kind it is.
    """
    fits: dict[str, pd.DataFrame] = {}
    used: set[str] = set()
    for path in paths:
        table = raw_records(path, options)
        present = [text for text in options.columns if any(same_header(header, text) for header in table)]
        columns = {text: options.columns[text] for text in present}
        names = [*columns.values(), *table.columns]
        has_inspections = any(same_header(text, name) for text in names for name in ("rejected", "received"))
        kind = "inspections" if has_inspections else "sales"
        if kind in fits:
            raise InputError(f"{path} is a second file of {kind}. Put the rows of both in one.")
        file_options = replace(options, columns=columns)
        try:
            if has_inspections:
                fit = fit_rates(table, **file_options.as_keywords(RecordKeywords))
            else:
                fit = fit_demand(table, **file_options.as_keywords(HistoryKeywords))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        fits[kind] = fit.assign(error=fit.error.map(partial("{}, {}".format, path), na_action="ignore"))
        used |= columns.keys()
    if unknown := options.columns.keys() - used:
        raise InputError(f"No file has a column {brief(min(unknown))}. Check the spelling in --column.")
    for name in ("period", "date_order"):
        if getattr(options, name) and "sales" not in fits:
            warn(f"{name} is for a sales history, and is not used.")
    return reduce(_side_by_side, fits.values())


def _side_by_side(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Joins two fits by part, and runs together their notes and their errors."""
    both = [fit.set_index(_keys(fit.part)) for fit in (first, second)]
    for fit in both:
        _require_distinct(fit.index)
    table = pd.concat([fit.drop(columns=["part", "note", "error"]) for fit in both], axis=1)
    table.insert(0, "part", pd.concat([fit.part for fit in both]).groupby(level=0).first())
    for name in ("note", "error"):
        table[name] = pd.concat([fit[name] for fit in both]).dropna().groupby(level=0).agg(" ".join)
    return table.reset_index(drop=True)


def _keys(names: pd.Series) -> pd.Index:
    """Returns the keys by which parts are matched.

    Case does not matter, and 00123 matches the 123 that a spreadsheet makes of it.
    """
    texts = names.astype(object).map(str).map(tidy).str.casefold()
    return pd.Index(texts.str.replace(r"^0*(\d+)(?:\.0)?$", r"\1", regex=True))


def _require_distinct(keys: pd.Index) -> None:
    if keys.has_duplicates:
        raise InputError(
            f"Two fitted parts are called {brief(keys[keys.duplicated()][0])}, "
            "but for case or leading zeros. Give each part one spelling in the records."
        )


def with_fits(table: pd.DataFrame, options: PartsOptions) -> pd.DataFrame:
    """Returns a copy of a normalized table in which the estimates of `options.fitted` replace its values.

    A part without an estimate keeps its own value. `demand_sd` is taken only if there is a fill rate.
    """
    sources: list[Any] = options.fitted if isinstance(options.fitted, list) else [options.fitted]
    metadata, keys = TableMetadata.of(table), _keys(part_names(table))
    table = table.copy()
    fields = ("demand", *RATES) if options.fill_rate is None else ("demand", *RATES, "demand_sd")
    converter = TimeUnitConverter(metadata.time_unit or "year", options)
    for source in sources:
        fit = _read_fit(source)
        rows = _keys(fit.part).get_indexer(keys)
        if (rows < 0).all():
            raise InputError(
                f"No part is both in the table, as {brief(keys[0])} is, and among those fitted, as "
                f'{brief(fit.part.iloc[0])} is. Name the column of parts with --column "HEADER=name".'
            )
        if (rows < 0).any():
            missed = part_names(table)[rows < 0].tolist()
            how_many = f"{len(missed):,} of the parts"
            warn(f"Nothing was fitted for {how_many}, which keep their own values: {brief(missed)}.")
        for name in fields:
            if name not in fit or pd.isna(values := _estimates(fit, name, converter)[rows]).all():
                continue
            if name in table and name in metadata.kept:
                table = table.rename(columns={name: f"{name}_input"})
                metadata.kept.remove(name)
            before = table[name].to_numpy(dtype=object) if name in table else None
            merged = np.where(pd.isna(values), before, values)
            table[name] = pd.Series(merged, index=table.index, dtype=object)
            per = "per" if name == "demand" else "over one"
            unit = "fraction" if name in RATES else f"units {per} {converter.unit}"
            metadata.uses.append(ColumnUse("--fitted", name, unit, "for the parts that have records", False))
    return metadata.attach(table)


def _read_fit(source: Records) -> pd.DataFrame:
    """Reads a table that `lotship fit` wrote, and raises if it is not one."""
    fit = source if isinstance(source, pd.DataFrame) else read_raw(source, ReadOptions())
    fit = fit.rename(columns=lambda text: words_of(text).replace(" ", "_"))
    if fit.empty:
        raise InputError("fitted has no rows. Give what `lotship fit` wrote.")
    if not {"part", "error", "time_unit" if "demand" in fit else "defect_rate"} <= set(fit.columns):
        raise InputError(f"fitted has the columns {brief(list(fit.columns))}. Give what `lotship fit` wrote.")
    _require_distinct(_keys(fit.part))
    return fit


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
            estimate *= rate_factor(name, converter.periods_per_unit(tidy(row["time_unit"]), working=True))
        values.append(estimate)
    return np.array([*values, None], dtype=object)
