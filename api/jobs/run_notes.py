"""What a workbook records about the run that made it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import __version__

Topics = dict[str, list[tuple[str, str]]]


def run_notes(files: Mapping[str, Any], facts: Mapping[str, str], flags: Mapping[str, Any]) -> Topics:
    """Return the topics "Run", with the files by their roles and the `facts`, and "Option"."""
    names = [(role, Path(file).name) for role, file in files.items() if isinstance(file, str | Path)]
    return {
        "Run": [*names, *facts.items(), ("lotship", __version__)],
        "Option": [
            (f"--{name}", "yes" if item is True else str(item))
            for name, value in flags.items()
            for item in (value if isinstance(value, list) else [value])
        ],
    }
