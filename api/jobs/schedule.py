"""The job of `lotship schedule`: from a plant's files to its schedule, and to the files that hold it."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..data.columns.metadata import TableMetadata
from ..data.columns.normalize import Pairs
from ..data.files import KeptElsewhereError, check_output, written_together
from ..data.schedule.part_list import PartList, read_part_list
from ..data.writers.table import PLAIN, Dialect, check_format, write_table
from ..data.writers.xlsx import XLSX_ROWS
from ..models.errors import InputError, brief, listed
from ..models.schedule.result import TABLES, Schedule
from ..scheduling.planning import schedule_parts
from ..solvers.schedule.options import ScheduleOptions
from ..views.plots.canvas import check_picture, save_plot
from ..views.plots.schedule import plot_schedule
from ..views.text.fits import record_lines
from ..views.text.reading_notes import column_rows, reading_lines, suggestion_words
from ..views.text.schedule_tables import STOCK_ROWS
from ..views.workbooks.schedule import write_schedule
from .flags import Flags
from .messages import Messages
from .run_notes import Topics, run_notes
from .settings import kept_flags


@dataclass(frozen=True, kw_only=True)
class ScheduleRequest:
    """A file of parts, the options of their schedule, and where it goes."""

    file: str
    options: ScheduleOptions = field(default_factory=ScheduleOptions)
    values: Pairs = ()
    """Values of fields, for every part that lacks its own."""
    output: str | None = None
    plot: str | None = None
    excel_csv: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The flags behind all this, which a workbook lists in its notes."""

    @classmethod
    def of(cls, flags: Flags, file: str) -> "ScheduleRequest":
        """What these flags ask for the parts in this file."""
        return cls(
            file=file,
            options=flags.schedule_options(),
            values=flags.values(for_schedule=True),
            output=flags.given.get("output"),
            plot=flags.given.get("plot"),
            excel_csv=bool(flags.given.get("excel_csv")),
            settings=kept_flags(flags.given),
        )


@dataclass(frozen=True)
class ScheduledPlant:
    """A schedule, with the parts as they were read and all that was said on the way."""

    schedule: Schedule
    parts: PartList
    messages: Messages


def run_schedule(request: ScheduleRequest, messages: Messages | None = None) -> ScheduledPlant:
    """Make the schedule, and write and draw it if the request names files for that."""
    messages = messages or Messages()
    with messages.collecting():
        _check_outputs(request)
        parts = read_part_list(request.file, request.options, request.values)
        messages.tell(*reading_lines(TableMetadata.of(parts.table), parts.suggestions))
        if unknown := [brief(header) for header in parts.unknown_columns]:
            messages.tell(f"Not used, since lotship does not know their headers: {listed(unknown, 20)}.")
        if sheet := TableMetadata.of(parts.table).sheet:
            messages.tell(f"The parts are those of the sheet {sheet!r}.")
        for entries in parts.given.entries:
            messages.tell(*record_lines(entries.file.prefix.removesuffix(": "), entries.records.report))
        if request.output and check_format(request.output) == ".xlsx":
            _require_room_in_workbook(len(parts.table))
        schedule = schedule_parts(parts, request.options, messages.warnings)
        scheduled = ScheduledPlant(schedule, parts, messages)
        if request.output:
            _write_or_keep(scheduled, request, Path(request.output))
        if request.plot:
            save_plot(request.plot, plot_schedule, schedule)
    return scheduled


def _write_or_keep(scheduled: ScheduledPlant, request: ScheduleRequest, output: Path) -> None:
    """Write the output. If its folder has gone or is full, keep the result in a temporary one, and raise."""
    try:
        scheduled.messages.tell(_write(scheduled, request, output), kind="output")
    except KeptElsewhereError:
        raise
    except InputError as error:
        _write(scheduled, request, spare := Path(tempfile.mkdtemp(prefix="lotship-")) / output.name)
        raise InputError(f"{error} The result is kept in {spare}.") from None


def _require_room_in_workbook(parts: int) -> None:
    if parts > (most := XLSX_ROWS // len(STOCK_ROWS) - 1):
        raise InputError(
            f"{parts:,} parts do not fit in a workbook, which holds {most:,}. Write CSV or Parquet."
        )


def _notes(scheduled: ScheduledPlant, request: ScheduleRequest) -> Topics:
    options, schedule, parts = request.options, scheduled.schedule, scheduled.parts
    files: dict[str, Any] = {"parts": request.file}
    for table, source in options.sources:
        name = table.replace("_", " ")
        files[f"{name} {len(files)}" if name in files else name] = source
    files |= {} if options.previous is None else {"previous": options.previous}
    dated_columns = [
        (header, f"{role}, in {entries.file.name}")
        for entries in parts.given.entries
        for header, role in entries.records.report.used
    ]
    return run_notes(files, {"solver": schedule.solver}, {**request.settings, "start": schedule.start}) | {
        "Column read": column_rows(TableMetadata.of(parts.table)) + dated_columns,
        "Column not used": [(hint.header, suggestion_words(hint)) for hint in parts.suggestions],
    }


def _check_outputs(request: ScheduleRequest) -> None:
    """Raise whatever could go wrong with the output files, before any work is lost to it."""
    options = request.options
    paths: list[Path] = []
    if request.output:
        suffix = check_format(request.output)
        if request.excel_csv and suffix == ".parquet":
            raise InputError(f"--excel-csv is for CSV, but the output is {request.output}. Drop one.")
        paths += [Path(request.output)] if suffix == ".xlsx" else _table_files(request.output).values()
    if request.plot:
        check_picture(request.plot)
        paths.append(Path(request.plot))
    for path in paths:
        check_output(
            path, request.file, options.fitted, options.previous, *(source for _, source in options.sources)
        )


def _table_files(output: str | Path) -> dict[str, Path]:
    """The file of each of a schedule's tables: `table` has the output's name, and the others stand by it."""
    path = Path(output)
    return {name: path if name == "table" else path.with_stem(f"{path.stem}-{name}") for name in TABLES}


def _write(scheduled: ScheduledPlant, request: ScheduleRequest, output: Path) -> str:
    """Write a workbook, or else every table, even an empty one, and return the words for that."""
    if check_format(output) == ".xlsx":
        write_schedule(scheduled.schedule, _notes(scheduled, request), output)
        return f"Wrote {output}."
    metadata = TableMetadata.of(scheduled.parts.table)
    dialect = Dialect.for_excel(metadata.delimiter, metadata.decimal) if request.excel_csv else PLAIN
    files = _table_files(output)
    with written_together():
        for name, path in files.items():
            write_table(getattr(scheduled.schedule, name), path, dialect)
    beside = ", ".join(path.name for name, path in files.items() if name != "table")
    return f"Wrote {output}, and beside it {beside}."
