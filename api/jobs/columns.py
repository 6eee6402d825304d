"""The job of saying which column is which: a file's headers, lotship's guesses, and how each is read."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..data.columns.headers import READ_FIELDS, field_named, match_headers
from ..data.columns.metadata import TableMetadata
from ..data.columns.passthrough import column_of, name_column, quantities
from ..data.columns.synonyms import suggestions
from ..data.options import ReadOptions, RecordOptions
from ..data.parts import COLUMN_OPTIONS, Parts, read_parts
from ..data.readers.table import read_raw
from ..data.records.roles import Kind
from ..data.records.table import RecordTable
from ..data.schedule.column_reader import find_sources, read_column
from ..data.schedule.columns import OWN_COLUMNS, column_named, likely_column
from ..data.schedule.options import PlantOptions
from ..models.errors import InputError, warnings_to
from ..views.text.reading_notes import sample_words
from .choices import OWN_FLAGS, Choices
from .flags import Flags
from .settings import settings_for

_SAMPLE = 3


class Survey(NamedTuple):
    """What a file's headers say, before the user has said anything of them."""

    headers: list[str]
    rows: int
    found: dict[str, str]
    """By input, the header that lotship takes without being told."""
    guesses: dict[str, str]
    """By input, a header that only sounds like it."""


class Understanding(NamedTuple):
    """By input, its first values as they were understood, or else what is wrong with it."""

    samples: dict[str, str]
    errors: dict[str, str]
    """An error that concerns no one input is under ""."""


def survey_parts(file: str, options: ReadOptions) -> Survey:
    """List the columns of a file of parts, and guess what each holds."""
    raw = read_raw(file, options)
    if raw.empty:
        raise InputError(f"{file} has a header but no rows. Add a row for each part.")
    headers = list(map(str, raw.columns))
    found = {name: text for text in reversed(headers) if (name := column_named(text))}
    with suppress(InputError):  # of two headers for one field, the first is then a guess
        own = [text for text in headers if not field_named(text)]
        found |= {one.field: one.text for one in match_headers(headers, own, {}, True) if one.field}
    if (names := name_column(raw)) is not None:
        found["name"] = str(names)
    guesses: dict[str, str] = {}
    for text in (text for text in headers if text not in found.values()):
        hints = [hint.use for hint in suggestions([text], {*found, *guesses})]
        use = field_named(text) or likely_column(text) or next(iter(hints), None)
        if use and use not in found and use != "demand_sd":  # a deviation is of use only with a fill rate
            guesses.setdefault(use, text)
    return Survey(headers, len(raw), found, guesses)


def survey_records(file: str, options: RecordOptions, kind: Kind) -> Survey:
    """List the columns of a file of records, a forecast or open orders, with the role that each would get."""
    records = RecordTable(file, replace(options, columns={}, by=None), kind)
    headers = list(map(str, records.headers))
    return Survey(headers, len(records.table), {role: headers[at] for role, at in records.places.items()}, {})


def understand_columns(file: str, choices: Choices, names: Collection[str]) -> Understanding:
    """Read the inputs in `names` as the choices say. One that is refused is set aside, and the rest read."""
    errors: dict[str, str] = {}
    while True:
        try:
            with warnings_to(lambda text: None):  # the job that plans these parts gives them
                return Understanding(_samples(file, choices, names), errors)
        except InputError as error:
            name = error.field if error.field in {*names, *choices.flags} - errors.keys() else ""
            errors[name] = str(error)
            if not name:
                return Understanding({}, errors)
            choices = choices.with_column(name, None).with_value(name, "").with_flag(name, None)


def _samples(file: str, choices: Choices, names: Collection[str]) -> dict[str, str]:
    steady = Flags(settings_for(choices.flags, for_schedule=False)[0]).request(file)
    raw = read_raw(file, steady.options)
    own = [header for name in (*OWN_FLAGS, *OWN_COLUMNS) if (header := choices.column(name))]
    options = replace(steady.options, keep=[*steady.options.kept_columns, *own])
    parts = read_parts(raw, options, steady.values)
    uses = {use.field: use for use in TableMetadata.of(parts.table).uses}
    samples = {}
    for name in names:
        if name in uses and name in READ_FIELDS:
            samples[name] = sample_words(name, _field_values(name, parts), uses[name])
        elif name in OWN_COLUMNS or choices.column(name):
            samples[name] = _other_sample(name, choices, parts.table, raw)
    return samples


def _field_values(name: str, parts: Parts) -> Iterator[Any]:
    """A field's first values. A value that was set for all parts is checked too."""
    if name in parts.values:
        READ_FIELDS[name].check(parts.values[name])
    cells = parts.table[name].head(_SAMPLE) if name in parts.table else pd.Series([None])
    for cell in cells.astype(object):
        yield parts.values.get(name) if cell is None or cell != cell else cell


def _other_sample(name: str, choices: Choices, table: pd.DataFrame, raw: pd.DataFrame) -> str:
    """Describe an input that is no field of the steady model."""
    header = choices.column(name)
    if name in OWN_COLUMNS:
        flags = Flags(settings_for(choices.flags, for_schedule=True)[0])
        options = flags.schedule_options().only(PlantOptions)
        given = {key: value for key, value in flags.values(for_schedule=True) if column_named(key)}
        sources = find_sources(raw, options, given)[name]
        values = read_column(name, sources, table, options, {})[:_SAMPLE]
        use = next((use for use in TableMetadata.of(table).uses if use.field == name), None)
        return sample_words(name, values, use) if sources else ""
    if name in COLUMN_OPTIONS:
        return sample_words(name, quantities(table, header, name)[0][:_SAMPLE])
    return sample_words(name, column_of(raw, header).head(_SAMPLE)) if name == "name" else ""
