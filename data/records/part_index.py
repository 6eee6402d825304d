"""Finds the column of some records that names the parts of a known list, by its values."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..columns.headers import same_header, words_of
from ..columns.part_names import NO_MATCH, match_parts, part_key, part_keys
from .roles import role_ranks

_CODE_AND_NAME = re.compile(r"\[(.+?)\]|(\S+?)(?::| [-–:])\s|.*\s[(\[](\S+)[)\]]$")
"""A code with words beside it, such as "[AX-1] Axle", "AX-1: Axle" or "Axle (AX-1)"."""
_BARE_CODE = r"id|no\.?|nr\.?|number|code|key"
_SAMPLE = 2000
"""A column is judged by so many of its distinct values."""


class Alias(NamedTuple):
    """A column of the list that tells its parts apart, such as their numbers or their descriptions."""

    header: Any
    names: np.ndarray
    keys: frozenset[str]


class PartIndex:
    """The parts of a list, each with the first of its rows, under all the names that the list has."""

    def __init__(self, columns: Mapping[Any, np.ndarray]) -> None:
        """The first of `columns` has the parts' names, and the others have cells that may be other names."""
        names = next(iter(columns.values()))
        self.first_rows = match_parts(names, names)
        self.aliases: list[Alias] = []
        for header, cells in columns.items():
            codes = np.array([_code_in(cell) for cell in cells], dtype=object)
            for own in (cells, codes) if pd.notna(codes).any() else (cells,):
                pairs = pd.DataFrame({"key": part_keys(own), "part": self.first_rows})
                keys = pairs[pairs.key != ""].drop_duplicates().key
                if own is names or keys.is_unique:
                    self.aliases.append(Alias(header, own, frozenset(keys)))

    def best_column(self, columns: Mapping[int, pd.Series], usual: int | None) -> tuple[int | None, Alias]:
        """Returns the place of the column that names the most parts, and the names that it goes by.

        The `usual` one, which the headers chose, stays unless another names over twice as many. Bare numbers
        may match by chance, so they need a header in their favour.
        """
        scores: dict[tuple[int | None, int], float] = {(usual, 0): 0.5}
        for place, column in columns.items():
            cells = column.dropna().unique()[:_SAMPLE]
            keys = {part_key(cell) for cell in cells} | {part_key(_code_in(cell) or "") for cell in cells}
            may_be_part = usual in (None, place) or "part" in role_ranks(str(column.name), "join")
            for number, alias in enumerate(self.aliases):
                found = keys & alias.keys
                is_likely = may_be_part and (not number or "part" in role_ranks(str(alias.header), "join"))
                is_likely |= place == usual and re.fullmatch(_BARE_CODE, words_of(alias.header)) is not None
                if not (is_likely or (may_be_part and same_header(column.name, alias.header))):
                    found = {key for key in found if not re.fullmatch(r"[\d.,]+", key)}
                if found:
                    favour = (2 if place == usual else 1) * (1 if number else 2)
                    scores[place, number] = (
                        len(found) * favour + (not column.astype(str).str.isdigit().all()) / 4
                    )
        best, number = max(scores, key=scores.__getitem__)
        return best, self.aliases[number]

    def rows_of(self, names: Sequence[Any] | pd.Series, alias: Alias) -> np.ndarray:
        """Returns the first row of each name's part, or else `NO_MATCH` or `AMBIGUOUS`."""
        codes, distinct = pd.factorize(pd.Series(names, dtype=object))
        known: Iterable[Any] = ["" if name is None else name for name in alias.names]
        rows = match_parts(distinct, known)
        if (rows == NO_MATCH).any():
            rows = np.where(rows == NO_MATCH, match_parts(map(_code_in, distinct), known), rows)
        return np.append(np.where(rows >= 0, self.first_rows[rows.clip(0)], rows), NO_MATCH)[codes]


def _code_in(cell: Any) -> str | None:
    match = _CODE_AND_NAME.match(cell) if isinstance(cell, str) and len(cell) < 300 else None
    return match[match.lastindex or 0] if match else None
