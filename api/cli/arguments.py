"""From the command line's text to problems, options and values."""

from argparse import Namespace
from typing import Any

from ..data.bundled import example
from ..data.files import check_output
from ..data.parsing import AmbiguousError, parse_list, parse_value
from ..data.problem_file import build_problem, parse_pairs, read_values, require_readable
from ..models.errors import InputError, brief
from ..models.fields import LIMIT_FIELDS
from ..models.limits import Limits
from ..models.policies import PAPER_POLICIES
from ..models.problem import Problem
from ..solvers.options import TableOptions, declared
from ..views.canvas import check_picture


def load(args: Namespace) -> tuple[Problem, dict[str, Any]]:
    """The problem and the options for `solve`. `--set` overrides the file, and a limit's flag both."""
    if args.file and args.example:
        raise InputError(f"Both the file {args.file} and --example are given. Give one.")
    if not (args.file or args.example or args.set):
        raise InputError(
            "No problem is given. Name a file (`lotship template part.toml` writes one) or use --example "
            "errors."
        )
    check_outputs(args)
    values: dict[str, Any] = {}
    if args.file:
        values = read_values(args.file, **reading(args))
    elif args.example:
        values = parse_pairs(example(args.example).to_dict().items())
    values |= settings(args)
    require_readable(values)
    limits = {name: values.pop(name) for name in LIMIT_FIELDS if name in values}
    return build_problem(values), options(args, limits)


def check_outputs(args: Namespace) -> None:
    """Before any work, so that none is lost to a mistyped name."""
    for name in ("output", "plot", "plot_costs"):
        if path := getattr(args, name, None):
            check_output(path, args.file)
            if name != "output":
                check_picture(path)


def reading(args: Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in ("decimal", "encoding", "sheet", "keep")}


def settings(args: Namespace) -> dict[str, Any]:
    return parse_pairs(dict(pair(text, "--set") for text in args.set).items(), args.decimal)


def pair(text: str, flag: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not value.strip():
        raise InputError(f"{flag} is {brief(text)}. Write FIELD=VALUE, such as demand=1200.")
    return name.strip(), value


def options(args: Namespace, limits: dict[str, Any] | None = None) -> dict[str, Any]:
    flagged = {name: number(args, name) for name in LIMIT_FIELDS if getattr(args, name) is not None}
    chosen = {
        name: number(args, name) if option.flag == "N" else getattr(args, name)
        for name, option in declared(TableOptions).items()
        if name in args
    }
    return chosen | {"limits": Limits(**(limits or {}) | flagged)}


def number(args: Namespace, name: str) -> Any:
    text = getattr(args, name)
    try:
        return None if text is None else parse_value(text, args.decimal)
    except AmbiguousError as error:
        raise InputError(f"{name}: {error}") from None


def shipments(args: Namespace) -> list[Any] | None:
    return None if args.shipments is None else parse_list(args.shipments, args.decimal)


def policies(args: Namespace) -> list[str] | None:
    if args.policy is None:
        return None
    names = [name.strip() for text in args.policy for name in text.split(",")]
    return list(
        dict.fromkeys(one for name in names for one in (PAPER_POLICIES if name == "paper" else [name]))
    )
