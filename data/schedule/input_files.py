"""Opens the parts and the tables that go with them, each with the reading options that apply to it."""

import datetime
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...models.errors import InputError, about, brief, offer, warn
from ..columns.headers import field_named, find_column, same_header
from ..columns.row_filter import conditions_of, has_value
from ..options import RecordOptions
from ..readers.sheet import SheetChoice
from ..readers.table import read_raw
from ..records.locate import raw_records
from ..records.roles import role_of
from .columns import column_named
from .options import INPUT_TABLES, PARTS, ROLES, PlantOptions, roles_in, split_scope

_PARTS_SHEET = SheetChoice(r"^(?:parts?|items?|articles?|artikel|materials?|products?)(?: list| master)?$")


class InputFile(NamedTuple):
    """A file or DataFrame as it is written."""

    table: str
    """Which of `INPUT_TABLES` it is, or `PARTS`."""
    name: str
    """The file's name; or for a DataFrame the table's, with its number if there are several."""
    raw: pd.DataFrame
    options: RecordOptions = RecordOptions()
    prefix: str = ""
    """How a message about it begins."""

    def has(self, header: object) -> bool:
        """Whether it has this column."""
        return any(same_header(text, header) for text in self.raw.columns)

    def named(self) -> AbstractContextManager[None]:
        """Within this block, messages are about this file."""
        return about(self.table, self.prefix)


def open_files(parts: Any, options: PlantOptions, start: datetime.date) -> list[InputFile]:
    """Opens the parts, which come first, and each table that is given.

    An entry of `columns` or `where` applies to the files that have its header, and are of any kind of table
    that it names. Those of `columns` that name fields are all among the options of the parts.
    """
    files = [_open_parts(parts, options), *_open_others(options)]
    columns = {text: _holders(files, text) for text in options.columns}
    where = {one: _holders(files, one.header) for one in conditions_of(options.where)}
    for text, (header, holders) in columns.items():
        if not holders and (header != text or role_of(options.columns[text]) in ROLES):
            _say_absent(files, "columns", text, is_error=header != text)
    for condition, (header, holders) in where.items():
        if not holders:
            _say_absent(files, "where", condition.header, header != condition.header or len(files) == 1)
        # What is excluded is meant for the tables that have the value. In the others, it is no misspelling.
        having = [at for at in holders if has_value(_column(files[at], header), condition.value).any()]
        if condition.excludes and having:
            where[condition] = header, having
    if options.by is not None and not any(file.has(options.by) for file in files):
        with about("by", "by: "):
            find_column([text for file in files for text in file.raw.columns], options.by)

    beside = {file.table for file in files}
    for at, file in enumerate(files):
        others = [one for one in files if one.table != file.table]
        reading = replace(
            options.only(RecordOptions),
            columns=_columns_of(files, at, columns, options),
            where=[
                f"{header}{'!' * one.excludes}={one.value}"
                for one, (header, holders) in where.items()
                if at in holders
            ],
            by=options.by if options.by is not None and file.has(options.by) else None,
            period=None,
            near=start,
            beside=beside,
            table=file.table,
            shared={text for text in file.raw.columns[:100] if any(one.has(text) for one in others)},
        )
        files[at] = file._replace(options=reading)
    return files


def _say_absent(files: Sequence[InputFile], option: str, text: str, is_error: bool) -> None:
    if not is_error:
        warn(f"No file has the column {brief(text)}, so {offer(option)} does not apply to it.", option)
        return
    table, header = split_scope(text)
    headers = [one for file in files if file.table == (table or PARTS) for one in file.raw.columns]
    with about(option, f"{option} has {brief(text)}. "):
        if not headers:
            raise InputError(f"That table is not given. Add it with {offer(str(table))}.")
        find_column(headers, header)


def _column(file: InputFile, header: str) -> pd.Series:
    return file.raw.iloc[:, find_column(list(file.raw.columns), header)]


