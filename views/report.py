"""One problem as a single HTML page to hand on."""

import base64
import io
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from html import escape
from importlib.resources import files
from typing import Any, Unpack

import pandas as pd

from ..analysis.compare import comparison
from ..analysis.influence import REACH, STEP, Side, influences
from ..data.files import replacing
from ..models.fields import FIELDS
from ..models.plan import Plan
from ..models.policies import Policies, find_policies
from ..models.problem import Problem
from ..models.wording import amount, percent, quantity
from ..solvers.options import ModelOptions, checked, lists_options
from ..solvers.solve import evaluate, solve
from . import text as display
from .canvas import new_axes
from .plots import plot_costs, plot_stock
from .text import duration, html_table


@lists_options
def report(
    problem: Problem,
    path: str | os.PathLike[str] | None = None,
    policies: Policies = None,
    *,
    pack_size: float = 1,
    shipments: Iterable[float] | None = None,
    **options: Unpack[ModelOptions],
) -> str:
    """The page's HTML, also written to `path` if one is given. `shipments` is today's practice."""
    settled, families = checked(options, ModelOptions), find_policies(policies)
    plans = [solve(problem, family, **options) for family in families]
    table = comparison(families, plans)
    best = plans[int(table.best.argmax())]
    plan = best.rounded(pack_size)
    today = None if shipments is None else evaluate(problem, shipments, plan.accounting)
    title = escape(f"Shipment plan: {problem.name}" if problem.name else "Shipment plan")
    header, *rows = display.timetable_rows(plan, most=200, whole=True)
    parts = [
        f"<h1>{title}</h1>",
        _paragraph(f"{_recommendation(plan)} {_saving(plan, today, pack_size, settled)}", "recommendation"),
        _paragraph(_warning(plan, families, pack_size), "warning"),
        _section(
            "Timetable",
            display.timetable_caption(plan) + " Good units and rejects are expected values.",
            _table(["No.", *header[1:]], rows),
        ),
        _section(
            "Policies compared",
            f"Each policy's best plan before rounding, proven optimal, under {plan.accounting} accounting.",
            _comparison(table, problem),
        ),
        _section(
            "Stock over one cycle",
            "At mean rates, following the timetable.",
            _chart(plot_stock, plan, "Stock over one cycle"),
        ),
        _section(
            "Where the money goes",
            f"The vendor pays {amount(plan.vendor_cost)} and the buyer {amount(plan.buyer_cost)} per "
            f"{problem.time_unit}.",
            _chart(plot_costs, plan, "Cost by component"),
        ),
        _section(
            "Which inputs matter most",
            f"Each input is moved alone, as far as 1/{REACH} and {REACH} times its value. The last two "
            f"columns say how far {best.policy} stays the best policy, and which takes over. Sizes and "
            "their number adjust meanwhile.",
            _influences(problem, best.policy, families, settled),
        ),
        _section("Inputs", "", _inputs(plan)),
        _paragraph("Made with lotship, after the model of Zhou, Zhang and Lin (2017).", "note"),
    ]
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    page = (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n"
        + "\n".join(parts)
        + "\n</body>\n</html>\n"
    )
    if path is not None:
        with replacing(path) as scratch:
            scratch.write_text(page, encoding="utf-8")
    return page


def _recommendation(plan: Plan) -> str:
    sizes = display.sizes_text(plan.shipments)
    how = "in one shipment" if plan.n == 1 else f"in {plan.n} shipments of {sizes} units"
    if plan.n > 1 and len(set(plan.shipments)) == 1:
        how = f"in {plan.n} equal shipments of {quantity(plan.q)} units"
    return (
        f"Make a lot of {quantity(plan.lot_size)} units every {duration(plan.problem, plan.cycle_time)} and "
        f"send it {how} (policy {plan.policy}), at a joint cost of {amount(plan.cost)} per "
        f"{plan.problem.time_unit}."
    )


