"""A schedule in a few sentences, and the summary with which it prints."""

import pandas as pd

from ...models.schedule.result import Schedule
from ...models.wording import percent
from .formatting import aligned, counted, money, wrapped
from .schedule_tables import ScheduleTables, day_words, written

MOST_ACTIONS, MOST_SHORTAGES = 12, 5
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
    return f"{', and '.join(clauses)}." if clauses else "No part is short."


def schedule_text(plan: Schedule) -> str:
    """Write the headline, the first of this week's actions and the first shortages."""
    tables = ScheduleTables(plan)
    actions = tables.this_week().drop(columns=["Description", "Packs", "Then"], errors="ignore")
    first = written(tables.shortages().head(MOST_SHORTAGES)).to_dict("records")
    shortages = [
        f"{part}: {row['Kind'].lower()} from {row['From']} to {row['To']}, by up to "
        f"{row['Short by']}. {row['Why']}"
        for part, row in zip(tables.plan.shortages.part, first, strict=False)
    ]
    lines = [wrapped(f"{headline(plan)} {proof_words(plan)}"), "", tables.week_words()]
    if len(actions):
        lines += [_aligned(actions.head(MOST_ACTIONS)), *_rest(actions, MOST_ACTIONS)]
    lines += ["", shortage_words(plan)]
    lines += map(wrapped, shortages)
    return "\n".join([*lines, *_rest(plan.shortages, MOST_SHORTAGES)])


def _aligned(table: pd.DataFrame) -> str:
    left = [place for place, header in enumerate(table) if header != "Quantity"]
    return aligned([list(table), *written(table).to_numpy().tolist()], left)


def _rest(table: pd.DataFrame, shown: int) -> list[str]:
    return [f"... and {len(table) - shown:,} more."] if len(table) > shown else []
