"""What each command prints for people."""

from collections.abc import Sequence

import pandas as pd

from ...analysis.compare import best_plan, delivery_saving
from ...data.columns.metadata import TableMetadata
from ...data.options import PartsOptions
from ...models.results.plan import Plan
from ...models.wording import amount, percent
from . import formatting
from .formatting import aligned, counted, money, sizes_text, status_words, switch_words, table_text, wrapped
from .headlines import FILL_RATE_DOUBT, today_lines


def of_comparison(table: pd.DataFrame, plans: Sequence[Plan]) -> str:
    """Write the table of `compare`, followed by the cheapest plan and any doubts about the plans."""
    reasons = table.error.astype(object).fillna("")
    notes = ["infeasible" if why.startswith("infeasible") else why and "not taken" for why in reasons]
    has_fill_rate = "fill_rate" in table
    stock = ["safety_stock", "reorder_point"] if has_fill_rate else ["stockout_share"]
    columns = ["policy", "n", "q", "lot_size", "cost", "gap", *stock, "best", "note"]
    lines = [table_text(table.assign(note=notes), columns, {"note": ""})]
    if plans:
        best = best_plan(table, plans)
        rounded = [plan for plan in plans if plan.pack_size and plan.policy not in ("equal", "optimal")]
        is_proven = all(plan.proven_optimal for plan in plans) and "not taken" not in notes
        is_proven |= any(
            plan.pack_size and plan.policy == "optimal" and plan.proven_optimal for plan in plans
        )
        lines.append(
            f"\nCheapest{'' if is_proven else ' found'}: {best.policy}, n={best.n} "
            f"({sizes_text(best.shipments)}), cost {amount(best.cost)} per {best.problem.time_unit}."
        )
        if warned := [plan for plan in (best, *plans) if plan.warning]:
            lines.append(wrapped(warned[0].warning))
        if saving := delivery_saving(table):
            lines.append(wrapped(switch_words(best.delivery, amount(saving), best.problem.time_unit)))
        if has_fill_rate:
            return "\n".join([*lines, f"No plan here is proven optimal: {best.note}."])
        if rounded:
            names = ", ".join(plan.policy for plan in rounded)
            lines.append(wrapped(f"Rounded to whole packs, and not proven: {names}."))
        unproven = [plan for plan in plans if not (plan.proven_optimal or plan in rounded)]
        lines += [f"{plan.policy}: {status_words(plan)}" for plan in unproven]
    return "\n".join(lines)


def of_plan(plan: Plan, today: Plan | None) -> str:
    """Write a plan with its costs and timetable, and what it saves on today's practice if that is given."""
    costs = [(name.replace("_", " "), amount(cost)) for name, cost in plan.costs.items() if cost]
    timetable = f"{formatting.timetable_caption(plan)}\n{aligned(formatting.timetable_rows(plan), left=())}"
    parts = [str(plan), aligned(costs), timetable]
    if today:
        verb, change = "saves" if plan.cost <= today.cost else "costs a further", abs(today.cost - plan.cost)
        parts.append(f"Today's practice:\n{today}")
        parts.append(
            f"The best plan {verb} {amount(change)} per {plan.problem.time_unit} "
            f"({percent(change / today.cost)})."
        )
    return "\n\n".join(parts)


def of_sweep(table: pd.DataFrame, field: str, points: pd.DataFrame) -> str:
    """Write the table of a sweep, followed by its break-even `points`."""
    stock = table.columns.intersection(["safety_stock", "reorder_point"])
    columns = [field, "policy", "n", "q", "lot_size", *stock, "cost", "gap", "best"]
    changes = "".join(
        f"\nAt {field} = {point.value:.6g} the best policy changes from {point.below} to {point.above}."
        for point in points.itertuples()
    )
    return f"{table_text(table, columns)}\n{changes}".rstrip()


def of_batch(
    table: pd.DataFrame, metadata: TableMetadata, options: PartsOptions, items: int, failed: int
) -> str:
    """Say how many parts were solved, what they save, and how many plans need a warning."""
    lines = [f"{items - failed:,} of {items:,} items solved{f'; {failed:,} with errors' if failed else ''}."]
    results = list(table.columns)[list(table.columns).index("policy") :]
    if "saving" in results:
        compared = table[table.best & table.saving.notna()]
        lines += [_total_saving(compared, metadata), *map(wrapped, today_lines(compared, metadata, options))]
    if options.accounting != "physical" and (
        stockouts := int((table.best & (table.stockout_share > 0)).sum())
    ):
        lines.append(
            f"Warning: the best plan runs out of stock for {stockouts:,} of them (see stockout_share); "
            "--accounting physical avoids that."
        )
    counts = table.best if "shipments" in table and table.best.any() else table.error.isna()
    if "start_point" in results:
        lines.append(FILL_RATE_DOUBT)
        if unsure := int((table.best & table.warning.notna()).sum()):
            lines.append(f"Warning: for {unsure:,} of them the fill rate is less sure (see warning).")
    elif "proven_optimal" in table and (unproven := int((counts & ~table.proven_optimal).sum())):
        lines.append(f"Warning: {unproven:,} of the plans are not proven optimal (see proven_optimal).")
    return "\n".join(lines)


def _total_saving(best: pd.DataFrame, metadata: TableMetadata) -> str:
    if metadata.is_mixed or best.empty:
        reason = "no part has one" if best.empty else "the rows' units differ"
        return f"There is no total saving: {reason}."
    today, saving = best.today_cost.sum(), best.saving.sum()
    return (
        f"Today's lots of {counted(len(best), 'part')} cost {money(today, metadata.currency)} per "
        f"{metadata.time_unit_or_year}; the best plans {'save' if saving >= 0 else 'cost a further'} "
        f"{money(abs(saving), metadata.currency)} ({percent(abs(saving) / today)})."
    )
