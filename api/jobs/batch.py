"""The job of `lotship batch`: from a file of parts to a plan for each."""

from ..analysis.dated_shipments import dated_shipments, days_in_unit, with_own_columns
from ..data.columns.metadata import TableMetadata
from ..data.readers.table import read_raw
from ..data.writers.table import check_format
from ..models.policies import find_policies
from ..solvers.batch.table import solve_parts
from ..views.text import summaries
from .messages import Messages
from .plan_files import PlannedTable, check_plan_files, write_plan_files
from .request import Request, read_many_parts


def run_batch(request: Request, best_only: bool = False, messages: Messages | None = None) -> PlannedTable:
    """Solve every part of the request's file, and write the plans if it names an output."""
    messages, options = messages or Messages(), request.options
    with messages.collecting():
        check_plan_files(request)
        parts, suggestions = read_many_parts(read_raw(str(request.file), options), request, messages)
        days = days_in_unit(parts.table, options) if request.start else 0.0
        if request.output:
            rows_per_part = 1 if best_only else len(find_policies(request.policies))
            check_format(request.output, len(parts.table) * rows_per_part)
        table, grid = solve_parts(parts, request.policies, options, best_only)
        failed = table.source_row[table.error.notna()].nunique()
        metadata = TableMetadata.of(parts.table)
        summary = summaries.of_batch(table, metadata, options, len(parts.table), failed)
        shipments = None
        if request.start:
            shipments = with_own_columns(dated_shipments(parts.table, grid, request.start, days), parts.table)
        planned = PlannedTable(parts, table, shipments, suggestions, summary, failed, messages)
        write_plan_files(planned, request)
    return planned
