"""What each command prints for people."""

from collections.abc import Sequence

import pandas as pd

from ...analysis.compare import delivery_saving
from ...data.columns.metadata import TableMetadata
from ...models.fields import FIELDS, RATES
from ...models.rates import Beta
from ...models.results.plan import Plan
from ...models.wording import amount, percent
from .formatting import (
    aligned,
    counted,
    money,
    sizes_text,
    status,
    switch_words,
    table_text,
    timetable_caption,
    timetable_rows,
    wrapped,
)


def of_comparison(table: pd.DataFrame, plans: Sequence[Plan]) -> str:
    reasons = table.error.astype(object).fillna("")
    notes = ["infeasible" if why.startswith("infeasible") else why and "not taken" for why in reasons]
    columns = ["policy", "n", "q", "lot_size", "cost", "gap", "stockout_share", "best", "note"]
    if is_searched := "fill_rate" in table:
        columns[6:7] = ["safety_stock", "reorder_point"]
    lines = [table_text(table.assign(note=notes), columns, {"note": ""})]
    if plans:
        best = next(plan for plan in plans if plan.policy == table.policy[table.best].item())
        rounded = [plan for plan in plans if plan.pack_size and plan.policy not in ("equal", "optimal")]
        certain = all(plan.proven_optimal for plan in plans) and "not taken" not in notes
        certain |= any(plan.pack_size and plan.policy == "optimal" and plan.proven_optimal for plan in plans)
        lines.append(
            f"\nCheapest{'' if certain else ' found'}: {best.policy}, n={best.n} "
            f"({sizes_text(best.shipments)}), cost {amount(best.cost)} per {best.problem.time_unit}."
        )
        if short := [plan for plan in (best, *plans) if plan.warning]:
            lines.append(wrapped(short[0].warning))
        if saving := delivery_saving(table):
            lines.append(wrapped(switch_words(best.delivery, amount(saving), best.problem.time_unit)))
        if is_searched:
            return "\n".join([*lines, f"No plan here is proven optimal: {best.note}."])
        if rounded:
            lines.append(
                wrapped(
                    f"Rounded to whole packs, and not proven: {', '.join(one.policy for one in rounded)}."
                )
            )
        lines += [
            f"{one.policy}: {status(one)}" for one in plans if not (one.proven_optimal or one in rounded)
        ]
    return "\n".join(lines)


def of_plan(plan: Plan, today: Plan | None) -> str:
    costs = [(name.replace("_", " "), amount(cost)) for name, cost in plan.costs.items() if cost]
    timetable = f"{timetable_caption(plan)}\n{aligned(timetable_rows(plan), left=())}"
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
    columns = [field, "policy", "n", "q", "lot_size", "cost", "gap", "best"]
    columns[5:5] = table.columns.intersection(["safety_stock", "reorder_point"])
    changes = "".join(
        f"\nAt {field} = {point.value:.6g} the best policy changes from {point.below} to {point.above}."
        for point in points.itertuples()
    )
    return f"{table_text(table, columns)}\n{changes}".rstrip()


def of_batch(table: pd.DataFrame, metadata: TableMetadata, accounting: str, items: int, failed: int) -> str:
    lines = [f"{items - failed:,} of {items:,} items solved{f'; {failed:,} with errors' if failed else ''}."]
    results = list(table.columns)[list(table.columns).index("policy") :]
    if "saving" in results:
        lines.append(_total_saving(table[table.best & table.saving.notna()], metadata))
    if accounting != "physical" and (short := int((table.best & (table.stockout_share > 0)).sum())):
        lines.append(
            f"Warning: the best plan runs out of stock for {short:,} of them (see stockout_share); "
            "--accounting physical avoids that."
        )
    counts = table.best if "shipments" in table and table.best.any() else table.error.isna()
    if "start_point" in results:
        lines.append(
            "Plans for a fill rate rest on an approximation and a search, and are not proven optimal."
        )
        if unsure := int((table.best & table.warning.notna()).sum()):
            lines.append(f"Warning: for {unsure:,} of them the fill rate is less sure (see warning).")
    elif "proven_optimal" in table and (unproven := int((counts & ~table.proven_optimal).sum())):
        lines.append(f"Warning: {unproven:,} of the plans are not proven optimal (see proven_optimal).")
    return "\n".join(lines)


def _total_saving(best: pd.DataFrame, metadata: TableMetadata) -> str:
    if metadata.is_mixed or best.empty:
        return "There is no total saving: " + (
            "no part has one." if best.empty else "the rows' units differ."
        )
    today, saving = best.today_cost.sum(), best.saving.sum()
    return (
        f"Today's lots of {counted(len(best), 'part')} cost {money(today, metadata.currency)} per "
        f"{metadata.time_unit or 'year'}; the best plans {'save' if saving >= 0 else 'cost a further'} "
        f"{money(abs(saving), metadata.currency)} ({percent(abs(saving) / today)})."
    )


def of_fits(table: pd.DataFrame) -> str:
    """A line for each estimate, and then what is to be said of each part."""
    rows, notes = [["part", "field", "estimate", "95% from", "to", "between deliveries"]], []
    for fit in table.to_dict("records"):
        for name in (name for name in FIELDS if pd.notna(fit.get(f"{name}_low"))):
            figures = map(
                percent if name in RATES else amount, (fit[name + end] for end in ("", "_low", "_high"))
            )
            spread = fit.get(f"{name}_distribution")
            unit = "" if name in RATES else f" (a {fit['time_unit']})"
            rows.append([str(fit["part"]), name + unit, *figures, str(spread) * isinstance(spread, Beta)])
        if pd.notna(fit["note"]):
            notes.append(wrapped(f"{fit['part']}: {fit['note']}"))
    return "\n".join([aligned(rows, left=(0, 1, 5)), *[""] * bool(notes), *notes])
