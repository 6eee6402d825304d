"""Where the commands on tables put their results."""

import io
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from .. import __version__
from ..data.columns.metadata import Facts
from ..data.columns.passthrough import loses_digits
from ..data.columns.synonyms import Offer
from ..data.files import check_output
from ..data.parts import Parts
from ..data.writers.table import PLAIN, Dialect, check_format, write_csv, write_table
from ..models.errors import InputError, brief, warn
from ..models.options import Checked
from ..views.text.glossary import ACCOUNTING_WORDS
from ..views.workbooks.plans import write_plans
from . import arguments
from .output import print_json, tell
from .settings import flags_given


class PlanFiles:
    """Whatever could go wrong with them is raised before the work is done."""

    def __init__(self, args: Namespace) -> None:
        arguments.check_outputs(args)
        self.args, self.start = args, arguments.start_date(args)
        self.suffix = check_format(args.output) if args.output else ".json" if args.json else ".csv"
        if args.excel_csv and self.suffix == ".parquet":
            raise InputError(f"--excel-csv is for CSV, but the output is {args.output}. Drop one.")
        if self.start and self.suffix != ".xlsx":
            output = Path(args.output)
            self.second = check_output(output.with_stem(f"{output.stem}-shipments"), args.file)

    def check(self, rows: int) -> None:
        if self.args.output:
            check_format(self.args.output, rows)

    def write(
        self,
        parts: Parts,
        options: Checked,
        table: pd.DataFrame,
        shipments: pd.DataFrame | None,
        offers: Sequence[Offer],
        summary: str,
        groups: pd.DataFrame | None = None,
    ) -> None:
        args, facts = self.args, Facts.of(parts.table)
        dialect = PLAIN
        if args.excel_csv and self.suffix in (".csv", ".tsv"):
            dialect = Dialect.for_excel(facts.delimiter, facts.decimal)
            _warn_of_codes(parts.table)
        if self.suffix == ".xlsx":
            write_plans(args.output, table, shipments, facts, offers, self._run(options, summary), groups)
        elif args.output:
            write_table(table, args.output, dialect)
            if shipments is not None and self.start:
                write_table(shipments, self.second, dialect)
                tell(f"Wrote the shipments to {self.second}.")
        if groups is not None:  # these have a summary to print in the table's place
            return
        if args.json:
            print_json(table)
        elif not args.output:
            if isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", newline="")
            write_csv(table, sys.stdout, dialect)

    def _run(self, options: Checked, summary: str) -> dict[str, list[tuple[str, str]]]:
        accounting = options["accounting"]
        flags = flags_given(self.args) | ({"start": self.args.start} if self.start else {})
        return {
            "Run": [
                ("input", Path(self.args.file).name),
                ("result", summary.replace("\n", " ")),
                ("accounting", f"{accounting}: {ACCOUNTING_WORDS[accounting]}"),
                ("solver", str(options["solver"])),
                ("lotship", __version__),
            ],
            "Option": [
                (f"--{name}", "yes" if one is True else str(one))
                for name, value in flags.items()
                for one in (value if isinstance(value, list) else [value])
            ],
            "Warning": [("", text) for text in self.args.warnings],
        }


def _warn_of_codes(table: pd.DataFrame) -> None:
    for name, column in table.items():
        if column.dtype.kind == "O" and (code := next(filter(loses_digits, column.tolist()), None)):
            warn(
                f"Excel takes {brief(code)} in {brief(name)} for a number when it opens a CSV. To keep it, "
                "write xlsx."
            )
