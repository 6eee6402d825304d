"""The report on a table of parts."""

import numpy as np

from ...analysis.advice import TODAY, TableAdvice
from ...data.columns.metadata import TableMetadata
from ...data.columns.passthrough import part_names
from ...data.parts import Parts, unused_columns
from ..plots.plans import draw_savings
from ..text.formatting import counted, money, saving_words, switch_words, time_scale
from ..text.glossary import ACCOUNTING_WORDS, policy_words
from ..text.reading_notes import column_rows, suggestion_words
from .html import chart, glossary, page, paragraph, section, table

MOST_PARTS, MOST_FAILURES = 20, 200


def table_page(parts: Parts, advice: TableAdvice) -> str:
    """Return the HTML of the report: the total saving, the parts that matter most, and those that failed."""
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
        warning = f"{counted(len(failed), 'row')} could not be planned: see below."
        content.append(paragraph(warning, "warning"))
    if (count := int(np.count_nonzero(advice.delivery_savings))) and not metadata.is_mixed:
        saving = money(advice.delivery_savings.sum(), metadata.currency)
        tip = switch_words(advice.options.delivery, saving, metadata.time_unit_or_year)
        content.append(paragraph(f"{tip} That is for the {counted(count, 'part')} where it pays.", "tip"))
    if advice.options.fill_rate:
        method += " Plans for a fill rate rest on an approximation and a search, and are not proven."
    elif "proven_optimal" in plans and (count := int((plans.best & ~plans.proven_optimal).sum())):
        method += f" For {counted(count, 'part')} the plan in whole packs is not proven the cheapest."
    content.append(paragraph(method, "note"))
    if plans.best.any():
        content.append(_largest_savings(advice, names, metadata))
    if len(failed):
        shown = failed[:MOST_FAILURES]
        more = f"These are the first {len(shown)}; `lotship batch` lists all."
        note = more if len(failed) > len(shown) else ""
        rows = zip(names[shown], plans.error.iloc[shown], strict=True)
        content.append(section("Rows that failed", note, table(["Part", "Why"], rows, is_prose=True)))
    unused = unused_columns(parts, advice.options)
    suggestions = [(hint.header, f"not used, but {suggestion_words(hint)}") for hint in unused]
    uses = table(["Column", "Read as"], column_rows(metadata) + suggestions, is_prose=True)
    content.append(section("How the table was read", "", uses))
    return page(f"Shipment plans for {counted(len(plans), 'part')}", content)


def _headline(advice: TableAdvice, metadata: TableMetadata) -> str:
    plans, savings, known = advice.plans, advice.savings, ~np.isnan(advice.savings)
    text = f"{plans.best.sum():,} of {counted(len(plans), 'part')} have a plan"
    if metadata.is_mixed:
        return f"{text}. They differ in currency or unit of time, so there is no total."
    text += f", at a joint cost of {money(plans.cost.sum(), metadata.currency)}"
    text += f" per {metadata.time_unit_or_year}."
    if not known.any():
        return text
    cost = plans.cost[known].sum()
    text += " " + saving_words(cost + savings[known].sum(), cost, advice.against, metadata.currency)
    if known.sum() < plans.best.sum():
        text += f", on the {counted(known.sum(), 'part')} that can be compared"
    if dearer := int((savings < -1e-9 * plans.cost).sum()):
        text += f". For {counted(dearer, 'part')} the plan costs more: check the limits and policies"
    return text + "."


def _largest_savings(advice: TableAdvice, names: np.ndarray, metadata: TableMetadata) -> str:
    plans, savings, unit = advice.plans, advice.savings, metadata.time_unit_or_year
    order = np.lexsort((-plans.cost.fillna(0), -np.nan_to_num(abs(savings), nan=-1)))
    top = order[plans.best.to_numpy()[order]][:MOST_PARTS]
    factor, times = time_scale(unit)
    rows = []
    for name, row, saving in zip(names[top], plans.iloc[top].itertuples(), savings[top], strict=True):
        lots = [_rounded(row.lot_size), _rounded(row.cycle_time * factor), str(row.n)]
        costs = [money(row.cost), "" if np.isnan(saving) else money(saving)]
        stock = [_rounded(row.reorder_point)] if advice.options.fill_rate else []
        rows.append([name, row.policy.replace("_", "_\u200b"), *lots, *costs, *stock])
    header = ["Part", "Policy", "Lot", f"Every ({times})", "Ship\u00adments", f"Cost per {unit}", "Saving"]
    if advice.options.fill_rate:
        header.append("Reorder point")
    note = f"The {len(top)} with the largest saving or loss. " if len(top) < plans.best.sum() else ""
    drawn = top[np.nan_to_num(savings[top]) != 0][:10]
    label = f"Saving ({metadata.currency or 'money'} per {unit})"
    return section(
        "The parts that matter most",
        note + "For a part's shipments and timetable, make its own report with --part.",
        chart(draw_savings, "Saving by part", names[drawn], savings[drawn], label) if len(drawn) else "",
        table(header, rows),
        glossary((name, policy_words(name)) for name in plans.policy.iloc[top].unique()),
    )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
