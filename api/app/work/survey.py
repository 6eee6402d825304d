"""What a file holds before the user has said anything of it: its first lines, its headers and guesses."""

import datetime
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from ...data.columns.headers import field_named, match_headers
from ...data.columns.metadata import TableMetadata
from ...data.columns.passthrough import name_column
from ...data.columns.synonyms import suggestions
from ...data.files import input_path, read_text
from ...data.readers.find_table import NoHeaderError
from ...data.readers.sheet import ANY_SHEET, SheetChoice
from ...data.readers.table import is_parquet, read_raw, read_sheet
from ...data.records.locate import raw_records
from ...data.schedule.columns import column_named, likely_column
from ...data.schedule.input_files import open_files
from ...data.schedule.options import INPUT_TABLES, PARTS
from ...jobs.flags import Flags
from ...models.errors import InputError, offer

FIRST_LINES = 12
READING = ("sheet", "encoding", "delimiter", "header_row")
"""The flags that decide which table the file of parts yields."""


class Survey(NamedTuple):
    """A file's table, and for columns of parts what each seems to hold."""

    headers: list[str] = []
    rows: int = 0
    sheet: str = ""
    found: dict[str, str] = {}
    """By input, the header that lotship takes without being told."""
    guesses: dict[str, str] = {}
    """By input, a header that only sounds like it."""
    misspelt: list[str] = []
    """The headers so near a field's name that the reader asks whether they are the user's own."""


def survey_file(file: str, role: str, reading: Mapping[str, Any], for_schedule: bool = False) -> Survey:
    """List a file's columns as the job for its role will find them, under the flags in `reading`."""
    try:
        raw = _table_in(file, role, Flags(reading), for_schedule)
    except NoHeaderError:
        cure = f"Look at its first lines, and give the {offer('delimiter')} and the {offer('header_row')}."
        raise InputError(f"No row of headers was found in {file}. {cure}") from None
    survey = Survey(list(map(str, raw.columns)), len(raw), TableMetadata.of(raw).sheet)
    return _with_guesses(survey, raw if role == PARTS else None) if role in (PARTS, "join") else survey


def _table_in(file: str, role: str, flags: Flags, for_schedule: bool) -> pd.DataFrame:
    if role != PARTS:
        table = INPUT_TABLES.get(role)
        choice = SheetChoice(table.titles, f"{role}_sheet") if table else ANY_SHEET
        return raw_records(file, flags.record_options(), choice)
    if for_schedule:
        return open_files(file, flags.schedule_options(), datetime.date.today())[0].raw
    if (raw := read_raw(file, flags.request(file).options)).empty:
        raise InputError(f"{file} has a header but no rows. Add a row for each part.")
    return raw


def _with_guesses(survey: Survey, parts: pd.DataFrame | None) -> Survey:
    headers = survey.headers
    found = {name: text for text in reversed(headers) if (name := column_named(text))}
    with suppress(InputError):  # of two headers for one field, the first is then a guess
        own = [text for text in headers if not field_named(text)]
        found |= {one.field: one.text for one in match_headers(headers, own, {}, True) if one.field}
    found.pop("name", None)
    if parts is not None and (names := name_column(parts)) is not None:
        found["name"] = str(names)
    guesses: dict[str, str] = {}
    misspelt = []
    for text in (text for text in headers if text not in found.values()):
        try:
            match_headers([text], (), {}, True)
        except InputError:
            misspelt.append(text)
        hints = [hint.use for hint in suggestions([text], {*found, *guesses})]
        use = field_named(text) or likely_column(text) or next(iter(hints), None)
        if use and use not in (*found, "name", "demand_sd"):  # a deviation is of use only with a fill rate
            guesses.setdefault(use, text)
    return survey._replace(found=found, guesses=guesses, misspelt=misspelt)


def first_lines(file: str, reading: Mapping[str, Any]) -> list[str]:
    """The first lines of a text file as they are written, or the first rows of a workbook's sheet."""
    path, options = input_path(file), Flags(reading).request(file).options
    if is_parquet(path):
        return []
    with suppress(InputError):
        if not (sheet := read_sheet(path, options)).delimiter:
            return [" │ ".join(map(str, row[:30])) for row in sheet.rows[:FIRST_LINES]]
    return [line[:300] for line in read_text(path, options.encoding)[:100_000].splitlines()[:FIRST_LINES]]
