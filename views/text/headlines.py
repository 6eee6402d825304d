"""The first sentences on a table's plans: what they cost, what they save, and what that saving assumes."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...data.columns.metadata import TableMetadata
from ...data.options import PartsOptions
from ...models.errors import brief
from ...models.results.columns import SAVING_COLUMNS
from .figures import QUANTITY, money_figure
from .formatting import counted, money, saving_words

FILL_RATE_DOUBT = "Plans for a fill rate rest on an approximation and a search, and are not proven optimal."


def headline(
    best: pd.DataFrame, metadata: TableMetadata, savings: np.ndarray | None = None, against: str = ""
) -> str:
    """Say what the plans in `best`, one for each part, cost in all, and what they save on `against`."""
    costs = best.cost.where(best.error.isna())
    verb = "has" if 1 in (costs.count(), len(best)) else "have"
    text = f"{costs.count():,} of {counted(len(best), 'part')} {verb} a plan"
    if not costs.count():
        return f"{text}."
    if metadata.is_mixed:
        return f"{text}. They differ in currency or unit of time, so there is no total."
    text += f", at a joint cost of {money(costs.sum(), metadata.currency)} per {metadata.time_unit_or_year}."
    if savings is None or not (known := ~np.isnan(savings) & costs.notna().to_numpy()).any():
        return text
    cost = costs[known].sum()
    text += " " + saving_words(cost + savings[known].sum(), cost, against, metadata.currency)
    if known.sum() < costs.count():
        text += f", on the {counted(known.sum(), 'part')} that can be compared"
    if dearer := int((savings < -1e-6 * costs).sum()):
        text += f". For {counted(dearer, 'part')} the plan costs more: check the limits and policies"
    return text + "."


def today_lines(best: pd.DataFrame, metadata: TableMetadata, options: PartsOptions) -> list[str]:
    """Say what a saving on today assumes and where it comes from, if the plans in `best` have one."""
    if "today_cost" not in best or best.saving.isna().all():
        return []
    if metadata.is_mixed:
        return [assumption_words(options)]
    totals = best.loc[best.error.isna(), list(SAVING_COLUMNS)].sum()
    return [
        assumption_words(options),
        split_words(totals, best.cost.sum(), options.delivery, metadata.currency),
    ]


def assumption_words(options: PartsOptions) -> str:
    """Say how the options `today` and `today_lot` were understood."""
    orders, lot = brief(options.today), options.today_lot
    if lot is None:
        return (
            f"This assumes that today the vendor sets up for every order in {orders}. If one run covers "
            "several orders, the saving can be far smaller: give the vendor's lot with --today-lot."
        )
    lots = f"the lots in {brief(lot)}" if isinstance(lot, str) else f"lots of {QUANTITY.write(lot)}"
    return f"This assumes that today the vendor makes {lots}, and ships them in the quantities in {orders}."


def split_words(split: Iterable[float], cost: float, delivery: str, currency: str | None = None) -> str:
    """Say how much of a saving comes from each cause in `SAVING_COLUMNS`. `cost` is that of the plans."""
    lot, shipments, unequal = (f"{money_figure(cost).write(part)} {currency or ''}".strip() for part in split)
    consignment = "" if delivery == "on_call" else " and consignment"
    return (
        f"Of the saving, {lot} comes from the lot's size, {shipments} from the number of "
        f"shipments{consignment}, and {unequal} from unequal shipments."
    )
