"""What only the command line has to read: `--settings`, `--example`, lists of values and files to draw."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.columns.headers import field_for, identify
from ..data.files import check_output
from ..data.paper import example
from ..data.parsing.numbers import parse_list
from ..data.parsing.units import NO_UNIT, UNITS, Unit
from ..data.readers.problem import read_any, table_of
from ..jobs.request import Request, read_one_part
from ..jobs.settings import RECORDS, kept_flags, read_settings, settings_for
from ..models.errors import InputError, brief, warn
from ..models.fields import RATES
from ..models.problem import Problem
from ..solvers.options import SolveOptions
from ..views.plots.canvas import check_picture
from .output import tell


def apply_settings(args: Namespace) -> bool:
    """Add the settings file's flags to those given, which win. Returns whether the file is new."""
    if (path := getattr(args, "settings", None)) is None:
        return False
    given = kept_flags(vars(args))
    if not Path(path).exists():
        if not given:
            raise InputError(
                f"There is no settings file {path}. Check the path; or, to write it, give the flags that it "
                "should keep."
            )
        check_output(path)
        return True
    settings = {name: value for name, value in read_settings(path).items() if name not in RECORDS}
    if given:
        tell(f"Only for this run, and not added to {path}: {', '.join(f'--{flag}' for flag in given)}.")
    settings, others = settings_for(settings, for_schedule="forecast" in args)
    others += [name.replace("_", "-") for name in settings if name not in args]
    others = [name for name in others if name not in ("best-only", "excel-csv")]  # these only shape output
    if others:
        warn(f"{path} sets {', '.join(others)}, which this command does not take.")
    for name, value in settings.items():
        if name not in args:
            continue
        if name in ("column", "set", "keep", "closed"):
            setattr(args, name, value + getattr(args, name))
        elif name.replace("_", "-") not in given:
            takes_one = name == "policy" and args.policy is None
            setattr(args, name, ",".join(value) if takes_one else value)
    return False


def request_of(args: Namespace) -> Request:
    """What the command line asks for. Files that could not be written are refused before any work is done."""
    request = args.flags.request(args.file)
    for name in ("output", "plot", "plot_costs"):
        if path := getattr(args, name, None):
            request.check_output(path)
            if name != "output":
                check_picture(path)
    if request.start and not request.output:
        raise InputError(
            "--start lists the shipments beside the plans. Name a file for those, as with -o plans.xlsx."
        )
    return request


def raw_table(args: Namespace, request: Request) -> pd.DataFrame:
    """The file or the example that the command line names, as a table that is still to be read."""
    if args.file and args.example:
        raise InputError(f"Both the file {args.file} and --example are given. Give one.")
    if not (args.file or args.example or args.set):
        raise InputError(
            "No problem is given. Name a file (`lotship template part.toml` writes one) or use --example "
            "errors."
        )
    if args.file:
        return read_any(args.file, request.options)
    return table_of(example(args.example).to_dict().items() if args.example else ())


def one_part(args: Namespace) -> tuple[Problem, SolveOptions]:
    """The problem and its options. `--set` overrides the file, and a limit's flag overrides both."""
    request = request_of(args)
    return read_one_part(raw_table(args, request), request, args.messages)


def swept_values(args: Namespace, field: str, text: str) -> tuple[str, list[Any]]:
    """A field to sweep, and its values."""
    name = field_for(field)
    if identify(field).unit._replace(currency=None) not in (NO_UNIT, Unit(measure=UNITS)):
        raise InputError(f"{brief(field)} has a unit, which a sweep does not convert. Give plain {name}.")
    return name, parse_list(text, args.decimal, shares=name in RATES)


def shipments(args: Namespace) -> list[Any] | None:
    """The sizes that `--shipments` lists."""
    return None if args.shipments is None else parse_list(args.shipments, args.decimal)
