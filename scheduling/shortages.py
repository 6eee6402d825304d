"""A schedule's shortages, and what causes each.

The rules are put in force one at a time, each time with the most that the part could then have shipped. What
a rule adds to the shortage that remains even so is certainly its doing. What no rule explains is put down to
the parts on the same line, to an extension or to the search, and the reason says that this is not certain.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..models.schedule.netting import most_shipped, net_stock
from ..models.schedule.plant import Plant
from ..models.wording import quantity
from ..simulation.ledger import Ledger
from .preparing import Prepared
from .tables import texts_at

KINDS = ("below safety stock", "backlog")
ROUNDING = 1e-6
"""The share of a part's largest demand or shortage that is too little to mention."""


def shortages_table(
    prepared: Prepared, ledger: Ledger, is_extended: bool, is_cut_short: bool
) -> pd.DataFrame:
    """Return `Schedule.shortages`."""
    plant, calendar = prepared.plant, prepared.calendar
    is_late = ledger.net_stock < 0
    target = np.where(is_late, 0.0, plant.safety_stock)
    missing = target - ledger.net_stock
    noise = ROUNDING * np.maximum(plant.demand, plant.safety_stock).max(axis=1)
    part, period = np.nonzero(is_late | (missing > noise[:, None]))
    kind, missing = is_late[part, period].astype(int), missing[part, period]
    begins = (
        (np.diff(part, prepend=-1) != 0)
        | (np.diff(period, prepend=-1) != 1)
        | (np.diff(kind, prepend=-1) != 0)
    )
    first, last = np.flatnonzero(begins), np.flatnonzero(np.roll(begins, -1))

    short_parts, row = np.unique(part, return_inverse=True)
    explained, blame = np.zeros(len(part)), {}
    for cause, stock in _highest_stocks(plant.take(short_parts)):
        unavoidable = np.clip(target[part, period] - stock[row, period], explained, missing)
        blame[cause] = np.maximum.reduceat(unavoidable - explained, first)
        explained = unavoidable
    blame["other"] = np.maximum.reduceat(missing - explained, first)

    most = np.maximum.reduceat(missing, first)
    wording = _Wording(prepared, ledger, is_extended, is_cut_short)
    causes, reasons = [], []
    for spell, amounts in enumerate(np.column_stack(list(blame.values())).tolist()):
        ranked = sorted(zip(amounts, blame, strict=True), key=lambda pair: -pair[0])
        at, until = int(part[first[spell]]), int(period[last[spell]])
        found = [wording.of(cause, at, until) for amount, cause in ranked if amount > 1e-3 * most[spell]]
        causes.append(found[0][0])
        reasons.append(" ".join(reason for _, reason in found))
    shortages = pd.DataFrame(
        {
            "part": texts_at(plant.names, part[first]),
            "start": calendar.open_day(period[first]),
            "end": calendar.open_day(period[last], calendar.days_per_period),
            "quantity": most,
            "kind": texts_at(np.array(KINDS, dtype=object), kind[first]),
            "cause": pd.Series(causes, dtype=str),
            "reason": pd.Series(reasons, dtype=str),
        }
    )
    return shortages.sort_values("start", kind="stable", ignore_index=True)


def _highest_stocks(plant: Plant) -> Iterator[tuple[str, np.ndarray]]:
    """Each cause, with the most that the buyer could have in each period under it and those before it."""
    lifted: dict[str, dict[str, Any]] = {
        "vendor stock": {"vendor_stock": 1e100},
        "production rate": {"production_rate": 1e100, "setup_time": 0.0},
        "closed": {"line_capacity": 1.0, "may_ship": True},
        "max_shipment_size": {"max_shipment_size": np.inf},
        "max_lot_size": {"max_lot_size": np.inf},
        "pack_size": {"pack_size": 0.0},
        "min_shipment_size": {"min_shipment_size": 0.0},
    }
    for cause in ("lead time", *lifted):
        lifted.pop(cause, None)
        relaxed = replace(plant, **{name: one for rule in lifted.values() for name, one in rule.items()})
        yield cause, net_stock(plant, most_shipped(relaxed))


