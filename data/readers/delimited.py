"""A text file with a delimiter between its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

from ...models.errors import InputError, brief, warn
from ..files import MAX_ROWS, check_size
from ..progress import progress_bar
from .shape import evenness
from .sheet import SEARCHED_ROWS, Sheet, SheetRow, SheetScore

_OPEN_QUOTE = "a quote is never closed. Remove it, or close it."


def read_delimited(path: Path, text: str, score: SheetScore, given: str | None = None) -> Sheet:
    """Splits the text of a CSV or similar file into rows.

    Unless one is `given`, the delimiter is the one under which the rows are most even, and one looks most
    like a header. `path` serves only for messages.
    """
    if re.match(r"\s*(?:<(?:!doctype|html|head|body|table|meta|\?xml)\b|mime-version:)", text, re.IGNORECASE):
        kind = "XML" if text.lstrip().startswith("<?xml") and "<html" not in text[:2000] else "HTML"
        raise InputError(
            f"{path} is {kind}, whatever its name says. Open it in a spreadsheet and save it as xlsx."
        )
    line_count = max(text.count("\n"), text.count("\r"))

    def split_rows(source: str, delimiter: str) -> Iterator[list[str]]:
        padded = re.search(rf'{re.escape(delimiter)} +"', source[:100_000]) is not None
        return csv.reader(io.StringIO(source, newline=""), delimiter=delimiter, skipinitialspace=padded)

    top = "".join(text[:100_000].splitlines(keepends=True)[:SEARCHED_ROWS])
    rows: list[SheetRow] = []
    delimiter = ","
    try:
        tops = {mark: list(split_rows(top, mark)) for mark in ",;\t|" if mark in top or mark == ","}
        delimiter = given or max(tops, key=lambda mark: score(tops[mark]) + evenness(tops[mark]))
        if line_count > MAX_ROWS + SEARCHED_ROWS:
            _check_row_count(path, split_rows(text, delimiter), score)
        # A quote that is never closed would swallow the rows after it, and with them this last one.
        reader = map(tuple, split_rows(text + "\nend", delimiter))
        with progress_bar("Reading", line_count) as advance:
            for row in reader:
                rows.append(row)
                if len(rows) % 10_000 == 0:
                    advance(10_000)
    except csv.Error as error:
        raise InputError(f"{path}, {_long_cell(text, delimiter) or error}") from None
    if rows[-1] != ("end",):
        raise InputError(f"{path}, row {len(rows)}, column {len(rows[-1])}: {_OPEN_QUOTE}")
    if '"' in text and len(rows) < line_count + 2:
        _warn_of_swallowed_rows(path, rows, delimiter)
    return Sheet(rows[:-1], delimiter)


def _check_row_count(path: Path, rows: Iterator[list[str]], score: SheetScore) -> None:
    """Raises if there are too many rows under the header. It counts them without keeping them."""
    top = list(islice(rows, SEARCHED_ROWS))
    scores = [score([row]) for row in top]
    is_filled = Counter(map(any, chain(top[scores.index(max(scores)) + 1 :], rows)))
    cure = "Split it into smaller files."
    if is_filled[True] <= MAX_ROWS:
        cure = f"Delete the {is_filled[False]:,} that are empty."
    check_size(path, is_filled.total(), MAX_ROWS, "rows", cure)


def _long_cell(text: str, delimiter: str) -> str | None:
    """Says where the first cell is that is too long for the csv module, and whether a quote made it so."""
    limit, mark = csv.field_size_limit(), re.escape(delimiter)
    cell = rf'(?P<cell>(?: *"(?P<quoted>(?:[^"]++|"")*+)(?P<closed>")?)?[^{mark}\r\n]*)'
    end = rf"(?P<end>{mark}|\r\n?|\n|\Z)"
    row = column = 1
    for match in re.finditer(cell + end, text):
        quoted = match["quoted"] or ""
        length = len(quoted) - quoted.count('""') if quoted else len(match["cell"])
        place = f"row {row}, column {column}"
        if match["quoted"] is not None and not match["closed"]:
            return f"{place}: {_OPEN_QUOTE}"
        if length > limit:
            cure = "Shorten it, or leave the column out."
            if lines := max(quoted.count("\n"), quoted.count("\r")):
                cure = f"Its quotes span {lines + 1:,} lines. Remove them if they are stray, or shorten it."
            return f"{place}: the cell has {length:,} characters; the limit is {limit:,}. {cure}"
        row, column = (row, column + 1) if match["end"] == delimiter else (row + 1, 1)
    return None


def _warn_of_swallowed_rows(path: Path, rows: list[SheetRow], delimiter: str) -> None:
    """Warns where two stray quotes, such as inch marks, have made one cell of the rows between them."""
    line, faults = 1, []
    for row in rows:
        joined = delimiter.join(row)
        if "\n" in joined or "\r" in joined:
            inner = re.split(r"\r\n?|\n", joined)[1:]
            holds_cells = any(cell.count(delimiter) > 1 and re.search("[\r\n]", cell) for cell in row)
            if holds_cells and any(text.count(delimiter) >= max(len(row) - 1, 2) for text in inner):
                names = ", ".join(brief(text.split(delimiter)[0]) for text in inner[:5])
                names += ", ..." if len(inner) > 5 else ""
                faults.append(f"a quote in row {line} takes rows {line + 1} to {line + len(inner)} ({names})")
            line += len(inner)
        line += 1
    if faults:
        cure = "If they are parts, remove or double the stray quotes."
        warn(f"{path}: {'; '.join(faults[:10])} into one cell, so they are not planned. {cure}")
