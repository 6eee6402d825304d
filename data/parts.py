"""A table of parts that is ready to solve."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..models.case import PER_ROW_OPTIONS
from ..models.errors import InputError, brief
from .columns.arrays import require_readable
from .columns.diagnostics import hint_at_fill_rate, suggest_uses
from .columns.headers import same_header
from .columns.normalize import Pairs, normalize_columns
from .columns.synonyms import Suggestion
from .fitting.merge import with_fits
from .options import PartsOptions

COLUMN_OPTIONS = ("today", "today_lot", *PER_ROW_OPTIONS)
"""The options whose value may be the header of one of the user's own columns."""


class Parts(NamedTuple):
    """A table with a row for each part, in which the fields have their names and one set of units."""

    table: pd.DataFrame
    values: dict[str, Any]
    """The values, by field, that hold for every row in which the table lacks the field or leaves it empty."""
    fit: pd.DataFrame | None = None
    """If estimates were given, a row for each row of `table`, which goes beside its plan.

    It has the value that the plan uses for each fitted field, such as `demand_used`, and the `fit_note`.
    """

    def take(self, places: Any) -> "Parts":
        """Returns the parts at some positions."""
        fit = None if self.fit is None else self.fit.iloc[places].reset_index(drop=True)
        return self._replace(table=self.table.iloc[places], fit=fit)


def read_parts(
    table: pd.DataFrame, options: PartsOptions, given: Pairs = (), overrides: bool = False
) -> Parts:
    """Prepares a table for solving: normalizes its columns, and puts in any fitted estimates.

    `given` and `overrides` are those of `normalize_columns`. A column that an option names, such as the one
    for `today`, is never taken for a field.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table is {brief(table)}. Give a DataFrame, such as lotship.read_table(path).")
    named = [value for name in COLUMN_OPTIONS if isinstance(value := getattr(options, name), str)]
    option_columns = [text for text in table.columns if any(same_header(text, name) for name in named)]
    reading = replace(options, keep=[*options.kept_columns, *option_columns])
    table, values = normalize_columns(table, reading, given, overrides, options.fill_rate is not None)
    require_readable(values, table)
    fit = None
    if options.fitted is not None:
        table, fit = with_fits(table, values, options)
    hint_at_fill_rate(table)
    return Parts(table, values, fit)


def unused_columns(parts: Parts, options: PartsOptions) -> list[Suggestion]:
    """Returns a suggestion for each column that was not used but looks as if it mattered."""
    named = [name for name in COLUMN_OPTIONS if getattr(options, name) is not None]
    return suggest_uses(parts.table, [*options.limits.given(), *named])
