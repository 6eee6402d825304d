"""Puts the estimates from inspections and those from sales into one table."""

import numpy as np
import pandas as pd

from ..columns.part_names import match_parts, part_keys
from .by_part import by_column


def side_by_side(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Joins two tables of estimates by part, and runs together their notes and their errors.

    If only one is divided by a column such as the customer, a part's row in the other holds for all of them.
    """
    first_by, second_by = by_column(first), by_column(second)
    places = match_parts(second.part, first.part)
    names = np.where(places >= 0, first.part.to_numpy(dtype=object)[places.clip(min=0)], second.part)
    left = first.assign(key=first.part.map(str))
    right = second.assign(key=list(map(str, names)))
    keys = ["key"]
    if first_by and second_by:
        left["by_key"], right["by_key"] = part_keys(first[first_by]), part_keys(second[second_by])
        right = right.rename(columns={second_by: first_by})
        keys.append("by_key")
    left["order"], right["order"] = np.arange(len(left)), np.arange(len(right))
    table = left.merge(right, how="outer", on=keys, suffixes=("", "_second"))
    table = table.sort_values(["order", "order_second"], ignore_index=True)
    for name in ["part", *([first_by] if first_by and second_by else [])]:
        table[name] = table[name].astype(object).where(table[name].notna(), table[f"{name}_second"])
    for name in ("note", "error"):
        pairs = zip(table[name], table[f"{name}_second"], strict=True)
        table[name] = [" ".join(text for text in pair if isinstance(text, str)) or None for pair in pairs]
    by = first_by or second_by
    leading, trailing = ["part", *([by] if by else [])], ["note", "error"]
    others = [name for name in (*first, *second) if name not in {*leading, *trailing, "by", second_by}]
    table = table[[*leading, *others, *trailing]]
    return table.assign(by=by) if by else table
