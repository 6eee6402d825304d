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

COLUMN_OPTIONS = ("today", *PER_ROW_OPTIONS)
"""Those that may name a column of the user's own."""


class Parts(NamedTuple):
    table: pd.DataFrame
    values: dict[str, Any]
    """For the fields that the table lacks or leaves empty."""


def read_parts(
    table: pd.DataFrame, options: PartsOptions, given: Pairs = (), overrides: bool = False
) -> Parts:
    """`normalize_columns`, for a caller that goes on to solve."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table is {brief(table)}. Give a DataFrame, such as lotship.read_table(path).")
    named = [value for name in COLUMN_OPTIONS if isinstance(value := getattr(options, name), str)]
    own = [text for text in table.columns if any(same_header(text, name) for name in named)]
    reading = replace(options, keep=[*options.kept_columns, *own])
    parts = Parts(
        *normalize_columns(table, reading, given, overrides, reads_risk=options.fill_rate is not None)
    )
    require_readable(parts.values, parts.table)
    if options.fitted is not None:
        parts = parts._replace(table=with_fits(parts.table, options))
    hint_at_fill_rate(parts.table)
    return parts


def unused_columns(parts: Parts, options: PartsOptions) -> list[Suggestion]:
    """Those that look as if they mattered."""
    named = [name for name in COLUMN_OPTIONS if getattr(options, name) is not None]
    return suggest_uses(parts.table, [*options.limits.given(), *named])
