"""Opens the tables that go with the parts, each with the reading options that apply to it."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ...models.errors import about, brief, warn
from ..columns.headers import field_named, same_header
from ..columns.row_filter import conditions_of
from ..options import RecordOptions
from ..records.locate import raw_records
from .options import INPUT_TABLES, ROLES, PlantOptions


class InputFile(NamedTuple):
    """A file or DataFrame as it is written."""

    table: str
    """Which of `INPUT_TABLES` it is."""
    raw: pd.DataFrame
    options: RecordOptions


def open_files(options: PlantOptions, part_headers: list[object]) -> list[InputFile]:
    """Opens each table that is given. An entry of `columns` or `where` applies to those with its header."""
    columns = {header: target for header, target in options.columns.items() if target in ROLES}
    conditions = conditions_of(options.where)
    named = [*columns, *(condition.header for condition in conditions)]
    if "part" not in columns.values():
        columns |= {text: "part" for text, target in options.columns.items() if field_named(target) == "name"}
    files, headers = [], list(part_headers)
    for table, source in options.sources:
        sheet = getattr(options, f"{table}_sheet", None)
        reading = replace(options.only(RecordOptions), sheet=sheet, columns=columns, period=None)
        with about(table, f"{table}: "):
            raw = raw_records(source, reading)
        headers += list(raw.columns)
        there = [text for text in [*columns, *named] if any(same_header(one, text) for one in raw.columns)]
        reading = replace(
            reading,
            columns={text: role for text, role in columns.items() if text in there},
            where=[condition.text for condition in conditions if condition.header in there],
        )
        if not (raw.empty and INPUT_TABLES[table].kind == "orders"):
            files.append(InputFile(table, raw, reading))
    for header in named:
        if not any(same_header(text, header) for text in headers):
            warn(f"No file has the column {brief(header)}, so columns and where do not apply to it.")
    return files
