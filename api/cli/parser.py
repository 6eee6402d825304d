"""The commands and their options."""

import argparse
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from .. import __version__
from ..data.options import HistoryKeywords, ReadKeywords
from ..data.paper import EXAMPLES
from ..data.schedule.period_fields import LOT_LIMITS
from ..jobs.declared_flags import FLAGS, GROUP_BY, flags_of
from ..models.options import Option, declared
from ..models.policies import POLICIES
from ..solvers import options
from ..solvers.schedule.options import ScheduleKeywords
from . import commands, table_commands

Parser = argparse.ArgumentParser
_MANY: dict[str, Any] = {"action": "append", "default": []}


class _Once(argparse.Action):
    """Takes a file's name, and refuses a second, which would silently take its place."""

    def __call__(self, parser: Parser, namespace: Any, values: Any, flag: str | None = None) -> None:
        if getattr(namespace, self.dest) not in (None, values):
            parser.error(f"{flag} is given twice, but takes one file. Give it once.")
        setattr(namespace, self.dest, values)


def make_parser() -> Parser:
    """The parser of the whole command line. It puts the chosen command's function in `run`."""
    parser = Parser(
        prog="lotship",
        description="Plan a vendor's production lots and their shipments to a buyer at the least joint cost.",
        epilog="example: lotship compare --example errors",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lotship {__version__}")
    group = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(run: Callable[[Any], Any], example: str, *option_groups: Callable[[Parser], None]) -> Any:
        name, summary = run.__name__.replace("_", "-"), run.__doc__
        sub = group.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n  lotship {name} {example}".rstrip(),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        sub.set_defaults(run=run)
        for add_options in option_groups:
            add_options(sub)
        return sub.add_argument

    add = command(commands.app, "")
    add("--port", type=int, metavar="N", help="the port to listen on (default: the first free from 8501)")
    add("--no-browser", action="store_true", help="only print the page's address")

    one_part = (_problem, _flags(options.SolveKeywords), _json)
    example = "--example errors --set buyer_holding_cost=8"
    command(commands.compare, example, *one_part, _policies, _plot("cost against n"))

    example = "--example errors --accounting physical --pack-size 10"
    add = command(commands.solve, example, *one_part, _policy, _shipments, _plot("the stock over a cycle"))
    add("--plot-costs", metavar="FILE", help="draw the cost by component")

    example = "--example errors --policy paper --max-shipment-size 150"
    model, running = _flags(options.ModelKeywords), _flags(options.RunKeywords)
    add = command(commands.check, example, _problem, model, _json, _policies, running)
    text = "a solver to check; repeatable (default: scip and highs)"
    add("--solver", action="append", metavar="NAME", help=text)

    example = "--example errors --service-level 0.95"
    plot = _plot("the stock in the first cycles")
    add = command(commands.simulate, example, *one_part, _policy, _shipments, plot)
    add("--cycles", type=int, default=10_000, help="lots to simulate (default: 10000)")
    add("--seed", type=int, default=0, help="seed of the random rates (default: 0)")

    command(commands.coordination, "--example errors --accounting physical", *one_part, _policy)

    example = "--example errors --policy paper --field buyer_holding_cost --values 4:12:5"
    plot = _plot("the costs, or with --against the map of best policies")
    add = command(commands.sweep, example, *one_part, _policies, plot)
    add("--field", required=True, help="the field or limit to vary")
    add("--values", required=True, metavar="LIST", help="4,6,8, or LOW:HIGH:COUNT for evenly spaced values")
    text = "a second field: gives the best policy for each pair of values"
    add("--against", metavar="FIELD=LIST", help=text)
    add("-o", "--output", metavar="FILE", help="also write the table, as .csv, .tsv, .xlsx or .parquet")

    example = "parts.csv -o plans.xlsx --best-only"
    solving = _flags(options.TableKeywords)
    today, best = _named("today", "today_lot"), _named("best_only")
    command(table_commands.batch, example, _reading, solving, _json, _policies, today, _table, best)

    group_options = (
        _reading,
        _flags(options.RowKeywords),
        _json,
        _table,
        partial(_add_flags, {"by": GROUP_BY}),
    )
    example = 'parts.csv --truck-cost 120 --intervals "7 days, 14 days" --by Supplier -o plans.xlsx'
    trucks = _named("truck_cost", "intervals", "truck_capacity", "space")
    command(table_commands.share_trucks, example, *group_options, trucks, _plot("each truck's parts"))

    example = "buyers.csv --by Part -o plans.xlsx"
    command(table_commands.share_lot, example, *group_options, _policy, _plot("each buyer's turn"))

    example = 'parts.csv --budget "hours=30, per_lot=Set-up hours" -o plans.xlsx'
    plot = _plot("each budget's use")
    command(table_commands.share_budgets, example, *group_options, _policy, plot, _named("budget"))

    example = "parts.csv --forecast forecast.csv --open-orders orders.csv --line Line -o schedule.xlsx"
    plot = _plot("the stock, the runs and the load")
    command(table_commands.schedule, example, _schedule, _reading, _json, plot)

    example = "--example errors -o report.html"
    add = command(
        table_commands.report, example, _problem, model, _policies, _shipments, today, _named("fitted")
    )
    add("-o", "--output", required=True, metavar="FILE.html", help="the page to write")
    add("--part", metavar="NAME", help='of a table, the one part to report on: its name, or "row 7"')

    example = "inspections.csv sales.csv -o fitted.csv"
    add = command(table_commands.fit, example, _flags(HistoryKeywords), _json)
    add(
        "files",
        nargs="+",
        metavar="RECORDS",
        help="inspections (received, rejected; and any of part, inspected, false_rejects, returned), or "
        "sales (date, quantity; part; or with the periods across), or one file of each",
    )
    add("-o", "--output", metavar="FILE", help="write the estimates, as .csv, .tsv, .xlsx or .parquet")

    add = command(commands.reproduce, "--figures figures", _json)
    add("--solver", metavar="NAME", help="the solver to use (default: enumeration)")
    add("--figures", metavar="DIR", help="also draw the stock profiles and the sensitivity figures there")

    add = command(commands.template, "part.toml")
    add("file", metavar="FILE", help="a new .toml, .json, .csv, .tsv, .xlsx or .parquet file")

    command(commands.solvers, "", _json)
    return parser


def _problem(parser: Parser) -> None:
    add = parser.add_argument_group("the problem").add_argument
    add("file", nargs="?", metavar="FILE", help="TOML, JSON, a one-row table or a sheet of names and values")
    add("--example", metavar="NAME", help=f"a scenario of the paper: {', '.join(EXAMPLES)}")
    add("--set", **_MANY, metavar="FIELD=VALUE", help="give or change a field; repeatable")
    _reading(parser)


def _reading(parser: Parser) -> None:
    group = parser.add_argument_group("reading files")
    _flags(ReadKeywords)(group)
    text = "keeps flags as TOML: written if it is not there, and else read"
    group.add_argument("--settings", action=_Once, metavar="FILE", help=text)


def _table(parser: Parser) -> None:
    add = parser.add_argument
    add("file", metavar="ITEMS", help="CSV, TSV, Parquet or a workbook (xlsx, xls, xlsb, ods)")
    add("-o", "--output", metavar="PLANS", help=".csv, .tsv, .xlsx or .parquet (default: standard output)")
    add("--start", metavar="DATE", help="list each first lot, made from this day on, such as 2027-01-04")
    _named("set", "excel_csv", "fitted")(parser)


def _schedule(parser: Parser) -> None:
    add = parser.add_argument
    add("file", metavar="PARTS", help="CSV, TSV, Parquet or a workbook, with a row a part")
    text = "a workbook (.xlsx), or a .csv, .tsv or .parquet file with the other tables beside it"
    add("-o", "--output", metavar="FILE", help=text)
    others = [*flags_of(declared(ReadKeywords)), *LOT_LIMITS]
    own = [name for name in flags_of(declared(ScheduleKeywords)) if name not in others]
    _named(*own, "set", "excel_csv")(parser)
    for name in ("policy", "accounting", "delivery", "service_level", "today", "today_lot", *LOT_LIMITS):
        add(f"--{name.replace('_', '-')}", help=argparse.SUPPRESS)  # so that the refusal can say why


def _flags(keywords: type) -> Callable[[Any], None]:
    """Return a function that adds the flags of a `...Keywords` class."""
    return partial(_add_flags, flags_of(declared(keywords)))


def _named(*names: str) -> Callable[[Any], None]:
    """Return a function that adds the flags of these names."""
    return partial(_add_flags, {name: FLAGS[name] for name in names})


def _add_flags(flags: Mapping[str, Option], parser: Parser) -> None:
    for name, option in flags.items():
        add = partial(parser.add_argument, f"--{name.replace('_', '-')}")
        text = option.label.lower() if option.flag == "off switch" else option.meaning.replace("%", "%%")
        if option.flag in ("switch", "off switch"):
            add(action="store_true", help=text)
        elif option.flag == "switch or CONDITION":
            add(**_MANY, nargs="?", const="all", metavar="CONDITION", help=f"{text}; repeatable")
        elif option.flag == "FILE" and not option.repeats:
            add(action=_Once, metavar="FILE", help=text)
        elif option.repeats:
            add(**_MANY, metavar=option.flag, help=f"{text}; repeatable")
        else:
            add(type=int if option.flag == "COUNT" else str, metavar=option.flag, help=text)


def _policy(parser: Parser) -> None:
    parser.add_argument("--policy", metavar="NAME", help=f"{', '.join(POLICIES)} (the default)")


def _policies(parser: Parser) -> None:
    text = f"{', '.join(POLICIES)}, or paper for the first three; repeatable (default: all)"
    parser.add_argument("--policy", **_MANY, metavar="NAME", help=text)


def _shipments(parser: Parser) -> None:
    text = "today's shipment sizes in a lot, such as 100,200,200"
    parser.add_argument("--shipments", metavar="LIST", help=text)


def _json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def _plot(what: str) -> Callable[[Parser], Any]:
    """Return a function that adds `--plot`, whose help says that it draws `what`."""
    return lambda parser: parser.add_argument(
        "--plot", metavar="FILE", help=f"draw {what} (.png, .svg or .pdf)"
    )