class _Wording:
    """Puts the cause of a shortage into the planner's words."""

    def __init__(self, prepared: Prepared, ledger: Ledger, is_extended: bool, is_cut_short: bool) -> None:
        self.prepared, self.is_extended, self.is_cut_short = prepared, is_extended, is_cut_short
        self.plant, self.calendar = prepared.plant, prepared.calendar
        _, self.line, self.parts_on_line = self.plant.lines
        self.line_time = self.plant.lines.add_up(ledger.line_time)
        self.own_time = ledger.line_time
        periods = np.arange(self.plant.periods + self.plant.lead_time.max() + 2)
        self.first_days = self.calendar.open_day(periods).astype(str)

    def of(self, cause: str, part: int, until: int) -> tuple[str, str]:
        """The cause's name and a sentence, for a part that is short up to the period `until`."""
        plant, period = self.plant, self.calendar.period
        lead_time, sent = int(plant.lead_time[part]), "order" if plant.bought[part] else "shipment"
        if cause in ("lead time", "vendor stock"):
            if cause == "lead time":
                periods = f"{lead_time} {period}{'' if lead_time == 1 else 's'}"
                arrival = self.first_days[lead_time]
                reason = f"With a lead time of {periods}, no new {sent} arrives before {arrival}."
            else:
                reason = (
                    f"The vendor has {quantity(plant.vendor_stock[part])} in stock, and nothing newly made "
                    f"arrives before {self.first_days[lead_time + 1]}."
                )
            if plant.buyer_stock[part] < 0:
                return (
                    "opening backlog",
                    f"The backlog is {quantity(-plant.buyer_stock[part])} at the start. {reason}",
                )
            return cause, reason
        if cause == "production rate":
            usable = quantity(plant.production_rate[part] * plant.accepted[part])
            return cause, f"The production rate gives at most {usable} usable a {period}, too few to keep up."
        if cause == "closed":
            days = self.calendar.days[: until - lead_time + 1]
            closed = days[~self.calendar.is_open[: len(days)]]
            when = (
                f"on {closed[0]}"
                if len(closed) == 1
                else f"on {len(closed)} days from {closed[0]} to {closed[-1]}"
            )
            return cause, f"The vendor is closed {when}."
        if cause == "other":
            return self._uncertain(part, until - lead_time)
        size = quantity(getattr(plant, cause)[part])
        return cause, {
            "max_shipment_size": f"max_shipment_size lets only {size} leave in a {period}.",
            "max_lot_size": f"max_lot_size lets {'an order have' if plant.bought[part] else 'a run make'} "
            f"only {size}.",
            "pack_size": f"Only whole packs of {size} leave, and the next is not full in time.",
            "min_shipment_size": f"min_shipment_size is {size}, and so much is not ready in time.",
        }[cause]

    def _uncertain(self, part: int, leaves: int) -> tuple[str, str]:
        """The likely cause of a shortage that no rule forces on the part alone."""
        if self.is_cut_short:
            return "not certain", "The search was stopped early. If it runs to its end, it may avoid this."
        plant, line = self.plant, self.line[part]
        used, capacity = self.line_time[line, :leaves].sum(), plant.line_capacity[part, :leaves].sum()
        is_shared = self.parts_on_line[line] > 1 and used > self.own_time[part, :leaves].sum()
        if is_shared and (used > 0.9 * capacity or not self.is_extended):
            reason = (
                f"Line {self.prepared.line_names[part]} also makes other parts, and is {used / capacity:.0%} "
                f"full before {self.first_days[leaves]}. Its capacity is the likely cause"
            )
            return "line", reason + (
                ", or else the extension." if self.is_extended else ", but that is not certain."
            )
        if self.is_extended:
            return (
                "extension",
                "The extension is the likely cause, since no other rule is known to force this.",
            )
        limits = [
            name
            for name in ("min_lot_size", "max_lot_size", "min_shipment_size")
            if 0 < getattr(plant, name)[part] < np.inf
        ]
        suspects = f"It may be {' or '.join(limits)}, or a" if limits else "A"
        return "not certain", f"The cause is not certain. {suspects} solver with more time may avoid it."
