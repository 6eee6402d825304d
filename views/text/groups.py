"""A group's plan in words and figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...models.results.columns import label_of
from ...models.results.group import GroupPlan
from ...models.wording import amount, percent, quantity
from .formatting import aligned, time_scale

_PRINTED = ("every", "n", "q", "lot_size", "cost", "alone_cost", "buyer_cost", "alone_buyer_cost")


def group_text(group: GroupPlan, most: int = 10) -> str:
    """Write a group's summary, and a table of its first `most` rows."""
    factor, unit = time_scale(group.time_unit)
    summary = [("cost", f"{amount(group.cost)} per {group.time_unit}")]
    if group.alone_cost is not None:
        shared = "a truck" if group.interval else "a set-up"
        label = "without budgets" if group.limits else f"with {shared} each"
        change = group.cost / group.alone_cost - 1
        difference = f"{percent(abs(change))} {'more' if change > 0 else 'less'}"
        summary.append((label, f"{amount(group.alone_cost)}; this is {difference}"))
    for what, time in (("a truck", group.interval), ("a lot", group.cycle_time)):
        summary += [(f"{what} every", f"{amount(time * factor)} {unit}")] if time else []
    for name, limit in group.limits.items():
        worth = f"one more is worth {amount(group.prices[name])} per {group.time_unit}"
        summary.append((name, f"{amount(group.used[name])} of {quantity(limit)} used; {worth}"))
    unproven = f"NOT proven optimal (gap {percent(min(group.gap, 1))}): {group.note}"
    summary.append(("status", "proven optimal" if group.proven_optimal else unproven))
    results = group.table.iloc[:most, list(group.table.columns).index("policy") :]
    columns = [name for name in _PRINTED if name in results]
    rows = [
        [part, *(str(value) if isinstance(value, int) else amount(value) for value in values)]
        for part, values in zip(group.parts, results[columns].itertuples(index=False), strict=False)
    ]
    more = f"\n... and {len(group.parts) - most:,} more rows" if len(group.parts) > most else ""
    if stockouts := int((group.table.stockout_share > 0).sum()):
        more += (
            f"\nWarning: {stockouts:,} of the plans run out of stock unless production starts early, as it "
            'does in the timetable.\nUse --accounting physical (accounting="physical") to plan for that.'
        )
    header = ["", *map(label_of, columns)]
    return f"{aligned(summary, left=(0, 1))}\n\n{aligned([header, *rows])}{more}"


def groups_table(groups: Mapping[str, GroupPlan], errors: Mapping[str, str], days: float) -> pd.DataFrame:
    """Return a table with a row for each group. `days` is the number of days in the groups' unit of time."""
    rows: list[dict[str, Any]] = []
    for name, group in groups.items():
        row = {"group": name or "all", "cost": group.cost, "alone_cost": group.alone_cost}
        row |= {"bound": group.bound, "gap": group.gap}
        for key in ("interval", "cycle_time"):
            if time := getattr(group, key):
                row[f"{key}_days"] = time * days
        for budget in group.limits:
            for suffix, values in (("limit", group.limits), ("used", group.used), ("price", group.prices)):
                row[f"{budget}_{suffix}"] = values[budget]
        rows.append(row | {"proven_optimal": group.proven_optimal, "note": group.note or None})
    return pd.DataFrame([*rows, *({"group": name, "error": error} for name, error in errors.items())])
