"""A settings file: the flags that a plant uses every month, kept as TOML."""

import json
import tomllib
from collections.abc import Mapping
from typing import Any

from ..data.files import atomic_write, input_path, read_text
from ..data.options import ReadKeywords
from ..models.errors import InputError, brief, unknown
from ..models.fields import LIMIT_FIELDS
from ..models.options import declared
from ..solvers.options import PartsKeywords

_OPTIONS = declared(ReadKeywords) | declared(PartsKeywords)
KEPT = [
    name.replace("_", "-")
    for name in (
        *(name for name, option in _OPTIONS.items() if option.flag),
        *LIMIT_FIELDS,
        *("policy", "best_only", "excel_csv", "keep", "column", "set"),
        *("by", "truck_cost", "intervals", "truck_capacity", "space", "budget"),
    )
]
"""The flags that hold from month to month. Files, dates and parts do not."""
_REPEATABLE = ("keep", "column", "set", "budget", "policy")
_SWITCHES = ("verbose", "best-only", "excel-csv")


def kept_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    """Of flags by their names in Python, those that were given and that a settings file keeps."""
    values = {flag: flags.get(flag.replace("-", "_")) for flag in KEPT}
    return {
        flag: value
        for flag, value in values.items()
        if value is not None and value is not False and value != []
    }


def read_settings(file: str) -> dict[str, Any]:
    """The flags in a settings file, by their names in Python. A repeatable one is always a list."""
    path = input_path(file, 2**20)
    try:
        document = tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write a flag a line, as time-unit = "year".'
        ) from None
    flags = {}
    for key, value in document.items():
        if (flag := key.replace("_", "-")) not in KEPT:
            raise InputError(f"{path}: {unknown('setting', key, KEPT)}")
        value = [value] if flag in _REPEATABLE and isinstance(value, str) else value
        if cure := _cure(flag, value):
            raise InputError(f"{file}: {flag} is {brief(value)}. Give {cure}.")
        flags[flag.replace("-", "_")] = value
    return flags


def _cure(flag: str, value: Any) -> str | None:
    """What to give in place of a value of the wrong type."""
    if flag in _REPEATABLE:
        fits = isinstance(value, list) and all(isinstance(item, str) for item in value)
        return None if fits else "a list of texts"
    if flag in _SWITCHES:
        return None if isinstance(value, bool) else "true or false"
    if getattr(_OPTIONS.get(flag.replace("-", "_")), "flag", None) in ("NAME", "MARK", "COLUMN"):
        return None if isinstance(value, str) else "text, in quotes"
    return None if type(value) in (str, int, float) else "a number"


def write_settings(file: str, flags: Mapping[str, Any]) -> None:
    """Write those of the flags that a settings file keeps."""

    def text(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + "".join(f"    {text(item)},\n" for item in value) + "]"
        return json.dumps(value, ensure_ascii=False)

    lines = [f"{flag} = {text(value)}\n" for flag, value in kept_flags(flags).items()]
    with atomic_write(file) as scratch:
        scratch.write_text("".join(["# Flags for lotship's --settings.\n", *lines]), encoding="utf-8")
