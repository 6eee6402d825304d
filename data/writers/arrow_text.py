"""Whole columns as Arrow text, which is what makes writing quick. An empty cell is null."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

ROWS_PER_WRITE = 20_000
"""How many rows are turned into text at a time."""


def joined(*pieces: pa.Array | str, between: str = "") -> pa.Array:
    """Concatenates columns and constant texts row by row. A row is null where any of its pieces is."""
    return pc.binary_join_element_wise(*pieces, between)


def lines_of(texts: pa.Array) -> bytes:
    """Concatenates all the texts of an array, as UTF-8."""
    together = pc.binary_join(pa.ListArray.from_arrays([0, len(texts)], texts), "")
    return together[0].as_buffer().to_pybytes()


def number_texts(column: pd.Series, decimal: str | None = None) -> pa.Array:
    """Returns the shortest texts that read back exactly. With a `decimal` mark, whole floats end in ".0"."""
    texts = pa.array(column, from_pandas=True).cast(pa.string())
    if column.dtype.kind != "f" or decimal is None:
        return texts
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    if (numbers == np.floor(numbers)).any():
        texts = pc.if_else(pc.ascii_is_decimal(pc.ascii_ltrim(texts, "-")), joined(texts, ".0"), texts)
    return texts if decimal == "." else pc.replace_substring(texts, ".", decimal)


def each_text(column: pd.Series, text: Callable[[Any], str]) -> pa.Array:
    """Applies `text` to every cell. In a column of one type, it is called once for each distinct value."""
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        cells = column.to_numpy(dtype=object, na_value=None).tolist()
        return pa.array([None if cell is None else text(cell) for cell in cells], pa.string())
    codes, cells = pd.factorize(column)
    return pa.array(list(map(text, cells.tolist())), pa.string()).take(pa.array(codes, mask=codes < 0))
