"""A Parquet file, whose unpacked size is found before it is read."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...models.errors import InputError, brief
from ..columns.metadata import TableMetadata, packed_rows
from ..files import MAX_BYTES, MAX_ROWS, check_size

_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "INT64": 8, "DOUBLE": 8, "INT96": 12, "BYTE_ARRAY": 8}
"""The bytes that a value of each physical type takes. For a text that is its offset, without its letters."""
_OBJECT_BYTES = 64
"""What is counted for each list or record in a cell, which pandas holds as a Python object."""
_BATCH_BYTES = 2**27
"""About the most text that is unpacked at a time in order to measure it."""


def read_parquet(path: Path) -> pd.DataFrame:
    """Reads a Parquet file. A named index becomes columns, and the rows are numbered from 1 in messages."""
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            check_size(path, file.metadata.num_rows, MAX_ROWS, "rows")
            _check_unpacked_size(path, file)
            table = file.read().to_pandas(integer_object_nulls=True)
    except MemoryError:
        raise InputError(f"There is not enough memory to read {path}. Split it into smaller files.") from None
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet ({error}). Write it again.") from None
    # An index may repeat a column's name, as after set_index(drop=False).
    is_named = any(name is not None and name not in table.columns for name in table.index.names)
    table = table.reset_index(drop=not is_named, allow_duplicates=True)
    table.attrs = {}
    return TableMetadata(packed_rows(list(range(1, len(table) + 1)))).attach(table)


class _Leaf(NamedTuple):
    """One of the columns that Parquet stores. A nested column has one for each of its innermost fields."""

    type: pa.DataType
    per_row: int = 1
    """The least number of values in a row. A list of fixed size takes its room even where it is missing."""
    objects_per_row: int = 0
    objects_per_value: int = 0


def _leaves(kind: pa.DataType) -> list[_Leaf]:
    """Returns the leaves of a type, in the order in which Parquet stores them."""
    kind = getattr(kind, "storage_type", kind)
    if not kind.num_fields:
        return [_Leaf(kind)]
    leaves = [leaf for place in range(kind.num_fields) for leaf in _leaves(kind.field(place).type)]
    if pa.types.is_struct(kind):
        return [leaf._replace(objects_per_row=leaf.objects_per_row + 1) for leaf in leaves]
    size = getattr(kind, "list_size", 1)
    return [
        _Leaf(leaf.type, leaf.per_row * size, 1, leaf.objects_per_row + leaf.objects_per_value)
        for leaf in leaves
    ]


def _check_unpacked_size(path: Path, file: Any) -> None:
    """Raises as soon as the file is known to unpack to more than the limit."""
    size = 0
    for piece in _unpacked_sizes(path, file):
        size += piece
        if size > MAX_BYTES:
            raise InputError(
                f"{path} holds at least {size:,} bytes unpacked; the limit is {MAX_BYTES:,}. "
                "Leave out the columns that you do not need, or split it into smaller files."
            )


def _unpacked_sizes(path: Path, file: Any) -> Iterator[int]:
    """Yields sizes that add up to that of the unpacked file, first those that its footer gives.

    The footer's own "uncompressed size" is that of the encoded values, in which a run of equal values or a
    dictionary's entry counts once. So the values are counted, and texts that are stored once are measured.
    """
    import pyarrow.parquet

    leaves = [leaf for field in file.schema_arrow for leaf in _leaves(field.type)]
    to_measure = []
    for group in range(file.num_row_groups):
        chunks = file.metadata.row_group(group)
        for place, leaf in enumerate(leaves):
            chunk, rows = chunks.column(place), chunks.num_rows
            width = _WIDTHS.get(chunk.physical_type) or file.schema.column(place).length
            values = max(chunk.num_values, rows * leaf.per_row)
            size = (
                values * width
                + (rows * leaf.objects_per_row + values * leaf.objects_per_value) * _OBJECT_BYTES
            )
            yield max(size, chunk.total_uncompressed_size)
            if chunk.physical_type == "BYTE_ARRAY" and rows:
                to_measure.append((group, place, max(chunk.total_uncompressed_size - size, 0)))
    places = sorted({place for _, place, _ in to_measure})
    with pyarrow.parquet.ParquetFile(path, metadata=file.metadata, read_dictionary=places) as encoded:
        encoded_leaves = [leaf for field in encoded.schema_arrow for leaf in _leaves(field.type)]
        for group, place, counted in to_measure:
            chunks = file.metadata.row_group(group)
            chunk = chunks.column(place)
            is_delta = any(name.startswith("DELTA") for name in chunk.encodings)
            if pa.types.is_dictionary(encoded_leaves[place].type) and not is_delta:
                source, rows = encoded, 2**20
            else:  # pyarrow cannot read these texts as a dictionary
                source, rows = file, _safe_batch_rows(path, chunk, chunks.num_rows)
            yield -counted  # the stored texts were counted above, and are now measured
            for batch in source.reader.iter_batches(rows, [group], [place], use_threads=False):
                yield _text_bytes(batch.column(0))


def _safe_batch_rows(path: Path, chunk: Any, rows: int) -> int:
    """Returns how many rows of a column can be unpacked at once, given that no text is longer than it all."""
    longest = max(chunk.total_uncompressed_size, 1)
    if not any(name == "DELTA_BYTE_ARRAY" or "DICTIONARY" in name for name in chunk.encodings):
        return rows  # every text is stored in full
    row_bytes = longest * max(chunk.num_values // rows, 1)
    if row_bytes > MAX_BYTES:
        raise InputError(
            f"{path} has lists of texts in {brief(chunk.path_in_schema)} that may unpack to more than the "
            f"limit of {MAX_BYTES:,} bytes. Leave that column out, or write it in plain encoding."
        )
    return max(_BATCH_BYTES // row_bytes, 1)


def _text_bytes(array: Any) -> int:
    """Returns the length of all texts in an array, with each use of a dictionary's entry counted."""
    array = getattr(array, "storage", array)
    if pa.types.is_struct(array.type):
        return sum(_text_bytes(field) for field in array.flatten())
    if array.type.num_fields:
        return _text_bytes(array.values)
    if pa.types.is_dictionary(array.type):
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_decimal(array.type):
        return array.nbytes
    return pc.sum(pc.binary_length(array.cast(pa.large_binary()))).as_py() or 0
