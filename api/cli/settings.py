"""`--settings FILE`: a plant's flags, kept as TOML. The first run writes the file and later ones read it."""

import json
import tomllib
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..data.files import check_output, input_path, read_text, replacing
from ..data.options import ReadOptions
from ..models.errors import InputError, brief, unknown, warn
from ..models.fields import LIMIT_FIELDS
from ..models.options import declared
from ..solvers.options import PartsOptions
from .output import tell

_OPTIONS = declared(ReadOptions) | declared(PartsOptions)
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


def flags_given(args: Namespace) -> dict[str, Any]:
    values = {flag: getattr(args, flag.replace("-", "_"), None) for flag in KEPT}
    return {
        flag: value
        for flag, value in values.items()
        if value is not None and value is not False and value != []
    }


def apply_settings(args: Namespace) -> bool:
    """Add the file's flags to those given, which win. Returns whether the file is still to be written."""
    if getattr(args, "settings", None) is None:
        return False
    if not Path(args.settings).exists():
        if not flags_given(args):
            raise InputError(
                f"There is no settings file {args.settings}. Check the path; or, to write it, give the flags "
                "that it should keep."
            )
        check_output(args.settings)
        return True
    path, given = input_path(args.settings, 2**20), flags_given(args)
    try:
        document = tomllib.loads(read_text(path).replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write a flag a line, as time-unit = "year".'
        ) from None
    if given:
        tell(f"Only for this run, and not added to {path}: {', '.join(f'--{flag}' for flag in given)}.")
    for key, value in document.items():
        flag = key.replace("_", "-")
        if flag not in KEPT:
            raise InputError(f"{path}: {unknown('setting', key, KEPT)}")
        if flag.replace("-", "_") in args:
            _apply(args, flag, value, given)
        elif flag not in ("best-only", "excel-csv"):  # these only shape the output of batch
            warn(f"{path} sets {flag}, which this command does not take.")
    return False


def _apply(args: Namespace, flag: str, value: Any, given: dict[str, Any]) -> None:
    name = flag.replace("-", "_")
    current, kind = getattr(args, name), getattr(_OPTIONS.get(name), "flag", None)
    if isinstance(current, list):
        value = [value] if isinstance(value, str) else value
        fits, cure = isinstance(value, list) and all(isinstance(one, str) for one in value), "a list of texts"
    elif isinstance(current, bool):
        fits, cure = isinstance(value, bool), "true or false"
    else:
        value = ",".join(map(str, value)) if flag == "policy" and isinstance(value, list) else value
        is_text = kind in ("NAME", "MARK", "COLUMN") or flag == "policy"
        fits = type(value) is str or (type(value) in (int, float) and not is_text)
        cure = "text, in quotes" if is_text else "a number"
    if not fits:
        raise InputError(f"{args.settings}: {flag} is {brief(value)}. Give {cure}.")
    if flag in ("keep", "column", "set"):
        setattr(args, name, value + current)
    elif flag not in given:
        setattr(args, name, value)


def save_settings(args: Namespace) -> None:
    def text(value: Any) -> str:
        if isinstance(value, list):
            return "[\n" + "".join(f"    {text(one)},\n" for one in value) + "]"
        return json.dumps(value, ensure_ascii=False)

    lines = [f"{flag} = {text(value)}\n" for flag, value in flags_given(args).items()]
    with replacing(args.settings) as scratch:
        scratch.write_text("".join(["# Flags for lotship's --settings.\n", *lines]), encoding="utf-8")
    tell(f"Saved these flags in {args.settings}. Next time, --settings {args.settings} stands for them.")
