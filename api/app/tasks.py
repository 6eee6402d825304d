"""What the page has its workers do: call a job on the uploaded files, and bring back what is to be shown.

Each function runs in a folder that holds those files, and takes flags as the command line has them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..analysis.advice import advise, part_at
from ..analysis.compare import best_plan, compare_plans
from ..data.columns.metadata import TableMetadata, row_labels
from ..data.parts import Parts
from ..data.readers.problem import table_of
from ..jobs.batch import run_batch
from ..jobs.fit import run_fit
from ..jobs.flags import Flags
from ..jobs.messages import Messages
from ..jobs.report import run_report
from ..jobs.request import read_one_part
from ..jobs.schedule import ScheduleRequest, run_schedule
from ..jobs.settings import read_settings
from ..models.errors import InputError, warn
from ..models.policies import find_policies
from ..models.results.plan import Plan
from ..models.schedule.result import Schedule
from ..views.plots.canvas import plot_as_png
from ..views.plots.plans import plot_costs, plot_stock
from ..views.plots.schedule import plot_schedule
from ..views.reports.one_part import part_outline
from ..views.text.order_table import OrderTable, best_results, order_table
from ..views.workbooks.orders import order_captions
from .work.choices import Choices
from .work.survey import Survey, first_lines, survey_file
from .work.trials import Trial, request_with
from .work.understanding import Understanding, understand

Given = Mapping[str, Any]
WORKBOOK, ESTIMATES = "~output.xlsx", "~estimates.csv"
"""No upload's name starts with a tilde."""
TRIALS = "trials"
"""The field of the warning by which a workbook records the trials."""


class ShownPart(NamedTuple):
    """One part's plan, in pieces of HTML and in pictures."""

    paragraphs: dict[str, str]
    """By their kinds, as `say` takes them."""
    policies: str
    timetable: str
    stock: bytes
    costs: bytes


class ShownList(NamedTuple):
    """The plans of a list of parts, as the workbook's sheet Orders has them."""

    parts: Parts
    orders: OrderTable
    headline: str
    notes: list[str]
    errors: list[str]
    """Why the first of the parts that have no plan have none."""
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
    return ShownPart(*part_outline(advice, options.accounting), *_pictures(advice.plan))


def report_part(messages: Messages, given: Given) -> str:
    """Return the report on that part."""
    return run_report(Flags(given).request(None), table_of(()), messages=messages)


def read_settings_file(messages: Messages, file: str) -> dict[str, Any]:
    """Return the flags in a settings file."""
    return read_settings(file)


def survey(messages: Messages, file: str, role: str, reading: Given, for_schedule: bool) -> Survey:
    """List and guess the columns of a file."""
    return survey_file(file, role, reading, for_schedule)


def look_into(messages: Messages, file: str, reading: Given) -> list[str]:
    """Return the first lines of a file."""
    return first_lines(file, reading)


def read_inputs(
    messages: Messages, file: str | None, choices: Choices, names: Sequence[str], for_schedule: bool
) -> Understanding:
    """Say how each of these inputs is understood."""
    return understand(file, choices, names, for_schedule)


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
    failed = np.flatnonzero(best.error.notna())
    names, rows = orders.table[orders.headers["part"]], row_labels(parts.table)
    errors = [f"{names[at]}, in row {rows[at]}, has no plan: {best.error[at]}" for at in failed[:100]]
    if len(failed) > len(errors):
        errors.append(f"The table's column Notes has the reasons of {len(failed) - len(errors):,} others.")
    return ShownList(parts, orders, headline, notes, errors, Path(WORKBOOK).read_bytes())


def draw_part(messages: Messages, part: Parts, given: Given) -> tuple[bytes, bytes]:
    """Draw the stock and the costs of the best plan for a table's only part."""
    request = Flags(given).request(None)
    problem, options = part_at(part, 0, request.options)
    table, plans = compare_plans(problem, request.policies, options)
    if not plans:
        raise InputError(table.error[0])
    return _pictures(best_plan(table, plans))


def _pictures(plan: Plan) -> tuple[bytes, bytes]:
    return plot_as_png(plot_stock, plan, size=(6, 3.8)), plot_as_png(plot_costs, plan, size=(6, 3.8))


def plan_schedule(messages: Messages, file: str, given: Given) -> ShownSchedule:
    """Make the schedule of a file of parts."""
    request = replace(ScheduleRequest.of(Flags(given), file), output=WORKBOOK)
    return ShownSchedule(run_schedule(request, messages).schedule, Path(WORKBOOK).read_bytes())


def try_cures(
    messages: Messages, file: str, choices: Choices, trials: Sequence[Trial], before: Schedule
) -> ShownSchedule:
    """Make the schedule again with some trials, as a change from the one `before` them."""
    request = request_with(trials, file, choices.with_flag("previous", before))
    warn(f"Tried on the page, and in no file: {'; '.join(trial.words for trial in trials)}.", TRIALS)
    plan = run_schedule(replace(request, output=WORKBOOK), messages).schedule
    if len(lost := plan.errors[~plan.errors.row.isin(before.errors.row)]):  # its cost would seem to be saved
        raise InputError(f"{lost.part.iloc[0]!r} could not be planned: {lost.reason.iloc[0]}")
    return ShownSchedule(plan, Path(WORKBOOK).read_bytes())


def draw_schedule(messages: Messages, schedule: Schedule, part: str | None) -> bytes:
    """Draw a schedule, or one of its parts."""
    return plot_as_png(plot_schedule, schedule, part)
