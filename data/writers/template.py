"""A file to start from, holding the paper's example."""

import json
import os
from pathlib import Path

import pandas as pd

from ...models.errors import InputError
from ...models.fields import FIELDS, LIMIT_FIELDS, Field
from ..files import atomic_write, format_of
from ..paper import example
from .table import FORMATS, write_table

_INTRODUCTION = """\
# A part for lotship, filled in with the example of Zhou, Zhang and Lin (2017).
# Put in your own numbers and delete the optional lines that do not apply. Then: lotship compare FILE
# Use one unit of money and one of time. A rate can be 0.1, "10%" or "uniform(0, 0.2)".

name = "My part"
time_unit = "year"  # that of every number here
"""


def write_template(path: str | os.PathLike[str]) -> None:
    """Writes the example as TOML with comments, JSON or a one-row table. It never replaces a file."""
    target = Path(path)
    suffix = format_of(target, (".toml", ".json", *FORMATS))
    if target.exists():
        raise InputError(f"{target} already exists. Choose another name, or delete it first.")
    values = {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in ({"name": "My part"} | example("errors").to_dict()).items()
    }
    if suffix in FORMATS:
        write_table(pd.DataFrame([values]), target)
        return
    toml = _INTRODUCTION + "".join(_entry(field, values.get(name)) for name, field in FIELDS.items())
    text = toml if suffix == ".toml" else json.dumps(values, indent=2) + "\n"
    with atomic_write(target) as scratch:
        scratch.write_text(text, encoding="utf-8")


def _entry(field: Field, value: object) -> str:
    """Returns a field's line of TOML under a comment. A field without a value is commented out."""
    need = "Required" if field.required else "Optional limit" if field.name in LIMIT_FIELDS else "Optional"
    symbol = f" ({field.symbol.replace('γ', 'gamma')})" if field.symbol else ""
    line = f"# {field.name} =" if value is None else f"{field.name} = {json.dumps(value)}"
    return f"\n# {need}: the {field.meaning}{symbol}. Unit: {field.unit.format(time='year')}.\n{line}\n"
