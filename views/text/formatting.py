"""Plans and their numbers, written for people."""

import itertools
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from ...analysis.compare import other_delivery
from ...models.problem import Problem
from ...models.results.columns import COLUMNS, label_of
from ...models.results.plan import Plan, added_costs, built_in_payer, payer_of
from ...models.results.timetable import DAYS_IN_YEAR, TIME_COLUMNS
from ...models.wording import amount, percent, quantity

_TIME_TITLES = {"production_end": "made by", "time": "ships", "arrival": "arrives"}


def time_scale(unit: str) -> tuple[float, str]:
    """Return the factor and the plural unit in which to show times: days for a year, else the unit itself."""
    return (DAYS_IN_YEAR, "days") if unit.lower() in ("year", "years") else (1, unit.removesuffix("s") + "s")


def saving_words(before: float, after: float, against: str, currency: str | None = None) -> str:
    """Say how much a cost of `after` saves on one of `before`, which `against` describes."""
    verb, change = "saves" if after <= before else "costs a further", abs(before - after)
    return f"That {verb} {money(change, currency)} ({percent(change / before)}) against {against}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, such as "1 part" or "1,200 parts"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(value: float, currency: str | None = None) -> str:
    """Write a sum of money with thousands separators, and with its currency if that is known."""
    figure = f"{value:z,.2f}" if abs(value) >= 1 or abs(value) < 1e-9 else amount(value)
    return f"{figure} {currency}" if currency else figure


def duration(problem: Problem, time: float) -> str:
    """Write a time in the problem's unit as `time_scale` shows it, such as "12.50 days"."""
    factor, unit = time_scale(problem.time_unit)
    return f"{amount(time * factor)} {unit}"


def sizes_text(sizes: Sequence[float]) -> str:
    """Write a list of sizes, with repeats and the middle of a long list folded."""
    parts = []
    for size, run in itertools.groupby(sizes):
        count = sum(1 for _ in run)
        parts += [f"{count} x {quantity(size)}"] if count > 2 else [quantity(size)] * count
    return ", ".join(parts if len(parts) <= 6 else [*parts[:3], "...", *parts[-2:]])


def aligned(rows: Iterable[Sequence[str]], left: Iterable[int] = (0,)) -> str:
    """Lay out rows of text in columns, which are right-aligned unless their index is in `left`."""
    table, left_aligned = list(rows), set(left)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if place in left_aligned else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in table
    )


def html_table(rows: Iterable[Sequence[str]], header: Sequence[str] = ()) -> str:
    """Return an HTML table whose first column heads the rows. All text is escaped."""
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in header)
    body = "".join(
        f'<tr><th scope="row">{escape(row[0])}</th>{"".join(f"<td>{escape(c)}</td>" for c in row[1:])}</tr>'
        for row in rows
    )
    return f"<table>{f'<thead><tr>{head}</tr></thead>' if head else ''}<tbody>{body}</tbody></table>"


def delivery_words(delivery: str) -> str:
    """Write a kind of delivery as it stands in a sentence."""
    return "on call" if delivery == "on_call" else "on consignment"


def switch_words(delivery: str, saving: str, unit: str) -> str:
    """Say that a switch from this kind of delivery to the other would save `saving` per `unit` of time."""
    other = other_delivery(delivery)
    how = "stock waits at the vendor" if other == "on_call" else "each shipment leaves as soon as it is made"
    kind = delivery_words(other)
    return f"Delivery {kind}, where {how}, would save {saving} per {unit} (--delivery {other})."


def status_words(plan: Plan) -> str:
    """Say whether a plan is proven optimal, and if not, why."""
    if plan.solver is None:
        return "sizes as given or rounded, not optimised" + (f"; {plan.note}" if plan.note else "")
    if plan.fill_rate:
        return f"NOT proven optimal: {plan.note}"
    if plan.proven_optimal:
        return f"proven optimal by {plan.solver}"
    gap = "unknown" if plan.gap is None or plan.gap == math.inf else percent(plan.gap)
    return f"NOT proven optimal by {plan.solver} (gap {gap}): {plan.note}"


