"""The apostrophe that keeps a spreadsheet from running a text in a CSV file as a formula."""

import re

_FORMULA = re.compile(r"'*(?:[\t\r]|\s*(?![-+]?[\d.,]*$)[-+=@]|\s*=)")
"""It also matches a text that would read as a guarded one, so that every text reads back as it was."""


def guarded(text: str) -> str:
    """Returns a text as it is written to a CSV file."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """Returns the text that a cell of a CSV file stands for. It undoes `guarded`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text
