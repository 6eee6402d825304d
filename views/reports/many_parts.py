"""The report on a table of parts."""

import numpy as np

from ...analysis.advice import TODAY, TableAdvice
from ...data.columns.metadata import TableMetadata
from ...data.columns.passthrough import part_names
from ...data.parts import Parts, unused_columns
from ..plots.plans import draw_savings
from ..text.formatting import clock_of, counted, money, saving_words, switch_words
from ..text.glossary import ACCOUNTING_WORDS, policy_words
from ..text.reading_notes import column_rows, suggestion_words
from .html import chart, glossary, page, paragraph, section, table

MOST_PARTS, MOST_FAILURES = 20, 200


def table_page(parts: Parts, advice: TableAdvice) -> str:
    metadata, plans = TableMetadata.of(parts.table), advice.plans
    names, accounting = part_names(parts.table).map(str).to_numpy(), advice.options.accounting
    method = f"Costs are under {accounting} accounting: {ACCOUNTING_WORDS[accounting]}."
    if advice.passed_over:
        method += (
            f" Under the paper's formulas {counted(advice.passed_over, 'part')} would run out of stock, so "
            "those are not used. For the same plans in a workbook, pass --accounting physical."
        )
    if advice.against != TODAY:
        method += " To measure the saving against today's lots, name their column with --today."
    failed = np.flatnonzero(~plans.best)
    content = [paragraph(_headline(advice, metadata), "recommendation")]
    if len(failed):
        content.append(
            paragraph(f"{counted(len(failed), 'row')} could not be planned: see below.", "warning")
        )
    if (count := int(np.count_nonzero(advice.switches))) and not metadata.is_mixed:
        saving = money(advice.switches.sum(), metadata.currency)
        tip = switch_words(advice.options.delivery, saving, metadata.time_unit or "year")
        content.append(paragraph(f"{tip} That is for the {counted(count, 'part')} where it pays.", "tip"))
    if advice.options.fill_rate:
        method += " Plans for a fill rate rest on an approximation and a search, and are not proven."
    elif "proven_optimal" in plans and (count := int((plans.best & ~plans.proven_optimal).sum())):
        method += f" For {counted(count, 'part')} the plan in whole packs is not proven the cheapest."
    content.append(paragraph(method, "note"))
    if plans.best.any():
        content.append(_leaders(advice, names, metadata))
    if len(failed):
        shown = failed[:MOST_FAILURES]
        more = f"These are the first {len(shown)}; `lotship batch` lists all." * (len(failed) > len(shown))
        rows = zip(names[shown], plans.error.iloc[shown], strict=True)
        content.append(section("Rows that failed", more, table(["Part", "Why"], rows, is_prose=True)))
    suggestions = [
        (one.header, f"not used, but {suggestion_words(one)}")
        for one in unused_columns(parts, advice.options)
    ]
    uses = table(["Column", "Read as"], column_rows(metadata) + suggestions, is_prose=True)
    return page(
        f"Shipment plans for {counted(len(plans), 'part')}",
        [*content, section("How the table was read", "", uses)],
    )


def _headline(advice: TableAdvice, metadata: TableMetadata) -> str:
    plans, savings, known = advice.plans, advice.savings, ~np.isnan(advice.savings)
    text = f"{plans.best.sum():,} of {counted(len(plans), 'part')} have a plan"
    if metadata.is_mixed:
        return f"{text}. They differ in currency or unit of time, so there is no total."
    text += f", at a joint cost of {money(plans.cost.sum(), metadata.currency)}"
    text += f" per {metadata.time_unit or 'year'}."
    if not known.any():
        return text
    cost = plans.cost[known].sum()
    text += " " + saving_words(cost + savings[known].sum(), cost, advice.against, metadata.currency)
    if known.sum() < plans.best.sum():
        text += f", on the {counted(known.sum(), 'part')} that can be compared"
    if dearer := int((savings < -1e-9 * plans.cost).sum()):
        text += f". For {counted(dearer, 'part')} the plan costs more: check the limits and policies"
    return text + "."


def _leaders(advice: TableAdvice, names: np.ndarray, metadata: TableMetadata) -> str:
    plans, savings, unit = advice.plans, advice.savings, metadata.time_unit or "year"
    order = np.lexsort((-plans.cost.fillna(0), -np.nan_to_num(abs(savings), nan=-1)))
    top = order[plans.best.to_numpy()[order]][:MOST_PARTS]
    factor, times = clock_of(unit)
    rows = [
        [
            name,
            row.policy.replace("_", "_\u200b"),
            _units(row.lot_size),
            _units(row.cycle_time * factor),
            str(row.n),
        ]
        + [money(row.cost), "" if np.isnan(saving) else money(saving)]
        for name, row, saving in zip(names[top], plans.iloc[top].itertuples(), savings[top], strict=True)
    ]
    header = ["Part", "Policy", "Lot", f"Every ({times})", "Ship\u00adments", f"Cost per {unit}", "Saving"]
    if advice.options.fill_rate:
        header.append("Reorder point")
        rows = [[*row, _units(point)] for row, point in zip(rows, plans.reorder_point.iloc[top], strict=True)]
    note = f"The {len(top)} with the largest saving or loss. " * bool(len(top) < plans.best.sum())
    drawn = top[np.nan_to_num(savings[top]) != 0][:10]
    label = f"Saving ({metadata.currency or 'money'} per {unit})"
    return section(
        "The parts that matter most",
        note + "For a part's shipments and timetable, make its own report with --part.",
        chart(draw_savings, "Saving by part", names[drawn], savings[drawn], label) if len(drawn) else "",
        table(header, rows),
        glossary((name, policy_words(name)) for name in plans.policy.iloc[top].unique()),
    )


def _units(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
