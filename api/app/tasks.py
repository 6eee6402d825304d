"""What the page has its workers do: call a job on the uploaded files, and bring back what is to be shown.

Each function runs in a folder that holds those files, and takes flags as the command line has them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..analysis.advice import advise, part_at
from ..analysis.compare import best_plan, compare_plans
from ..data.columns.metadata import TableMetadata
from ..data.parts import Parts
from ..data.readers.problem import table_of
from ..data.records.roles import Kind
from ..jobs import columns
from ..jobs.batch import run_batch
from ..jobs.choices import Choices
from ..jobs.fit import run_fit
from ..jobs.flags import Flags
from ..jobs.messages import Messages
from ..jobs.report import run_report
from ..jobs.request import read_one_part
from ..jobs.schedule import ScheduleRequest, run_schedule
from ..jobs.settings import read_settings
from ..models.errors import InputError, warn
from ..models.policies import find_policies
from ..models.schedule.result import Schedule
from ..views.plots.canvas import plot_as_png
from ..views.plots.plans import plot_costs, plot_stock
from ..views.plots.schedule import plot_schedule
from ..views.reports.html import paragraph
from ..views.reports.one_part import part_outline
from ..views.text.order_table import best_results, order_table
from ..views.workbooks.orders import order_captions

Given = Mapping[str, Any]
WORKBOOK, ESTIMATES = "~output.xlsx", "~estimates.csv"
"""No upload's name starts with a tilde."""


class ShownPart(NamedTuple):
    """One part's plan, in pieces of HTML and in pictures."""

    recommendation: str
    policies: str
    timetable: str
    stock: bytes
    costs: bytes


class ShownList(NamedTuple):
    """The plans of a list of parts, as the workbook's sheet Orders has them."""

    parts: Parts
    table: pd.DataFrame
    headers: Mapping[str, str]
    """As `OrderTable.headers`."""
    headline: str
    notes: list[str]
    workbook: bytes


class ShownSchedule(NamedTuple):
    """A schedule and its workbook."""

    schedule: Schedule
    workbook: bytes


def plan_part(messages: Messages, given: Given) -> ShownPart:
    """Plan the part whose fields the flags set."""
    request = Flags(given).request(None)
    problem, options = read_one_part(table_of(()), request, messages)
    advice = advise(problem, find_policies(None), options, None)
    pictures = [plot_as_png(draw, advice.plan, size=(6, 3.8)) for draw in (plot_stock, plot_costs)]
    paragraphs, *tables = part_outline(advice, options.accounting)
    html = "".join(paragraph(text, kind) for kind, text in paragraphs.items())
    return ShownPart(html, tables[0], tables[1], *pictures)


def report_part(messages: Messages, given: Given) -> str:
    """Return the report on that part."""
    return run_report(Flags(given).request(None), table_of(()), messages=messages)


def read_settings_file(messages: Messages, file: str) -> dict[str, Any]:
    """Return the flags in a settings file."""
    return read_settings(file)


def survey(messages: Messages, file: str, given: Given, kind: Kind | None = None) -> columns.Survey:
    """List and guess the columns of a file of parts, or of a `kind` of records."""
    options = Flags(given).record_options()
    return columns.survey_records(file, options, kind) if kind else columns.survey_parts(file, options)


def understand(
    messages: Messages, file: str, choices: Choices, names: Sequence[str]
) -> columns.Understanding:
    """Read the chosen columns of a file of parts."""
    return columns.understand_columns(file, choices, names)


def fit_records(messages: Messages, file: str, given: Given) -> tuple[str, bytes]:
    """Return the estimates from a file of records, in words and as a file."""
    fitted = run_fit([file], Flags(given).record_options(), ESTIMATES, messages)
    for reason in fitted.table.error.dropna().unique()[:10]:
        warn(reason)
    return fitted.summary, Path(ESTIMATES).read_bytes()


def plan_list(messages: Messages, file: str, given: Given) -> ShownList:
    """Plan every part of a file."""
    request = Flags({**given, "output": WORKBOOK, "excel_csv": False}).request(file)
    planned = run_batch(request, bool(given.get("best_only")), messages)
    parts, options = planned.parts, request.options
    orders, best = order_table(parts, planned.table, options), best_results(planned.table, len(parts.table))
    headline, *notes = order_captions(orders, best, TableMetadata.of(parts.table), options, None, ())
    if "rates_used" in orders.headers:
        orders.table[orders.headers["rates_used"]] = orders.texts()[orders.headers["rates_used"]]
    return ShownList(parts, orders.table, orders.headers, headline, notes, Path(WORKBOOK).read_bytes())


def draw_part(messages: Messages, part: Parts, given: Given) -> tuple[bytes, bytes]:
    """Draw the stock and the costs of the best plan for a table's only part."""
    request = Flags(given).request(None)
    problem, options = part_at(part, 0, request.options)
    table, plans = compare_plans(problem, request.policies, options)
    if not plans:
        raise InputError(table.error[0])
    plan = best_plan(table, plans)
    return plot_as_png(plot_stock, plan, size=(6, 3.8)), plot_as_png(plot_costs, plan, size=(6, 3.8))


def plan_schedule(messages: Messages, file: str, given: Given) -> ShownSchedule:
    """Make the schedule of a file of parts."""
    request = replace(ScheduleRequest.of(Flags(given), file), output=WORKBOOK)
    return ShownSchedule(run_schedule(request, messages).schedule, Path(WORKBOOK).read_bytes())


def draw_schedule(messages: Messages, schedule: Schedule, part: str | None) -> bytes:
    """Draw a schedule, or one of its parts."""
    return plot_as_png(plot_schedule, schedule, part)
