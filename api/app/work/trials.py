"""Cures that a planner tries on the page. Each changes the tables that a schedule reads, and no file."""

import datetime
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ...data.parsing.numbers import parse_number
from ...data.parsing.units import NO_UNIT
from ...data.schedule.input_files import open_files
from ...data.schedule.part_table import PartTable
from ...jobs.flags import Flags
from ...jobs.schedule import ScheduleRequest
from ...models.errors import InputError, warnings_to
from .choices import OWN_FLAGS, Choices


class Trial(NamedTuple):
    """One change to the inputs."""

    kind: Literal["lines", "firm", "value", "order"]
    words: str
    subject: dict[str, Any]
    """What is changed. A later trial with the same subject takes this one's place."""
    change: dict[str, Any]
    """For `lines` and `firm`, this and the subject make a row of that table."""

    @property
    def key(self) -> tuple[Any, ...]:
        return self.kind, *self.subject.values()


def request_with(trials: Iterable[Trial], file: str, choices: Choices) -> ScheduleRequest:
    """Return the request for a file's schedule under the flags of these choices, with the trials made."""
    trials, options = list(trials), Flags(choices.flags).schedule_options()
    tables: dict[str, Any] = {}
    for kind in ("lines", "firm"):
        if rows := [one.subject | one.change for one in trials if one.kind == kind]:
            tables[kind] = [*getattr(options, kind), pd.DataFrame(rows, range(1, len(rows) + 1))]
    source: Any = file
    if edits := [one for one in trials if one.kind in ("value", "order")]:
        files = open_files(file, options, datetime.date.today())
        with warnings_to(lambda text: None):  # the schedule gives them again
            parts = PartTable(files, options.by)
        for trial in edits:
            if not len(places := np.flatnonzero(parts.names == trial.subject["part"])):
                raise InputError(f"The list of parts no longer has {trial.subject['part']!r}.")
            if trial.kind == "value":
                choices = _set_value(trial, parts.file.raw, parts.positions[places[0]], choices)
                source = parts.file.raw
            else:
                tables["open_orders"] = _move_order(trial, parts, places[0])
    return replace(ScheduleRequest.of(Flags({**choices.flags, **tables}), file), file=source)


def _set_value(trial: Trial, raw: pd.DataFrame, position: int, choices: Choices) -> Choices:
    """Write a part's cell. If the input has no column, or a joined table's, the parts get one."""
    name, text = trial.subject["name"], trial.change["value"]
    others: float | str | None = None
    if (header := choices.column(name)) is None:
        if name in OWN_FLAGS and choices.value(name):  # its flag holds either a number or a header
            others = _cell(choices.value(name))
        header = f"Tried {len(raw.columns) + 1}"
        choices = replace(choices, headers=[*choices.headers, header]).with_column(name, header)
    cells = raw[header].tolist() if header in raw else [others] * len(raw)
    cells[position] = _cell(text)
    raw[header] = pd.Series(cells, raw.index, dtype=object)
    return choices


def _cell(text: str) -> float | str:
    """A bare number becomes one, so that it does not depend on the file's decimal mark."""
    parsed = parse_number(text, None, lone_point=True)
    return parsed[0] if parsed and parsed[1] == NO_UNIT else text


def _move_order(trial: Trial, parts: PartTable, place: int) -> list[pd.DataFrame]:
    """Write an open order's new date, and return the tables of all open orders."""
    for entries in parts.of("open_orders"):
        rows, records = entries.rows, entries.records
        is_open = np.isclose(rows.quantity - rows.received.clip(0).fillna(0), trial.subject["quantity"])
        found = rows[(rows["at"] == place) & (rows.first_day == trial.subject["date"]) & is_open]
        if found.empty:
            continue
        column = records.places.get("confirmed", records.places.get("date"))
        if column is None or not entries.is_long:
            raise InputError(f"{entries.file.name} has no column of dates. Change the order in that file.")
        cells = entries.file.raw.iloc[:, column].tolist()
        cells[found.position.iloc[0]] = trial.change["date"]
        entries.file.raw.isetitem(column, np.array(cells, dtype=object))
        entries.rows = rows.drop(found.index[0])
        return [one.file.raw for one in parts.of("open_orders")]
    raise InputError(f"The open orders no longer have that one of {trial.subject['part']!r}.")
