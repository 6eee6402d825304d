"""A split is the list of sizes in which a lot is shipped.

Many splits of different lengths are held end to end here, so that one NumPy call serves them all.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np


class Splits:
    """Some splits, whose `sizes` stand one after another. `n` has the number of shipments in each.

    No result for one split depends on the others, even in its rounding.
    """

    def __init__(self, sizes: np.ndarray, n: np.ndarray) -> None:
        self.sizes, self.n = sizes, n
        self.starts = n.cumsum() - n
        """The index in `sizes` of each split's first shipment."""

    @classmethod
    def of(cls, splits: Sequence[np.ndarray]) -> "Splits":
        """Return the splits that have these sizes."""
        return cls(np.concatenate(splits), np.array([len(sizes) for sizes in splits]))

    @classmethod
    def joined(cls, groups: Sequence["Splits"]) -> "Splits":
        """Return the splits of several groups, in order."""
        sizes = np.concatenate([group.sizes for group in groups])
        return cls(sizes, np.concatenate([group.n for group in groups]))

    def __len__(self) -> int:
        return len(self.n)

    def sizes_of(self, row: int) -> np.ndarray:
        """Return a copy of one split's sizes."""
        start = self.starts[row]
        return self.sizes[start : start + self.n[row]].copy()

    def take(self, rows: np.ndarray) -> "Splits":
        """Return the splits with these indexes."""
        n = self.n[rows]
        return Splits(self.sizes[self.starts[rows].repeat(n) + places(n)], n)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Repeat a value of each split for each of its shipments."""
        return values.repeat(self.n)

    def sum(self, values: np.ndarray) -> np.ndarray:
        """Return the sum of a value of each shipment over each split."""
        return np.add.reduceat(values, self.starts, dtype=float)

    def max(self, values: np.ndarray) -> np.ndarray:
        """Return the greatest of a value of each shipment in each split."""
        return np.maximum.reduceat(values, self.starts)

    def smallest(self) -> np.ndarray:
        """Return each split's smallest size. A size of 0 is no shipment."""
        return np.minimum.reduceat(np.where(self.sizes > 0, self.sizes, np.inf), self.starts)

    def runs(self) -> np.ndarray:
        """Return the index in `sizes` at which each run of equal sizes within a split starts."""
        is_first = np.empty(len(self.sizes), dtype=bool)
        is_first[1:] = self.sizes[1:] != self.sizes[:-1]
        is_first[self.starts] = True
        return np.flatnonzero(is_first)

    def running_totals(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the running totals of the sizes and of their squares within each split.

        This is the scan of Hillis and Steele (1986), which takes log₂ n passes.
        """
        totals, place = np.array([self.sizes, self.sizes * self.sizes]), places(self.n)
        for power in range(int(self.n.max() - 1).bit_length()):
            shift = 2**power
            totals[:, shift:] += np.where(place[shift:] >= shift, totals[:, :-shift], 0.0)
        return totals[0], totals[1]


def places(n: np.ndarray) -> np.ndarray:
    """Return each shipment's place in its split, from 0, for splits of these lengths."""
    return np.arange(n.sum()) - (n.cumsum() - n).repeat(n)


def batches(parts: np.ndarray, n: np.ndarray, shipments: int) -> list[slice]:
    """Divide splits into runs of about so many shipments, but never between two of the same part."""
    if n.sum() <= shipments:
        return [slice(None)] if len(n) else []
    firsts = np.flatnonzero(np.diff(parts, prepend=-1))
    starts = firsts[np.diff((n.cumsum() - n)[firsts] // shipments, prepend=-1) > 0]
    return [slice(start, stop) for start, stop in pairwise([*starts.tolist(), len(n)])]
