"""From the command line's text to problems, options and values."""

import datetime
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ..data.columns.arrays import field_columns, require_fields
from ..data.columns.diagnostics import unused
from ..data.columns.headers import field_for, identify, same_header
from ..data.columns.metadata import Facts
from ..data.columns.normalize import Pairs
from ..data.columns.synonyms import Offer
from ..data.files import check_output
from ..data.options import ColumnOptions, HistoryOptions, ReadOptions
from ..data.paper import example
from ..data.parsing.numbers import AmbiguousError, parse_list, parse_value
from ..data.parsing.units import NO_UNIT, UNITS, Unit
from ..data.parts import COLUMN_OPTIONS, Parts, read_parts, unused_columns
from ..data.readers.problem import only_part, read_any, table_of
from ..models.errors import InputError, brief
from ..models.fields import LIMIT_FIELDS, RATES
from ..models.limits import Limits
from ..models.options import Checked, completed, declared, only
from ..models.policies import PAPER_POLICIES
from ..models.problem import Problem
from ..solvers.options import PartsOptions, TableOptions
from ..views.plots.canvas import check_picture
from ..views.text.reading_notes import reading_lines
from .output import tell


def load(args: Namespace) -> tuple[Problem, dict[str, Any]]:
    """The problem and the options for `solve`. `--set` overrides the file, and a limit's flag both."""
    return one_problem(args, raw_table(args))


def raw_table(args: Namespace) -> pd.DataFrame:
    if args.file and args.example:
        raise InputError(f"Both the file {args.file} and --example are given. Give one.")
    if not (args.file or args.example or args.set):
        raise InputError(
            "No problem is given. Name a file (`lotship template part.toml` writes one) or use --example "
            "errors."
        )
    check_outputs(args)
    if args.file:
        return read_any(args.file, reading(args))
    return table_of(example(args.example).to_dict().items() if args.example else ())


def one_problem(args: Namespace, raw: pd.DataFrame) -> tuple[Problem, dict[str, Any]]:
    fill_rate = number(args, "fill_rate")
    parts = read_parts(raw, reading(args) | {"fill_rate": fill_rate}, set_values(args), overrides=True)
    values = only_part(*parts, source=args.file)
    is_table = not Facts.of(raw).has_keys
    facts = Facts.of(parts.table)
    facts.uses = [use for use in facts.uses if is_table or use.steps]
    tell(*reading_lines(facts, unused(parts.table, ["today", "pack_size", *["fill_rate"] * bool(fill_rate)])))
    limits = {name: values.pop(name) for name in LIMIT_FIELDS if name in values}
    return Problem(**values), options(args, limits)


def many_parts(
    args: Namespace, raw: pd.DataFrame, named: Sequence[Any] = ()
) -> tuple[Parts, Checked, list[Offer]]:
    """The parts, the options for `solve_parts`, and the unused columns that look useful.

    `named` are columns that the command uses in some other way.
    """
    if raw.empty:
        raise InputError(f"{args.file} has a header but no rows. Add a row for each part.")
    chosen = completed(
        options(args)
        | only(reading(args), ColumnOptions)
        | {"today": getattr(args, "today", None), "fitted": args.fitted or None},
        PartsOptions,
    )
    parts = read_parts(raw, chosen, set_values(args), overrides=len(raw) == 1 and "example" in args)
    require_fields(parts.table, {*field_columns(parts.table), *parts.values})
    offers = [
        (header, use, flag)
        for header, use, flag in unused_columns(parts, chosen)
        if (use in args or use not in COLUMN_OPTIONS) and not any(same_header(header, one) for one in named)
    ]
    tell(*reading_lines(Facts.of(parts.table), offers))
    return parts, chosen, offers


def check_outputs(args: Namespace) -> None:
    """Before any work, so that none is lost to a mistyped name."""
    for name in ("output", "plot", "plot_costs"):
        if path := getattr(args, name, None):
            for source in (args.file, *getattr(args, "fitted", ())):
                check_output(path, source)
            if name != "output":
                check_picture(path)


def reading(args: Namespace) -> Checked:
    return completed(
        _flagged(args, ReadOptions) | {"columns": _columns(args), "keep": args.keep}, ReadOptions
    )


def record_options(args: Namespace) -> Checked:
    return completed(_flagged(args, HistoryOptions) | {"columns": _columns(args)}, HistoryOptions)


def _columns(args: Namespace) -> dict[str, str]:
    columns = {}
    for text in args.column:
        header, _, field = text.rpartition("=")
        if not (header.strip() and field.strip()):
            raise InputError(f'--column is {brief(text)}. Write HEADER=FIELD, such as "Annual usage=demand".')
        columns[header.strip()] = field.strip()
    return columns


def set_values(args: Namespace) -> Pairs:
    """Of several for one field, the last counts."""
    pairs = [pair(text, "--set") for text in args.set]
    return list({field_for(key): (key, value) for key, value in pairs}.values())


def pair(text: str, flag: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not value.strip():
        raise InputError(f"{flag} is {brief(text)}. Write FIELD=VALUE, such as demand=1200.")
    return name.strip(), value


def options(args: Namespace, limits: dict[str, Any] | None = None) -> dict[str, Any]:
    flagged = {name: number(args, name) for name in LIMIT_FIELDS if getattr(args, name) is not None}
    return _flagged(args, TableOptions) | {"limits": Limits(**(limits or {}) | flagged)}


def _flagged(args: Namespace, kind: type) -> dict[str, Any]:
    return {
        name: number(args, name) if option.flag == "N" else getattr(args, name)
        for name, option in declared(kind).items()
        if name in args
    }


def number(args: Namespace, name: str) -> Any:
    text = getattr(args, name)
    try:
        return (
            parse_value(text, args.decimal, shares=name in ("service_level", "fill_rate"))
            if isinstance(text, str)
            else text
        )
    except AmbiguousError as error:
        raise InputError(f"{name}: {error}") from None


def values(args: Namespace, field: str, text: str) -> tuple[str, list[Any]]:
    """A field to sweep, and its values."""
    name = field_for(field)
    if identify(field).unit._replace(currency=None) not in (NO_UNIT, Unit(measure=UNITS)):
        raise InputError(f"{brief(field)} has a unit, which a sweep does not convert. Give plain {name}.")
    return name, parse_list(text, args.decimal, shares=name in RATES)


def start_date(args: Namespace) -> datetime.date | None:
    if args.start is None:
        return None
    if not args.output:
        raise InputError(
            "--start lists the shipments beside the plans. Name a file for those, as with -o plans.xlsx."
        )
    try:
        return datetime.date.fromisoformat(args.start.strip())
    except ValueError:
        raise InputError(
            f"--start is {brief(args.start)}. Give year, month and day, such as 2027-01-04."
        ) from None


def shipments(args: Namespace) -> list[Any] | None:
    return None if args.shipments is None else parse_list(args.shipments, args.decimal)


def policies(args: Namespace) -> list[str] | None:
    if not args.policy:
        return None
    names = [name.strip() for text in args.policy for name in text.split(",")]
    return list(
        dict.fromkeys(one for name in names for one in (PAPER_POLICIES if name == "paper" else [name]))
    )


def policy(args: Namespace) -> str:
    return "optimal" if args.policy is None else str(args.policy)
