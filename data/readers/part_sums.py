"""Whether a row's numbers sum up the parts above it. Each check takes constant time, by prefix sums."""

import math

import numpy as np
import pandas as pd

from ..parsing.cells import Notation
from .sheet import Sheet, cell_at


class PartSums:
    """The sums of the fields' columns, whose indexes are `places`, over the parts that were found so far.

    `parts` holds the parts' row numbers, which start at 1. The caller goes on adding to that list.
    """

    def __init__(self, sheet: Sheet, places: list[int], parts: list[int]) -> None:
        self.sheet, self.places, self.parts = sheet, places, parts
        self._sums: dict[tuple[int, str], _RunningSum] = {}
        self._run_starts: dict[int, list[int]] = {}

    def sums_first_field(self, number: int, starts: set[int]) -> bool:
        """Whether a row's first field is the sum of two or more parts, from one of `starts` to the last."""
        columns = [self._running_sum(self.places[0], mark) for mark in ".,"]
        return any(
            math.isclose(column.since(start), column.numbers[number - 1], rel_tol=1e-6)
            for start in starts
            if len(self.parts) - start > 1
            for column in columns
        )

    def summarizes(self, number: int, start: int) -> bool:
        """Whether a row holds a sum, or nothing but the means, of the parts from index `start` to the last.

        The mean of one part is that part again. The tolerance allows for figures that were rounded.
        """
        count = len(self.parts) - start
        for mark in ".," if count else "":
            are_means = []
            for place in self.places:
                column = self._running_sum(place, mark)
                value, total = column.numbers[number - 1], column.since(start)
                if count > 1 and total and math.isclose(value, total, rel_tol=0.005):
                    return True
                if not math.isnan(value):
                    are_means.append(math.isclose(value, total / count, rel_tol=0.005, abs_tol=1e-9))
            if are_means and all(are_means):
                return True
        return False

    def _running_sum(self, place: int, mark: str) -> "_RunningSum":
        if (place, mark) not in self._sums:
            cells = pd.Series([cell_at(row, place) for row in self.sheet.rows], dtype=object)
            cells.iloc[: self.parts[0] - 1] = ""  # a column of nothing but numbers is parsed much faster
            self._sums[place, mark] = _RunningSum(Notation(mark).read(cells).numbers, self.parts)
        return self._sums[place, mark]

    def run_start(self, place: int) -> int:
        """Returns the index in `parts` at which the last run of equal cells in a column begins."""
        rows, parts = self.sheet.rows, self.parts
        starts = self._run_starts.setdefault(place, [0])
        for index in range(len(starts), len(parts)):
            is_same = cell_at(rows[parts[index] - 1], place) == cell_at(rows[parts[index - 1] - 1], place)
            starts.append(starts[-1] if is_same else index)
        return starts[-1]


class _RunningSum:
    """The prefix sums of one column over a growing list of parts, so that each part is added only once."""

    def __init__(self, numbers: np.ndarray, parts: list[int]) -> None:
        self.numbers, self.parts = numbers, parts
        self._sums = [0.0]

    def since(self, start: int) -> float:
        """Returns the sum over the parts from index `start` to the last."""
        for number in self.parts[len(self._sums) - 1 :]:
            value = float(self.numbers[number - 1])
            self._sums.append(self._sums[-1] + (value if math.isfinite(value) else 0.0))
        return self._sums[-1] - self._sums[start]
