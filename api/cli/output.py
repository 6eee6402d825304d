"""Results for people and for programs."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ..models.display import aligned, amount, percent
from ..models.rates import describe

_FORMATS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(("q", "lot_size", "cost"), amount),
    **dict.fromkeys(("gap", "stockout_share"), percent),
    "distance": "{:.1e}".format,
    "best": lambda best: "<- best" if best else "",
}


def tell(message: str) -> None:
    print(message, file=sys.stderr)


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


def table_text(table: pd.DataFrame, columns: list[str], titles: Mapping[str, str] | None = None) -> str:
    def cell(name: str, value: Any) -> str:
        if value is None:
            return "-"
        if name in _FORMATS:
            return _FORMATS[name](value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    cells = table[columns].astype(object).to_numpy(na_value=None)
    rows = [[cell(name, value) for name, value in zip(columns, row, strict=True)] for row in cells]
    left = [place for place, name in enumerate(columns) if table[name].dtype.kind in "Ob"]
    return aligned([[{"best": "", **(titles or {})}.get(name, name) for name in columns], *rows], left)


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
