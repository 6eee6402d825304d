"""The sheet on which the workbook opens, which is for people."""

from collections.abc import Sequence

import pandas as pd

from ...analysis.advice import TODAY
from ...data.columns.metadata import TableMetadata
from ...data.options import PartsOptions
from ...data.writers.worksheet import Worksheet
from ...data.writers.xlsx import XLSX_ROWS
from ...models.errors import Message
from ..text.figures import TIME
from ..text.formatting import counted, money
from ..text.headlines import FILL_RATE_DOUBT, headline, today_lines
from ..text.order_table import OrderTable
from .notes import warning_captions

_WIDEST = {"shipments": 30, "rates_used": 25, "notes": 45}
_WIDEST_OTHER = 26
_ROUNDED = "Quantities are rounded, and costs are those of the exact plans, which the sheet lotship has."

MEANINGS = {
    "lot": "what the vendor makes in one run; it is the sum of the shipments",
    "cycle": "the time from one lot to the next",
    "shipments": "their sizes in order: 375 + 2 × 1,200 is one shipment of 375, and then two of 1,200",
    "interval": "the time from one of the part's trucks to its next",
    "first_truck": "the number of the first truck that carries the part, as in the sheet Shipments",
    "reorder_point": "call a shipment when good stock on hand and on order, less backlog, falls to this",
    "safety_stock": "the part of the reorder point that is kept against random demand and late shipments",
    "start_point": "start a lot when that stock, with any of the last lot not yet called, falls to this",
    "cost": "what vendor and buyer pay together",
    "saving": "today's cost less the plan's",
    "demand_used": "the fitted demand, or your own for a part without records",
    "demand_sd_used": "the standard deviation of that demand",
}
"""What the columns mean, by their names in `OrderTable.headers`."""


def orders_sheet(orders: OrderTable, title: str, captions: Sequence[str]) -> Worksheet:
    """Lay out the table for people, under a title and the `captions`."""
    texts = {name: header for name, header in orders.headers.items() if header not in orders.figures}
    has_room = len(orders.table) + len(captions) < XLSX_ROWS  # else the sheet Notes has to say it all
    return Worksheet(
        "Orders",
        orders.table,
        {header: figure.number_format for header, figure in orders.figures.items()},
        title=title if has_room else "",
        captions=captions if has_room else (),
        widths={header: _WIDEST.get(name, _WIDEST_OTHER) for name, header in texts.items()},
        wrapped=list(texts.values()),
        wraps_headers=True,
        is_ruled=True,
        is_active=True,
    )


def order_captions(
    orders: OrderTable,
    best: pd.DataFrame,
    metadata: TableMetadata,
    options: PartsOptions,
    groups: pd.DataFrame | None,
    warnings: Sequence[Message],
) -> list[str]:
    """Return what a reader should know before the table: the totals, what they assume, and the doubts."""
    savings = best.saving.to_numpy() if "today_cost" in best else None
    totals = [headline(best, metadata, savings, TODAY), *today_lines(best, metadata, options)]
    method = [_ROUNDED] if orders.is_rounded else []
    if "safety_stock" in orders.headers:
        method.append(FILL_RATE_DOUBT)
    if groups is not None:
        totals += _group_lines(groups, best, metadata)
    shown = warning_captions([text for text in warnings if text.kind != "fit note"])
    return [text for text in (" ".join(totals), *shown, *orders.shared_notes, " ".join(method)) if text]


def _group_lines(groups: pd.DataFrame, best: pd.DataFrame, metadata: TableMetadata) -> list[str]:
    lines = []
    if "alone_cost" in groups and not metadata.is_mixed:
        alone = "With a truck each" if "first_truck" in best else "Without the budgets"
        alone = "With a set-up for each buyer" if "alone_buyer_cost" in best else alone
        lines.append(f"{alone} they would cost {money(groups.alone_cost.sum(), metadata.currency)}.")
    if len(groups) == 1 and "interval_days" in groups:
        lines.append(f"A truck leaves every {TIME.write(groups.interval_days[0])} days.")
    if "note" in groups and (unproven := groups.note.count()):
        lines.append(f"The plan of {counted(unproven, 'group')} is not proven optimal: see the sheet Groups.")
    return lines
