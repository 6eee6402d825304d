"""The paper's example and its printed results."""

import tomllib
from functools import cache
from importlib.resources import files

import pandas as pd

from ..models.errors import InputError, unknown
from ..models.fields import RATES
from ..models.problem import Problem
from .parsing.numbers import parse_value

EXAMPLES = ("perfect", "base", "errors")


@cache
def example(name: str = "errors") -> Problem:
    """A scenario of Zhou, Zhang and Lin (2017): "perfect", "base" (defects) or "errors" (of inspection)."""
    if name not in EXAMPLES:
        raise InputError(unknown("example", name, EXAMPLES))
    text = files(__package__).joinpath(f"examples/{name}.toml").read_text(encoding="utf-8")
    values = tomllib.loads(text)
    return Problem(**values | {name: parse_value(str(values[name])) for name in RATES if name in values})


def paper_tables() -> pd.DataFrame:
    """Returns the 84 rows of Tables 1 to 3 of Zhou, Zhang and Lin (2017), as they are printed."""
    with files(__package__).joinpath("paper_tables.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, comment="#")
