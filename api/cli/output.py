"""Results for people and for programs."""

import json
import math
import sys
from argparse import Namespace
from typing import Any

import pandas as pd

from ..models.rates import describe


def tell(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def tell_errors(table: pd.DataFrame, most: int = 10) -> None:
    reasons = table.error.dropna().unique()
    for reason in reasons[:most]:
        tell(reason)
    if len(reasons) > most:
        tell(f"... and {len(reasons) - most:,} more, in the column 'error'.")


def show(args: Namespace, for_programs: Any, for_people: str) -> None:
    if args.json:
        print_json(for_programs)
    else:
        print(for_people)


def print_json(value: Any) -> None:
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
