"""A text file with a delimiter between its cells."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...models.errors import InputError, brief, warn
from ..files import MAX_ROWS, check_size
from ..progress import progress_bar
from .sheet import SEARCHED_ROWS, Sheet, SheetRow, SheetScore


def read_delimited(path: Path, text: str, columns: Mapping[Any, str], score: SheetScore) -> Sheet:
    """Splits the text of a CSV or similar file into rows.

    The delimiter is the one under which some row looks most like a header. `columns` is the user's mapping of
    headers to fields, and `path` serves only for messages.
    """
    if re.match(r"\s*(?:<(?:!doctype|html|head|body|table|meta|\?xml)\b|mime-version:)", text, re.IGNORECASE):
        kind = "XML" if text.lstrip().startswith("<?xml") and "<html" not in text[:2000] else "HTML"
        raise InputError(
            f"{path} is {kind}, whatever its name says. Open it in a spreadsheet and save it as xlsx."
        )
    line_count = max(text.count("\n"), text.count("\r"))
    check_size(path, line_count - SEARCHED_ROWS, MAX_ROWS, "rows")

    def split_rows(source: str, delimiter: str) -> Iterator[list[str]]:
        padded = re.search(rf'{re.escape(delimiter)} +"', source[:100_000]) is not None
        return csv.reader(io.StringIO(source, newline=""), delimiter=delimiter, skipinitialspace=padded)

    rows: list[SheetRow] = []
    try:
        top = "".join(text[:100_000].splitlines(keepends=True)[:SEARCHED_ROWS])
        delimiter = max(",;\t|", key=lambda delimiter: score(list(split_rows(top, delimiter))))
        # A quote that is never closed would swallow the rows after it, and with them this last one.
        reader = map(tuple, split_rows(text + "\nend", delimiter))
        with progress_bar("Reading", line_count) as advance:
            for row in reader:
                rows.append(row)
                if len(rows) % 10_000 == 0:
                    advance(10_000)
        if rows[-1] != ("end",):
            raise csv.Error("a quote is never closed")
    except csv.Error as error:
        raise InputError(f"{path}, near row {len(rows)}: {error}. Mend the quotes there.") from None
    if '"' in text and len(rows) < line_count + 2:
        _warn_of_swallowed_rows(path, rows, delimiter)
    return Sheet(rows[:-1], delimiter)


def _warn_of_swallowed_rows(path: Path, rows: list[SheetRow], delimiter: str) -> None:
    """Warns where two stray quotes, such as inch marks, have made one cell of the rows between them."""
    line, faults = 1, []
    for row in rows:
        joined = delimiter.join(row)
        if "\n" in joined or "\r" in joined:
            inner = re.split(r"\r\n?|\n", joined)[1:]
            if any(text.count(delimiter) >= max(len(row) - 1, 2) for text in inner):
                names = ", ".join(brief(text.split(delimiter)[0]) for text in inner[:5])
                names += ", ..." if len(inner) > 5 else ""
                faults.append(f"a quote in row {line} takes rows {line + 1} to {line + len(inner)} ({names})")
            line += len(inner)
        line += 1
    if faults:
        cure = "If they are parts, remove or double the stray quotes."
        warn(f"{path}: {'; '.join(faults[:10])} into one cell, so they are not planned. {cure}")
