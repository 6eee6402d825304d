"""A settings file: the flags that a plant uses every month, kept as TOML."""

import datetime
import json
import tomllib
from collections.abc import Mapping
from typing import Any

from ..data.columns.headers import field_named
from ..data.files import atomic_write, input_path, read_text
from ..data.options import HistoryKeywords
from ..data.records.roles import role_of
from ..data.schedule.columns import column_named
from ..data.schedule.options import INPUT_TABLES, roles_in, split_scope
from ..data.schedule.period_fields import LOT_LIMITS
from ..models.errors import InputError, brief, unknown
from ..models.options import Option, declared
from ..solvers.schedule.options import SEARCH, is_refused
from .declared_flags import FLAGS, flags_of

KEPT = [name.replace("_", "-") for name, option in FLAGS.items() if option.flag != "FILE" and name != "start"]
"""The flags that hold from month to month."""
RECORDS = ("sales", "inspections")
"""The page keeps the flags of each kind of records in a table of this name. The command has them fitted."""
RECORD_FLAGS = flags_of(declared(HistoryKeywords))


def kept_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Of flags by their names in Python, those that were given and that a settings file keeps."""
    values = {flag: flags.get(flag.replace("-", "_")) for flag in KEPT}
    return {
        flag: value
        for flag, value in values.items()
        if value is not None and value is not False and value != []
    }


def settings_for(settings: Mapping[str, Any], for_schedule: bool) -> tuple[dict[str, Any], list[str]]:
    """Return the settings that a schedule, or else a steady plan, takes, and the names of the others."""
    taken, others = {}, []
    for name, value in settings.items():
        if name in ("column", "set", "where"):
            taken[name] = [entry for entry in value if not _is_for_others(name, entry, for_schedule)]
            others += [f"{name} {brief(entry)}" for entry in value if entry not in taken[name]]
        elif _is_for_others(name, value, for_schedule):
            others.append(name.replace("_", "-"))
        else:
            taken[name] = value
    return taken, others


def _is_for_others(name: str, value: Any, for_schedule: bool) -> bool:
    """Whether a setting is only for steady plans and this is a schedule, or the other way round.

    For `column`, `set` and `where`, the value is one entry of the list.
    """
    if name in ("column", "where") and not for_schedule and split_scope(value)[0]:
        return True
    if name in ("column", "set"):
        target = value.rpartition("=")[2].strip() if name == "column" else value.partition("=")[0]
        if for_schedule:
            return field_named(target) in LOT_LIMITS
        is_role = any(role_of(target) in roles_in(table) for table in INPUT_TABLES)
        return (name == "column" and is_role) or column_named(target) is not None
    if for_schedule:
        return is_refused(name, value) or name in LOT_LIMITS or (name, value) == ("solver", "enumeration")
    return (name, value) == ("solver", SEARCH)


def read_settings(file: str) -> dict[str, Any]:
    """The flags in a settings file, by their names in Python. A repeatable one is always a list.

    Those for a kind of `RECORDS` are in a dictionary under its name.
    """
    path = input_path(file, 2**20)
    try:
        document = tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write a flag a line, as time-unit = "year".'
        ) from None
    records = {kind: document.pop(kind) for kind in RECORDS if isinstance(document.get(kind), dict)}
    flags = _checked(file, document, {flag: FLAGS[flag.replace("-", "_")] for flag in KEPT})
    known = {name.replace("_", "-"): option for name, option in RECORD_FLAGS.items()}
    return flags | {kind: _checked(file, table, known) for kind, table in records.items()}


def _checked(file: str, document: Mapping[str, Any], known: Mapping[str, Option]) -> dict[str, Any]:
    flags = {}
    for key, value in document.items():
        if (option := known.get(flag := key.replace("_", "-"))) is None:
            raise InputError(f"{file}: {unknown('setting', key, known)}")
        value = [value] if option.repeats and isinstance(value, str | datetime.date) else value
        if option.flag == "switch or CONDITION" and isinstance(value, bool):
            value = ["all"] * value
        if option.flag == "DATE" and isinstance(value, list):  # TOML has dates of its own
            value = [str(day) if isinstance(day, datetime.date) else day for day in value]
        elif option.flag == "DATE":
            value = str(value)
        if cure := _cure(option, value):
            raise InputError(f"{file}: {flag} is {brief(value)}. Give {cure}.")
        flags[flag.replace("-", "_")] = value
    return flags


def _cure(option: Option, value: Any) -> str | None:
    """What to give in place of a value of the wrong type."""
    if option.repeats:
        fits = isinstance(value, list) and all(isinstance(item, str) for item in value)
        return None if fits else "a list of texts"
    if option.flag in ("switch", "off switch"):
        return None if isinstance(value, bool) else "true or false"
    if option.flag in ("NAME", "MARK", "COLUMN"):
        return None if isinstance(value, str) else "text, in quotes"
    if option.flag == "COUNT":
        return None if type(value) is int else "a whole number"
    return None if type(value) in (str, int, float) else "a number"


def settings_text(flags: Mapping[str, Any]) -> str:
    """Return the text of a settings file with those of the flags that it keeps."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + "".join(f"    {text(item)},\n" for item in value) + "]"
        return json.dumps(value, ensure_ascii=False)

    lines = [f"{flag} = {text(value)}\n" for flag, value in kept_flags(flags).items()]
    for kind in (kind for kind in RECORDS if flags.get(kind)):
        lines.append(f"\n[{kind}]\n")
        lines += [f"{name.replace('_', '-')} = {text(value)}\n" for name, value in flags[kind].items()]
    return "".join(["# Flags for lotship's --settings.\n", *lines])


def write_settings(file: str, flags: Mapping[str, Any]) -> None:
    """Write those of the flags that a settings file keeps."""
    with atomic_write(file) as scratch:
        scratch.write_text(settings_text(flags), encoding="utf-8")
