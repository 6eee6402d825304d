"""A group's plan in words and figures."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...models.results.columns import label_of
from ...models.results.group import GroupPlan
from ...models.wording import amount, percent, quantity
from .formatting import aligned, clock_of

_PRINTED = ("every", "n", "q", "lot_size", "cost", "alone_cost", "buyer_cost", "alone_buyer_cost")


def group_text(group: GroupPlan, most: int = 10) -> str:
    factor, unit = clock_of(group.time_unit)
    facts = [("cost", f"{amount(group.cost)} per {group.time_unit}")]
    if group.alone_cost is not None:
        how = (
            "without budgets"
            if group.limits
            else "with a truck each"
            if group.interval
            else "with a set-up each"
        )
        change = group.cost / group.alone_cost - 1
        facts.append(
            (
                how,
                f"{amount(group.alone_cost)}; this is {percent(abs(change))} "
                f"{'more' if change > 0 else 'less'}",
            )
        )
    for what, time in (("a truck", group.interval), ("a lot", group.cycle_time)):
        facts += [(f"{what} every", f"{amount(time * factor)} {unit}")] if time else []
    for name, limit in group.limits.items():
        worth = f"one more is worth {amount(group.prices[name])} per {group.time_unit}"
        facts.append((name, f"{amount(group.used[name])} of {quantity(limit)} used; {worth}"))
    doubt = f"NOT proven optimal (gap {percent(min(group.gap, 1))}): {group.note}"
    facts.append(("status", "proven optimal" if group.proven_optimal else doubt))
    results = group.table.iloc[:most, list(group.table.columns).index("policy") :]
    columns = [name for name in _PRINTED if name in results]
    rows = [
        [part, *(str(value) if isinstance(value, int) else amount(value) for value in values)]
        for part, values in zip(group.parts, results[columns].itertuples(index=False), strict=False)
    ]
    more = f"\n... and {len(group.parts) - most:,} more rows" * (len(group.parts) > most)
    if short := int((group.table.stockout_share > 0).sum()):
        more += (
            f"\nWarning: {short:,} of the plans run out of stock unless production starts early, as it does "
            "in the "
            'timetable.\nUse --accounting physical (accounting="physical") to plan for that.'
        )
    header = ["", *map(label_of, columns)]
    return f"{aligned(facts, left=(0, 1))}\n\n{aligned([header, *rows])}{more}"


def groups_table(groups: Mapping[str, GroupPlan], errors: Mapping[str, str], days: float) -> pd.DataFrame:
    """A row a group."""
    rows: list[dict[str, Any]] = []
    for name, group in groups.items():
        row = {
            "group": name or "all",
            **{key: getattr(group, key) for key in ("cost", "alone_cost", "bound", "gap")},
        }
        row |= {
            f"{key}_days": time * days for key in ("interval", "cycle_time") if (time := getattr(group, key))
        }
        for budget, limit in group.limits.items():
            row |= {
                f"{budget}_limit": limit,
                f"{budget}_used": group.used[budget],
                f"{budget}_price": group.prices[budget],
            }
        rows.append(row | {"proven_optimal": group.proven_optimal, "note": group.note or None})
    return pd.DataFrame([*rows, *({"group": name, "error": error} for name, error in errors.items())])
