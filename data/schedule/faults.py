"""What is wrong with the rows of parts, and how a warning names some of them."""

from collections.abc import Callable, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...models.errors import brief, listed

Faults = dict[int, str]
"""For each part that cannot be planned, by its place in the table, the first reason found."""


def add_faults(faults: Faults, where: np.ndarray, reason: Callable[[int], str]) -> None:
    """Records `reason(place)` for each part under the mask `where` that has no fault yet."""
    for place in np.flatnonzero(where).tolist():
        if place not in faults:
            faults[place] = reason(place)


def merge_faults(faults: Faults, more: Faults) -> None:
    """Adds those of `more` whose parts have no fault yet."""
    faults.update(more | faults)


def some_of(names: Sequence[Any] | np.ndarray, most: int = 3) -> str:
    """Lists the first few names for a message, and counts the rest."""
    shown = [brief(str(name)) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def error_lines(errors: pd.DataFrame, most: int = 10) -> list[str]:
    """Words a table such as `Schedule.errors`, with a line for each of its first reasons."""
    lines = [
        f"row{'s' * (len(same) > 1)} {listed(same.row.tolist())} ({listed(same.part.unique())}): {reason}"
        for reason, same in islice(errors.groupby("reason", sort=False), most)
    ]
    more = errors.reason.nunique() - most
    return [*lines, f"... and {more:,} more reasons."] if more > 0 else lines
