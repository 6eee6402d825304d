"""The result of a job on a table of parts, and the files that it is written to."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..data.columns.metadata import TableMetadata
from ..data.columns.passthrough import loses_digits
from ..data.columns.synonyms import Suggestion
from ..data.files import check_output, written_together
from ..data.parts import Parts
from ..data.writers.table import PLAIN, Dialect, check_format, write_table
from ..models.errors import InputError, brief, warn
from ..views.text.glossary import ACCOUNTING_WORDS
from ..views.workbooks.plans import PlansWorkbook, write_plans
from .messages import Messages
from .request import Request
from .run_notes import Topics, run_notes


@dataclass(frozen=True)
class PlannedTable:
    """The plans of a table's parts, with all that is to be said of them."""

    parts: Parts
    table: pd.DataFrame
    """As `solve_table` gives it."""
    shipments: pd.DataFrame | None
    suggestions: list[Suggestion]
    """The columns that were not used but look as if they mattered."""
    summary: str
    failed: int
    """How many parts, or groups, have an error."""
    messages: Messages
    groups: pd.DataFrame | None = None
    """A row a group, where rows were planned together."""
    by: str | None = None
    """The column that names the groups."""


def check_plan_files(request: Request) -> None:
    """Raise whatever could go wrong with the output files, before any work is lost to it."""
    if not request.output:
        return
    request.check_output(request.output)
    suffix = check_format(request.output)
    if request.excel_csv and suffix == ".parquet":
        raise InputError(f"--excel-csv is for CSV, but the output is {request.output}. Drop one.")
    if request.start and suffix != ".xlsx":
        check_output(_shipments_file(request.output), request.file)


def write_plan_files(planned: PlannedTable, request: Request) -> None:
    """Write a workbook; or else the plans in one file, and any dated shipments in a second."""
    if not request.output:
        return
    if (suffix := check_format(request.output)) == ".xlsx":
        write_plans(_workbook(planned, request), request.output)
        return
    dialect = PLAIN if suffix == ".parquet" else csv_dialect(planned, request)
    second = _shipments_file(request.output) if request.start else None
    with written_together():
        write_table(planned.table, request.output, dialect)
        if planned.shipments is not None and second:
            write_table(planned.shipments, second, dialect)
    if planned.shipments is not None and second:
        planned.messages.tell(f"Wrote the shipments to {second}.", kind="output")


def csv_dialect(planned: PlannedTable, request: Request) -> Dialect:
    """Plain CSV, or on request that of the user's Excel, with a warning of codes that Excel would change."""
    if not request.excel_csv:
        return PLAIN
    for name, column in planned.parts.table.items():
        if column.dtype.kind == "O" and (code := next(filter(loses_digits, column.tolist()), None)):
            warn(
                f"Excel takes {brief(code)} in {brief(name)} for a number when it opens a CSV. To keep it, "
                "write xlsx."
            )
    metadata = TableMetadata.of(planned.parts.table)
    return Dialect.for_excel(metadata.delimiter, metadata.decimal)


def _shipments_file(output: str) -> Path:
    return Path(output).with_stem(f"{Path(output).stem}-shipments")


def _workbook(planned: PlannedTable, request: Request) -> PlansWorkbook:
    return PlansWorkbook(
        title=f"Lots and shipments for {Path(str(request.file)).name}",
        parts=planned.parts,
        options=request.options,
        plans=planned.table,
        shipments=planned.shipments,
        groups=planned.groups,
        by=planned.by,
        suggestions=planned.suggestions,
        warnings=planned.messages.warnings,
        run=_run_notes(planned, request),
    )


def _run_notes(planned: PlannedTable, request: Request) -> Topics:
    accounting = request.options.accounting
    facts = {
        "result": planned.summary.replace("\n", " "),
        "accounting": f"{accounting}: {ACCOUNTING_WORDS[accounting]}",
        "solver": str(request.options.solver),
    }
    flags = {**request.settings, **({"start": request.start} if request.start else {})}
    return run_notes({"input": request.file}, facts, flags)
