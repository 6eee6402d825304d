"""Results for people and for programs."""

import io
import json
import math
import sys
from argparse import Namespace
from typing import Any

import pandas as pd

from ..data.writers.table import Dialect, write_csv
from ..models.errors import Message
from ..models.rates import describe


def tell(*lines: str) -> None:
    """Print messages on standard error, which keeps them apart from results."""
    for line in lines:
        print(line, file=sys.stderr)


def tell_message(message: Message) -> None:
    """Print a job's message on standard error."""
    tell(f"lotship: warning: {message}" if message.is_warning else message)


def tell_errors(table: pd.DataFrame, most: int = 10) -> None:
    """Print the first few distinct reasons in a table's `error` column."""
    reasons = table.error.dropna().unique()
    for reason in reasons[:most]:
        tell(reason)
    if len(reasons) > most:
        tell(f"... and {len(reasons) - most:,} more, in the column 'error'.")


def show(args: Namespace, for_programs: Any, for_people: str) -> None:
    """Print a result as JSON under `--json`, and else as text."""
    if args.json:
        print_json(for_programs)
    else:
        print(for_people)


def print_csv(table: pd.DataFrame, dialect: Dialect) -> None:
    """Print a table as CSV, in UTF-8 whatever the console's code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    write_csv(table, sys.stdout, dialect)


def print_json(value: Any) -> None:
    """Print a value as strict JSON. A table becomes a list of rows."""
    print(json.dumps(_plain(value), indent=2, allow_nan=False, default=lambda other: str(describe(other))))


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity, so they become null."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    missing = value is pd.NA or value is pd.NaT or (isinstance(value, float) and not math.isfinite(value))
    return None if missing else value
