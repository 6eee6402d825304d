"""The one rule by which parts' names are matched, and with them those of customers and suppliers."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..parsing.numbers import tidy

_GUARD = re.compile(r"^'+\s*(?=[-+=@])")
_WHOLE_NUMBER = re.compile(r"0*([0-9]+)(?:\.0)?")
NO_MATCH = -1
AMBIGUOUS = -2


def part_key(name: object) -> str:
    """Returns a text that is the same for all the spellings of one name.

    Case and spacing do not matter, 00123 is the 123 that a spreadsheet makes of it, and the apostrophe that
    keeps a spreadsheet from running a name as a formula is not part of the name.
    """
    text = _GUARD.sub("", tidy(str(name))).casefold()
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def spelling(name: object) -> str:
    """Returns a name as it is written, but for its spacing. A workbook's 7.0 was written 7."""
    return tidy(str(int(name) if isinstance(name, float) and name.is_integer() else name))


def part_keys(names: Iterable[object]) -> np.ndarray:
    """Returns the `part_key` of each name. That of a missing name is empty."""
    codes, distinct = pd.factorize(pd.Series(list(names), dtype=object))
    return np.array([*map(part_key, distinct), ""], dtype=object)[codes]


def match_parts(names: Iterable[object], known: Iterable[object]) -> np.ndarray:
    """Returns, for each of `names`, the position of the first of the `known` names that it stands for.

    A name that is spelt as a known one stands for that. Any other is matched by `part_key`. It gets
    `AMBIGUOUS` if that fits several known spellings, such as 0123 and 00123, and `NO_MATCH` if it fits none.
    """
    by_spelling: dict[str, int] = {}
    for place, name in enumerate(known):
        by_spelling.setdefault(spelling(name), place)
    by_key: dict[str, int] = {}
    for text, place in by_spelling.items():
        key = part_key(text)
        by_key[key] = AMBIGUOUS if key in by_key else place
    codes, distinct = pd.factorize(pd.Series(list(names), dtype=object))
    places = [by_spelling.get(spelling(name), by_key.get(part_key(name), NO_MATCH)) for name in distinct]
    return np.array([*places, NO_MATCH])[codes]


def other_spellings(names: Iterable[object]) -> list[list[str]]:
    """Returns the spellings of each name that has more than one."""
    by_key: dict[str, list[str]] = {}
    distinct = pd.Series(list(names), dtype=object).dropna().unique()
    for text in dict.fromkeys(map(spelling, distinct)):
        by_key.setdefault(part_key(text), []).append(text)
    return [texts for texts in by_key.values() if len(texts) > 1]
