"""A file of dated quantities, with its rows matched to the parts of a schedule."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .options import PlantOptions
from .part_list import PartList


class DatedRows(NamedTuple):
    part: np.ndarray
    date: np.ndarray
    quantity: np.ndarray


def read_dated_rows(option: str, parts: PartList, options: PlantOptions) -> DatedRows | None:
    source = getattr(options, option)
    if source is None:
        return None
    table = source if isinstance(source, pd.DataFrame) else pd.read_csv(source)
    if "date" not in table:
        table = table.melt("part", var_name="date", value_name="quantity")
    part = pd.Index(parts.plant.names).get_indexer(table.part.astype(str))
    return DatedRows(
        part, pd.to_datetime(table.date).to_numpy("datetime64[D]"), table.quantity.to_numpy(float)
    )
