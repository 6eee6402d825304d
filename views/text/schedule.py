"""A schedule in a few sentences, and the summary with which it prints."""

from collections.abc import Sequence, Sized

import pandas as pd

from ...models.schedule.result import Schedule
from ...models.wording import percent
from .formatting import aligned, counted, money, wrapped
from .schedule_tables import ScheduleTables, day_words, written

MOST_ACTIONS, MOST_SHORTAGES, MOST_DELAYS = 12, 5, 2
_CENTS = 0.045
"""A workbook has each of up to nine costs to the cent, so their sum may be off by this much."""
ROUNDED = (
    "Quantities are rounded up to whole units, and stocks and costs are those of the exact schedule. Make it "
    "again each week, since it leaves only the safety stock at its end."
)


def headline(plan: Schedule) -> str:
    """Say what a schedule covers and what it costs."""
    period = "working day" if plan.period == "day" else plan.period
    text = (
        f"The schedule of {counted(len(plan.parts), 'part')} for {counted(plan.periods, period)} from "
        f"{day_words(plan.start)} costs {money(plan.cost, plan.currency)}."
    )
    failed = len(plan.errors)
    return f"{text} {counted(failed, 'other part')} could not be planned." if failed else text


def proof_words(plan: Schedule) -> str:
    """Say whether a schedule is proven optimal, and if not, how far it may be from that."""
    if plan.proven_optimal:
        return f"It is proven optimal by {plan.solver}."
    if plan.bound is None and not plan.cost and plan.shortages.empty:
        return ""  # there is nothing to improve on
    if plan.bound is None or plan.gap is None:
        return f"It is not proven optimal. {plan.note}"
    bound = f"its cost is at most {percent(plan.gap)} above the least, and none is under {money(plan.bound)}"
    return f"It is not proven optimal: {bound}. {plan.note}"


def shortage_words(plan: Schedule) -> str:
    """Count the parts that run out, and those that only fall below their safety stock."""
    short = plan.with_labels().shortages
    late = short.part[short.kind == "backlog"].nunique()
    low = short.part.nunique() - late
    clauses = [
        f"{counted(count, 'part')} {singular if count == 1 else plural}"
        for count, singular, plural in (
            (late, "runs out of stock", "run out of stock"),
            (low, "falls below its safety stock", "fall below their safety stock"),
        )
        if count
    ]
    if plan.delays:
        clauses.append(
            f"{counted(len(plan.delays), 'delay')} by closed days will cause a backlog within a week"
        )
    return f"{', and '.join(clauses)}." if clauses else "No part is short."


def is_what_if(plan: Schedule) -> bool:
    """Whether a schedule starts on the same day as its previous one."""
    return plan.comparison is not None and plan.comparison["start"] == plan.start.isoformat()


def comparison_words(plan: Schedule) -> str:
    """Say what has become of the cost and the shortage since the previous schedule, if there is one."""
    if not (before := plan.comparison) or not before["periods"]:
        return ""
    figures: dict[str, Sequence[float]] = {
        "the parts that run out of stock": before["parts_out"],
        f"the parts' largest backlogs, in {plan.measure},": before["backlog"],
        "the parts that only fall below their safety stock": before["parts_low"],
    }
    moves = [f"{what} go from {old:,.0f} to {new:,.0f}" for what, (old, new) in figures.items() if old != new]
    shortage = "; ".join(moves) or "the shortage is the same"
    if (cost := before["cost"]) is None:
        return f"In the {counted(before['periods'], plan.period)} that both schedules cover, {shortage}."
    more = plan.cost - cost
    share = f" ({percent(abs(more) / cost)})" if cost > 0 else ""
    way = f"{money(abs(more), plan.currency)}{share} {'more' if more > 0 else 'less'} than"
    basis = " would on today's inputs" if before["is_recosted"] else ""
    costs = f"It costs {'the same as' if abs(more) < _CENTS else way} the previous schedule{basis}."
    return f"{costs} {shortage[0].upper()}{shortage[1:]}."


def change_words(plan: Schedule) -> str:
    """Count the changes since the previous schedule, if there is one."""
    if not (plan.comparison and plan.comparison["periods"]):
        return ""
    counts = plan.changes.change.value_counts()
    kinds = [f"{counts[kind]:,} {kind}" for kind in ("new", "dropped", "moved", "resized") if kind in counts]
    since = "" if is_what_if(plan) else f" since the schedule from {day_words(plan.comparison['start'])}"
    return f"Changes{since}: {', '.join(kinds)}." if kinds else f"Nothing has changed{since}."


def advice_words(plan: Schedule) -> str:
    """Count the open orders that are worth a call to their vendor, if there are any."""
    counts = plan.orders.advice.value_counts()
    words = {"pull in": "to pull in", "push out": "to push out", "not needed": "not needed in these periods"}
    kinds = [f"{counts[advice]:,} {text}" for advice, text in words.items() if advice in counts]
    return f"Open orders: {', '.join(kinds)}." if kinds else ""


def schedule_text(plan: Schedule) -> str:
    """Write the headline, and the first of this week's actions, of the changes and of the shortages.

    A what-if lists only what moved, and so not the week's actions.
    """
    tables = ScheduleTables(plan)
    actions = tables.this_week().drop(columns=["Description", "Packs", "Then"], errors="ignore")
    changes = tables.changes().drop(columns="Description", errors="ignore")
    shortages = []
    for row in written(tables.shortages().head(MOST_SHORTAGES)).to_dict("records"):
        site = row.get(f"{plan.by} ") or row.get(plan.by)
        subject = (
            row["Part"] + f" ({site})" * bool(site) + f", on line {row.get('Line')}" * bool(row.get("Line"))
        )
        spell = f"{row['Kind'].lower()} from {row['From']} to {row['To']}, by up to {row['Short by']}"
        is_said = any(text.startswith(row["Why"][:-1]) for text in plan.overloads[:MOST_SHORTAGES])
        shortages.append(wrapped(f"{subject}: {spell}. {'' if is_said else row['Why']}".strip()))
    paragraphs = [
        [wrapped(f"{headline(plan)} {proof_words(plan)}".strip())],
        [] if is_what_if(plan) else [tables.week_words(), *_listed(actions)],
        [wrapped(f"{comparison_words(plan)} {change_words(plan)}".strip()), *_listed(changes)],
        [
            shortage_words(plan),
            *map(wrapped, plan.overloads[:MOST_SHORTAGES]),
            *_rest(plan.overloads, MOST_SHORTAGES),
            *shortages,
            *_rest(plan.shortages, MOST_SHORTAGES),
        ],
        [*map(wrapped, plan.delays[:MOST_DELAYS]), *_rest(plan.delays, MOST_DELAYS)],
        [advice_words(plan)],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if any(lines))


def _listed(table: pd.DataFrame) -> list[str]:
    """The first rows of a table, if it has any, and a count of the rest."""
    left = [place for place, header in enumerate(table) if header not in ("Quantity", "Was")]
    rows = written(table.head(MOST_ACTIONS)).to_numpy().tolist()
    return [aligned([list(table), *rows], left), *_rest(table, MOST_ACTIONS)] if rows else []


def _rest(table: Sized, shown: int) -> list[str]:
    return [f"... and {len(table) - shown:,} more."] if len(table) > shown else []
