"""The report on a table of parts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...analysis.advice import TODAY, TableAdvice
from ...data.columns.metadata import TableMetadata
from ...data.parts import Parts, unused_columns
from ..plots.plans import draw_savings
from ..text.figures import money_figure
from ..text.formatting import counted, money, switch_words
from ..text.glossary import ACCOUNTING_WORDS
from ..text.headlines import FILL_RATE_DOUBT, headline, today_lines
from ..text.order_table import OrderTable, best_results, order_table
from ..text.reading_notes import column_rows, suggestion_words
from .html import chart, page, paragraph, section, table

MOST_PARTS, MOST_LISTED = 20, 200
_ALL = "`lotship batch` lists all."
_PLAN_COLUMNS = ("part", "lot", "cycle", "shipments", "reorder_point", "cost")


def table_page(parts: Parts, advice: TableAdvice) -> str:
    """Return the HTML of the report: the total saving, the parts that matter most, and notes and failures."""
    metadata, options = TableMetadata.of(parts.table), advice.options
    best, orders = best_results(advice.plans, len(parts.table)), order_table(parts, advice.plans, options)
    first = [headline(best, metadata, advice.savings, advice.against), *today_lines(best, metadata, options)]
    content = [paragraph(" ".join(first[:2]), "recommendation"), paragraph(" ".join(first[2:]), "split")]
    failed = np.flatnonzero(~best.best)
    if len(failed):
        warning = f"{counted(len(failed), 'row')} could not be planned: see below."
        content.append(paragraph(warning, "warning"))
    if (count := int(np.count_nonzero(advice.delivery_savings))) and not metadata.is_mixed:
        saving = money(advice.delivery_savings.sum(), metadata.currency)
        tip = switch_words(options.delivery, saving, metadata.time_unit_or_year)
        content.append(paragraph(f"{tip} That is for the {counted(count, 'part')} where it pays.", "tip"))
    content.append(paragraph(_method(advice), "note"))
    order = np.lexsort((-best.cost.fillna(0), -np.nan_to_num(abs(advice.savings), nan=-1)))
    planned = order[best.best.to_numpy()[order]]
    if len(top := planned[:MOST_PARTS]):
        content += [_largest_savings(advice, orders, top, metadata), _values_used(orders, top)]
    content.append(_notes(orders, planned))
    if len(failed):
        shown = failed[:MOST_LISTED]
        note = f"These are the first {len(shown)}; {_ALL}" if len(failed) > len(shown) else ""
        rows = _rows(orders, shown, ["part"]).assign(Why=best.error.iloc[shown])
        content.append(section("Rows that failed", note, _html(rows, is_prose=True)))
    unused = unused_columns(parts, options)
    suggestions = [(hint.header, f"not used, but {suggestion_words(hint)}") for hint in unused]
    uses = table(["Column", "Read as"], column_rows(metadata) + suggestions, is_prose=True)
    content.append(section("How the table was read", "", uses))
    return page(f"Shipment plans for {counted(len(best), 'part')}", content)


def _method(advice: TableAdvice) -> str:
    accounting = advice.options.accounting
    method = f"Costs are under {accounting} accounting: {ACCOUNTING_WORDS[accounting]}."
    if advice.passed_over:
        method += (
            f" Under the paper's formulas {counted(advice.passed_over, 'part')} would run out of stock, so "
            "those are not used. For the same plans in a workbook, pass --accounting physical."
        )
    if advice.against != TODAY:
        method += " To measure the saving against today's orders, name their column with --today."
    return f"{method} {FILL_RATE_DOUBT}" if advice.options.fill_rate else method


def _rows(orders: OrderTable, places: np.ndarray, names: Sequence[str]) -> pd.DataFrame:
    """Return as text the parts at these places, in those of the named columns that the table has."""
    return orders.texts(places)[[orders.headers[name] for name in names if name in orders.headers]]


def _html(rows: pd.DataFrame, is_prose: bool = False) -> str:
    return table(list(rows.columns), rows.to_numpy().tolist(), is_prose)


def _largest_savings(
    advice: TableAdvice, orders: OrderTable, top: np.ndarray, metadata: TableMetadata
) -> str:
    savings, unit = advice.savings, metadata.time_unit_or_year
    rows = _rows(orders, top, _PLAN_COLUMNS)
    write = money_figure(advice.plans.cost.median()).write
    rows["Saving"] = ["" if np.isnan(saving) else write(saving) for saving in savings[top]]
    note = f"The {len(top)} with the largest saving or loss. " if len(top) < advice.plans.best.sum() else ""
    note += "Quantities are rounded, and costs are those of the exact plans. " if orders.is_rounded else ""
    drawn = top[np.nan_to_num(savings[top]) != 0][:10]
    names = _rows(orders, drawn, ["part"]).iloc[:, 0]
    label = f"Saving ({metadata.currency or 'money'} per {unit})"
    return section(
        "The parts that matter most",
        note + "For a part's timetable, make its own report with --part.",
        chart(draw_savings, "Saving by part", names, savings[drawn], label) if len(drawn) > 1 else "",
        _html(rows),
    )


def _values_used(orders: OrderTable, top: np.ndarray) -> str:
    rows = _rows(orders, top, ["part", "demand_used", "demand_sd_used", "rates_used"])
    note = "The plans above rest on these values. They are fitted from records, for each part that has some."
    return section("Values used", note, _html(rows)) if rows.shape[1] > 1 else ""


def _notes(orders: OrderTable, planned: np.ndarray) -> str:
    """Return the section of notes on the parts at the places `planned`, which come in order of importance."""
    shared = [paragraph(note, "warning") for note in orders.shared_notes]
    if "notes" in orders.headers:
        noted = planned[orders.table[orders.headers["notes"]].notna().to_numpy()[planned]]
    else:
        noted = planned[:0]
    if not len(noted):
        return section("Notes on the parts", "", *shared) if shared else ""
    more = f"Of {counted(len(noted), 'part')} with notes, these {MOST_LISTED} matter most. {_ALL}"
    listed = _html(_rows(orders, noted[:MOST_LISTED], ["part", "notes"]), is_prose=True)
    return section("Notes on the parts", more if len(noted) > MOST_LISTED else "", *shared, listed)
