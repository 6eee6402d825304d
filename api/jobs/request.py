"""What a job is asked to do, and its first step: reading the parts."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..data.columns.arrays import field_columns, require_fields
from ..data.columns.diagnostics import suggest_uses
from ..data.columns.headers import same_header
from ..data.columns.metadata import TableMetadata
from ..data.columns.normalize import Pairs
from ..data.columns.synonyms import Suggestion
from ..data.files import check_output
from ..data.parts import COLUMN_OPTIONS, Parts, read_parts, unused_columns
from ..data.readers.problem import only_part
from ..models.errors import InputError
from ..models.fields import LIMIT_FIELDS
from ..models.limits import Limits
from ..models.problem import Problem
from ..solvers.options import SolveOptions, TableOptions
from ..views.text.reading_notes import reading_lines
from .messages import Messages


@dataclass(frozen=True, kw_only=True)
class Request:
    """A file of parts, how to read and solve it, and where the results go."""

    file: str | None
    options: TableOptions = field(default_factory=TableOptions)
    values: Pairs = ()
    """Values of fields, for every part that lacks its own."""
    limits: Mapping[str, Any] = field(default_factory=dict)
    """The limits of `options` as they were given. For one part they replace the file's, even with 0."""
    policies: Sequence[str] | None = None
    start: datetime.date | None = None
    """The day on which production starts, if shipments are to be dated."""
    output: str | None = None
    excel_csv: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The flags behind all this, which a workbook lists in its notes."""

    def check_output(self, path: str) -> None:
        """Refuse, before any work is done, a file that cannot be written or that is one of the inputs."""
        check_output(path, self.file, self.options.fitted)


def read_one_part(raw: pd.DataFrame, request: Request, messages: Messages) -> tuple[Problem, SolveOptions]:
    """The problem in a table of one row, and the options with the file's limits added.

    The request's values and limits take the place of the file's.
    """
    options = request.options
    parts = read_parts(raw, replace(options, pack_size=None), request.values, overrides=True)
    values = only_part(parts.table, parts.values, source=request.file)
    metadata = TableMetadata.of(parts.table)
    if TableMetadata.of(raw).has_keys:  # a problem file's keys need no echo
        metadata.uses = [use for use in metadata.uses if use.steps]
    suggestions = suggest_uses(parts.table, ["today", "pack_size", *options.per_row()])
    messages.tell(*reading_lines(metadata, suggestions))
    limits = {name: values.pop(name) for name in LIMIT_FIELDS if name in values} | dict(request.limits)
    return Problem(**values), replace(options.only(SolveOptions), limits=Limits(**limits))


def read_many_parts(
    raw: pd.DataFrame,
    request: Request,
    messages: Messages,
    used: Sequence[Any] | None = None,
    overrides: bool = False,
) -> tuple[Parts, list[Suggestion]]:
    """The parts, and the columns that were not used but look as if they mattered.

    A job that plans rows together gives the columns that it `used` in its own way. It takes none of
    `COLUMN_OPTIONS`, so those are not offered.
    """
    if raw.empty:
        raise InputError(f"{request.file} has a header but no rows. Add a row for each part.")
    parts = read_parts(raw, request.options, request.values, overrides)
    require_fields(parts.table, {*field_columns(parts.table), *parts.values})
    suggestions = [
        hint
        for hint in unused_columns(parts, request.options)
        if used is None
        or not (hint.use in COLUMN_OPTIONS or any(same_header(hint.header, name) for name in used))
    ]
    messages.tell(*reading_lines(TableMetadata.of(parts.table), suggestions))
    return parts, suggestions