def _saving(plan: Plan, today: Plan | None, pack_size: float, options: dict[str, Any]) -> str:
    if today is not None:
        other, what = today, "today's shipments"
    elif plan.policy != "equal":
        other, what = solve(plan.problem, "equal", **options).rounded(pack_size), "the best equal shipments"
    elif plan.n > 1:
        single: dict[str, Any] = options | {"limits": replace(plan.limits, max_shipments=1)}
        other, what = solve(plan.problem, "equal", **single), "shipping each lot whole"
    else:
        return "Splitting the lot would save nothing."
    saving = other.cost - plan.cost
    verb = "saves" if saving >= 0 else "costs a further"
    return f"That {verb} {amount(abs(saving))} ({percent(abs(saving) / other.cost)}) against {what}."


def _warning(plan: Plan, policies: Policies, pack_size: float) -> str:
    if not plan.stockout_share:
        return ""
    text = (
        "Stock-out warning: if production starts only just in time for the first shipment, this plan "
        f"leaves the buyer without stock {percent(plan.stockout_share)} of the time. The timetable below "
        f"starts early enough to avoid that, and the plan then really costs {amount(plan.physical_cost)}."
    )
    if plan.accounting == "physical":
        return text
    plans = [
        solve(plan.problem, policy, accounting="physical", limits=plan.limits)
        for policy in find_policies(policies)
    ]
    better = min(plans, key=lambda plan: plan.cost).rounded(pack_size)
    return (
        f"{text} With --accounting physical, the best plan ships {display.sizes_text(better.shipments)} "
        f"units and really costs {amount(better.cost)}."
    )


def _comparison(table: pd.DataFrame, problem: Problem) -> str:
    rows = [
        [
            row.policy.replace("_", "_\u200b"),
            str(row.n),
            quantity(row.q),
            quantity(row.lot_size),
            amount(row.cost),
        ]
        + ["best" if row.best else percent(row.gap), percent(row.stockout_share)]
        for row in table.itertuples()
    ]
    return _table(
        ["Policy", "n", "First size", "Lot", f"Cost per {problem.time_unit}", "Above best", "Out of stock"],
        rows,
    )


def _influences(problem: Problem, best: str, policies: Policies, options: dict[str, Any]) -> str:
    def side(one: Side, beyond: str) -> str:
        return _figure(one.value) + (f", then {one.next_policy}" if one.next_policy else f" or {beyond}")

    rows = [
        [one.field.replace("_", " ").capitalize(), _figure(one.value)]
        + ["no plan" if math.isnan(one.effect) else f"{one.effect:+z.2%}"]
        + [side(one.below, "less"), side(one.above, "more")]
        for one in influences(problem, best, policies, **options)
    ]
    return _table(["Input", "Now", f"Cost if {STEP:.0%} higher", "Down to", "Up to"], rows)


def _figure(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"


def _inputs(plan: Plan) -> str:
    problem = plan.problem
    values = {
        name: value for name, value in (problem.to_dict() | plan.limits.given()).items() if name in FIELDS
    }
    rows = [
        [FIELDS[name].label(problem.time_unit), value if isinstance(value, str) else f"{value:.12g}"]
        for name, value in values.items()
    ]
    if plan.service_level is not None:
        rows.append(["Service level", percent(plan.service_level)])
    return _table(["Input", "Value"], rows)


def _paragraph(text: str, kind: str) -> str:
    return f'<p class="{kind}">{escape(text)}</p>' if text else ""


def _section(heading: str, note: str, content: str) -> str:
    return f"<section><h2>{heading}</h2>{_paragraph(note, 'note')}{content}</section>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    titles = [cell if cell == "n" else cell[0].upper() + cell[1:] for cell in header]
    return f'<div class="scroll">{html_table(rows, titles)}</div>'


def _chart(draw: Any, plan: Plan, description: str) -> str:
    buffer = io.BytesIO()
    draw(plan, new_axes((5.6, 3.4))).figure.savefig(buffer, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{encoded}">'