def plan_rows(plan: Plan) -> list[tuple[str, str]]:
    """Return the labels and values with which a plan prints."""
    per = f"per {plan.problem.time_unit}"
    shape = ""
    if plan.head_length is not None:
        shape = f" (head of {plan.head_length})"
    elif plan.policy == "geometric" and plan.growth_ratio is not None:
        shape = f" (lambda {plan.growth_ratio:.4f})"
    rows = [
        ("policy", plan.policy + shape),
        ("shipments", f"n = {plan.n}: {sizes_text(plan.shipments)}"),
        ("lot size", f"{quantity(plan.lot_size)}, every {duration(plan.problem, plan.cycle_time)}"),
        ("cost", f"{amount(plan.cost)} {per} ({plan.accounting} accounting)"),
        ("paid by", f"vendor {amount(plan.vendor_cost)}, buyer {amount(plan.buyer_cost)}"),
    ]
    rows += extension_rows(plan)
    if plan.revenue is not None and plan.profit is not None:
        rows.append(("profit", f"{amount(plan.profit)} {per}, from revenue {amount(plan.revenue)}"))
    if plan.pack_size and plan.solver:
        rows.append(("packs of", quantity(plan.pack_size)))
    if plan.delivery != "on_call":
        rows.append(("delivery", delivery_words(plan.delivery)))
    if plan.service_level is not None:
        rows.append(("service level", percent(plan.service_level)))
    if plan.fill_rate:
        stock = amount(plan.safety_stock)
        rows.append(("fill rate", f"{percent(plan.fill_rate)}, with a safety stock of {stock}"))
    if plan.fill_rate or plan.problem.lead_time:
        start = amount(plan.start_point)
        rows.append(("reorder point", f"{amount(plan.reorder_point)}; a lot starts at {start}"))
    return [
        *([("part", plan.problem.name)] if plan.problem.name else []),
        *rows,
        ("status", status_words(plan)),
    ]


def extension_rows(plan: Plan) -> list[tuple[str, str]]:
    """Return a label and a value for each cost that an extension adds, and for each of the plan's values."""
    rows = [
        ("extra_cost", f"{amount(cost)}, counted as the buyer's")
        if name == "extra"
        else (
            name,
            f"{amount(cost)}{' more' if built_in_payer(name) else ''}, paid by the {payer_of(plan, name)}",
        )
        for name, cost in added_costs(plan).items()
    ]
    return rows + [(name, f"{value:.6g}") for name, value in plan.values.items()]


def timetable_rows(plan: Plan, most: int = 24) -> list[list[str]]:
    """Return a header and the rows of a plan's timetable. Beyond `most` rows the middle is left out."""
    table = plan.timetable()
    factor, _ = time_scale(plan.problem.time_unit)
    table[table.columns.intersection(TIME_COLUMNS)] *= factor
    if is_cut := len(table) > most:
        table = pd.concat([table.head(most - 4), table.tail(3)])
    times = {name: title for name, title in _TIME_TITLES.items() if name in table}
    rows = [
        [str(row.shipment), *(amount(getattr(row, name)) for name in times), quantity(row.size)]
        + [amount(row.good_units), amount(row.rejects), amount(row.screening_end)]
        for row in table.itertuples()
    ]
    if is_cut:
        rows.insert(-3, ["..."] * len(rows[0]))
    return [["shipment", *times.values(), "size", "good", "rejects", "screened by"], *rows]


def timetable_caption(plan: Plan) -> str:
    """Say when production ends, and in what unit the timetable is."""
    problem = plan.problem
    _, unit = time_scale(problem.time_unit)
    return (
        f"Production starts at 0 and ends at {duration(problem, plan.lot_size / problem.production_rate)}. "
        f"Times are in {unit}."
    )


def wrapped(text: str) -> str:
    """Break a paragraph into lines for the terminal."""
    return textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False)


_FORMATS: dict[str, Callable[[Any], str]] = {
    "units": amount,
    "money": amount,
    "share": percent,
    "tiny": "{:.1e}".format,
    "mark": lambda best: "<- best" if best else "",
}
"""How each kind of result column is written."""


def table_text(table: pd.DataFrame, columns: list[str], titles: Mapping[str, str] | None = None) -> str:
    """Lay out some columns of a table of results. `titles` replaces the usual labels of columns."""

    def cell(name: str, value: Any) -> str:
        if value is None:
            return "-"
        if name in COLUMNS and COLUMNS[name].kind in _FORMATS:
            return _FORMATS[COLUMNS[name].kind](value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.6g}" if isinstance(value, float) else str(value)

    cells = table[columns].astype(object).to_numpy(na_value=None)
    rows = [[cell(name, value) for name, value in zip(columns, row, strict=True)] for row in cells]
    left = [place for place, name in enumerate(columns) if table[name].dtype.kind in "Ob"]
    return aligned([[(titles or {}).get(name, label_of(name)) for name in columns], *rows], left)
