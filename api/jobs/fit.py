"""The job of `lotship fit`: from files of inspections and sales to estimates for each part."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce

import pandas as pd

from ..data.columns.headers import same_header
from ..data.columns.row_filter import conditions_of
from ..data.dated.calendar import date_roles
from ..data.files import check_output
from ..data.fitting.defect_rates import fit_inspections
from ..data.fitting.demand import fit_history
from ..data.fitting.side_by_side import side_by_side
from ..data.options import RecordOptions
from ..data.records.locate import raw_records
from ..data.records.roles import kind_of_records
from ..data.records.table import RecordTable
from ..data.writers.table import check_format, write_table
from ..models.errors import InputError, about, brief, offer, warn
from ..views.text.fits import estimates_text, record_lines
from .messages import Messages


@dataclass(frozen=True)
class FittedRecords:
    """The estimates from some files of records, with all that is to be said of them."""

    table: pd.DataFrame
    """A row a part, with the columns of `fit_rates`, of `fit_demand`, or of both."""
    text: str
    """The estimates and their notes, for people."""
    summary: str
    failed: int
    """How many parts have an error."""
    messages: Messages


def run_fit(
    files: Sequence[str], options: RecordOptions, output: str | None = None, messages: Messages | None = None
) -> FittedRecords:
    """Fit a file of inspections, a file of sales, or one of each, and write the estimates to any `output`.

    A file's columns say which kind it is. An option that names a column holds for the files that have it.
    """
    messages = messages or Messages()
    if not files:
        raise InputError("No records are given. Name a file of sales, of inspections, or one of each.")
    with messages.collecting():
        if output:
            check_output(output, *files)
            check_format(output)
        tables = [raw_records(file, options) for file in files]
        fits: dict[str, pd.DataFrame] = {}
        for file, raw in zip(files, tables, strict=True):
            own = _options_for(raw, tables, options)
            kind = kind_of_records(list(raw.columns), own.columns)
            if kind in fits:
                raise InputError(f"{file} is a second file of {kind}. Put the rows of both in one.")
            fits[kind] = _fit_file(file, raw, kind, own, messages, is_alone=len(files) == 1)
        for name in ("period", "recent") if "sales" not in fits else ():
            if getattr(options, name):
                warn(f"{name} is for a sales history, and is not used.")
        if options.date_order and not ("sales" in fits or options.since or options.until):
            warn("date_order is for a sales history, and is not used.")
        table = reduce(side_by_side, fits.values())
        if output:
            write_table(table, output)
    failed = int(table.error.notna().sum())
    fitted = int(table.filter(["demand", "defect_rate"]).notna().any(axis=1).sum())
    summary = f"{fitted:,} of {len(table):,} parts fitted{f'; {failed:,} with errors' if failed else ''}."
    return FittedRecords(table, estimates_text(table), summary, failed, messages)


def _fit_file(
    file: str, raw: pd.DataFrame, kind: str, options: RecordOptions, messages: Messages, is_alone: bool
) -> pd.DataFrame:
    """Fit one file, and name it in what is said of it. The warnings follow the account of how it was read."""
    with about(kind, f"{file}: "):
        may_lack_dates = kind == "inspections" and (options.since or options.until) and not is_alone
        if may_lack_dates and not date_roles(RecordTable(raw, options, "inspections")):
            warn("It has no dates, so since and until do not apply to it.")
            options = replace(options, since=None, until=None)
        fit = (fit_history if kind == "sales" else fit_inspections)(raw, options)
        messages.tell(*record_lines(file, fit.columns))
    return fit.table.assign(error=fit.table.error.map(partial("{}, {}".format, file), na_action="ignore"))


def _options_for(raw: pd.DataFrame, tables: Sequence[pd.DataFrame], options: RecordOptions) -> RecordOptions:
    """Return the options without those that name a column of another file. Raise if no file has one."""

    def applies(wanted: str, option: str) -> bool:
        if not any(same_header(header, wanted) for table in tables for header in table.columns):
            headers = ", ".join(brief(str(header)) for table in tables for header in table.columns[:20])
            raise InputError(
                f"No file has a column {brief(wanted)}. Check {offer(option)} against {headers}."
            )
        return any(same_header(header, wanted) for header in raw.columns)

    return replace(
        options,
        columns={text: role for text, role in options.columns.items() if applies(text, "columns")},
        where=[each.text for each in conditions_of(options.where) if applies(each.header, "where")],
        by=options.by if options.by is not None and applies(options.by, "by") else None,
    )
