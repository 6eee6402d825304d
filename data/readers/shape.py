"""Tells a table's delimiter and its header by their shape, whatever language its words are in."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Any

from ..parsing.cells import is_blank
from ..parsing.dates import read_date

BY_SHAPE = 1.75
"""What the shape adds to a row's score as a header. Two known words count for more, and one for less."""
_WIDE = 0.75
"""A row of a table has this share of its usual number of cells. A title has fewer."""
_NUMBER = re.compile(r"\s*[-(]?\d[\d.,' \xa0\u202f]*[-)%]?\s*")
_UNSPLIT = re.compile(r"[;\t|]|(?<!\d),\S|,[^\d\s]")


def with_shape(rows: Sequence[Sequence[Any]], scores: Sequence[float]) -> list[float]:
    """Adds `BY_SHAPE` to the score of the row that stands where a header does, if any row does.

    That row is as wide as the table, holds no numbers, and lies above the first such row that holds some. Of
    several, the `scores` for their words decide, unless the table has nothing but text.
    """
    filled = {at: [cell for cell in rows[at][:500] if not is_blank(cell)] for at in range(len(scores))}
    widths = {at: len(set(cells)) for at, cells in filled.items() if len(set(cells)) > 1}
    usual = median(list(widths.values())[len(widths) // 2 :] or [0])
    wide = [at for at in widths if widths[at] >= _WIDE * usual and not _is_caption(filled[at])]
    labels: list[int] = []
    for at, following in zip(wide, [*wide[1:], None], strict=False):
        if not _has_numbers(filled[at]):
            labels.append(at)
        elif labels or following is None or _has_numbers(filled[following]):
            break
    else:
        labels = [at for at in labels if widths[at] >= usual and not _has_one_date(filled[at])][:1]
    widest = max((widths[at] for at in labels), default=0)
    best = max(
        (at for at in labels if widths[at] >= _WIDE * widest),
        key=lambda at: (not _has_one_date(filled[at]), scores[at], widths[at]),
        default=None,
    )
    return [score + BY_SHAPE * (at == best) for at, score in enumerate(scores)]


def evenness(rows: Sequence[Sequence[str]]) -> float:
    """Scores a delimiter from 0 to 2, for rows of one length and for cells that hold no other delimiter."""
    rows = [row for row in rows if any(row)]
    lengths = Counter(len(row) for row in rows if len(row) > 1)
    if not lengths:
        return 0.0
    cells = [cell for row in rows for cell in row[:50]]
    return max(lengths.values()) / len(rows) + sum(not _UNSPLIT.search(cell) for cell in cells) / len(cells)


def _has_numbers(cells: Sequence[Any]) -> bool:
    return any(_NUMBER.fullmatch(str(cell)) and not _is_date(cell) for cell in cells[:40])


def _is_date(cell: Any) -> bool:
    return bool(read_date(cell).dates or read_date(cell, None, True).dates)


def _has_one_date(cells: Sequence[Any]) -> bool:
    return sum(map(_is_date, cells[:40])) == 1


def _is_caption(cells: Sequence[Any]) -> bool:
    """Whether a row has labels and their values, such as "Date:" and then a day."""
    return str(cells[0]).rstrip().endswith(":") and not str(cells[1]).rstrip().endswith(":")