def _holders(files: Sequence[InputFile], text: Any) -> tuple[Any, list[int]]:
    """The header that a text names, and the files meant. A header such as "Stock: free" names no table."""
    table, header = (None, text) if any(file.has(text) for file in files) else split_scope(text)
    return header, [at for at, file in enumerate(files) if table in (None, file.table) and file.has(header)]


def _columns_of(
    files: Sequence[InputFile], at: int, holders: dict[str, tuple[Any, list[int]]], options: PlantOptions
) -> dict[str, str]:
    """The entries of `columns` for one file. One that names its table overrules one that does not."""
    table = files[at].table
    chosen: dict[str, str] = {}
    for text in sorted(options.columns, key=lambda text: holders[text][0] != text):
        (header, places), target = holders[text], options.columns[text]
        if field_named(target) == "name" and table != "lines":
            target = "part"
        elif table == "stock" and column_named(target) == "buyer_stock":
            target = f"quantity {''.join(target.partition('(')[1:])}".strip()
        role = role_of(target)
        if table == PARTS and role not in ROLES:
            is_meant = not places or any(files[one].table in (PARTS, "join") for one in places)
            others = [files[one].table for one in places if files[one].table != PARTS]
            if any(role in roles_in(other) for other in others):
                is_meant = False
            elif not is_meant and "stock" not in others:
                raise InputError(
                    f"{brief(header)} is a column of {files[places[0]].name}, where it cannot be {role}. "
                    f"Call it one of {', '.join(ROLES[:7])}, or give that file to {offer('join')} too."
                ).about("columns")
        else:
            is_meant = at in places and role in (("part",) if table == PARTS else roles_in(table))
        if is_meant:
            if header != text:
                chosen = {one: use for one, use in chosen.items() if role_of(use) != role}
            chosen[header] = target
    return chosen


def _known_headers(options: PlantOptions, table: str) -> dict[str, str]:
    """The headers that the user has named, which help to find the header's row."""
    scoped = {split_scope(text): target for text, target in options.columns.items()}
    return {header: target for (kind, header), target in scoped.items() if kind in (None, table)}


def _open_parts(source: Any, options: PlantOptions) -> InputFile:
    name = PARTS
    if isinstance(source, str | os.PathLike):
        named = {text: use for text, use in _known_headers(options, PARTS).items() if field_named(use)}
        name, source = Path(source).name, read_raw(source, replace(options, columns=named), _PARTS_SHEET)
    if not isinstance(source, pd.DataFrame):
        raise InputError(f"parts is {brief(source)}. Give a DataFrame or a file's path.")
    if source.empty:
        raise InputError("The table of parts has no rows. Add a row for each part.")
    return InputFile(PARTS, name, source)


def _open_others(options: PlantOptions) -> Iterator[InputFile]:
    paths = [source for _, source in options.sources if isinstance(source, str | os.PathLike)]
    namesakes = Counter(Path(path).name for path in {os.path.realpath(path): path for path in paths}.values())
    for table, about_it in INPUT_TABLES.items():
        sources, seen = getattr(options, table), set()
        known = {
            text: use
            for text, use in _known_headers(options, table).items()
            if role_of(use) in roles_in(table)
        }
        reading = replace(
            options.only(RecordOptions),
            sheet=getattr(options, f"{table}_sheet"),
            delimiter=None,
            columns=known,
        )
        for number, source in enumerate(sources, 1):
            is_path = isinstance(source, str | os.PathLike)
            name = table if len(sources) == 1 else f"{table} {number}"
            if is_path:
                name = Path(source).name if namesakes[Path(source).name] == 1 else str(source)
            prefix = (
                f"{table} {name}: " if is_path and len(sources) > 1 else f"{table if is_path else name}: "
            )
            with about(table, prefix):
                if (identity := os.path.realpath(source) if is_path else id(source)) in seen:
                    raise InputError("It is given twice, and would count twice. Give it once.")
                raw = raw_records(source, reading, SheetChoice(about_it.titles, f"{table}_sheet"))
            seen.add(identity)
            yield InputFile(table, name, raw, prefix=prefix)
