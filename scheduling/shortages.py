"""A schedule's shortages, and what causes each.

The rules are put in force one at a time, each time with the most that the part could then have shipped. What
a rule adds to the shortage that remains even so is certainly its doing. What no rule explains is put down to
the parts on the same line, to firm rows, to an extension or to the search.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..data.records.quantities import rows_text
from ..models.schedule.calendar import Calendar
from ..models.schedule.netting import most_shipped, net_stock
from ..models.schedule.plant import Plant
from ..models.wording import quantity
from ..simulation.ledger import Ledger
from .overloads import Overload, overloads
from .preparing import Prepared
from .tables import texts_at

KINDS = ("below safety stock", "backlog")
ROUNDING = 1e-6
"""The share of a part's largest demand or shortage that is too little to mention."""
MOST_ORDERS = 3
"""So many open orders are named as a cure."""
_MILD = ("pack_size", "min_shipment_size", "not certain")
"""The causes that give way to an open order that comes too late, if pulling it in cures the shortage."""
_COLUMNS: dict[str, Any] = {"part": int, "start": "datetime64[s]", "end": "datetime64[s]", "quantity": float}
_COLUMNS |= dict.fromkeys(("kind", "cause", "reason"), str)


def shortages_of(
    prepared: Prepared, ledger: Ledger, is_extended: bool, is_cut_short: bool
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Return `Schedule.shortages` and `Schedule.overloads`."""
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
    stocks = {
        cause: stock[row, period] for cause, stock in _highest_stocks(plant.take(short_parts), calendar)
    }
    blame = _blame(stocks, target[part, period], missing)
    # Where there is a backlog, a line must make up the safety stock too.
    low = _blame(
        stocks, plant.safety_stock[part, period], (plant.safety_stock - ledger.net_stock)[part, period]
    )
    wording = _Wording(prepared, ledger, is_extended, is_cut_short)
    is_crowded = np.array(list(map(wording.blames_line, part.tolist(), period.tolist())), dtype=bool)
    for_time = np.zeros(plant.demand.shape)
    for_time[part, period] = low["production rate"] + low["line capacity"] + low["other"] * is_crowded
    wording.overloads = overloads(prepared, np.where(for_time > noise[:, None], for_time, 0))

    rows = []
    for start, end in zip(first.tolist(), (last + 1).tolist(), strict=True):
        at, most = int(part[start]), missing[start:end].max()
        amounts = {cause: amount[start:end].max() for cause, amount in blame.items()}
        ranked = sorted(amounts, key=amounts.__getitem__, reverse=True)
        found = [
            wording.of(cause, at, int(period[end - 1])) for cause in ranked if amounts[cause] > 1e-3 * most
        ]
        cause, reason = found[0][0], " ".join(dict.fromkeys(reason for _, reason in found))
        cure, is_cured = wording.pulling_in(at, int(period[start]), missing[start:end])
        if is_cured and cause in _MILD:
            cause, reason = "open order", ""
        days = calendar.days[period[start], 0], calendar.days[period[end - 1], -1]
        rows.append((at, *days, most, KINDS[kind[start]], cause, f"{reason} {cure}".strip()))
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    places = table.part.to_numpy()
    table = table.assign(part=texts_at(plant.names, places), line=texts_at(prepared.line_names, places))
    order = np.lexsort((table.start, -table.quantity.round(6)))
    return table.take(order).reset_index(drop=True), tuple(one.full for one in wording.overloads.values())


def _blame(stocks: dict[str, np.ndarray], target: np.ndarray, missing: np.ndarray) -> dict[str, np.ndarray]:
    """Divide what is missing of a target among the causes, given the highest stock under each."""
    explained, blame = np.zeros(len(missing)), {}
    for cause, stock in stocks.items():
        unavoidable = np.clip(target - stock, explained, missing)
        blame[cause], explained = unavoidable - explained, unavoidable
    return blame | {"other": missing - explained}


def _highest_stocks(plant: Plant, calendar: Calendar) -> Iterator[tuple[str, np.ndarray]]:
    """Each cause, with the most that the buyer could have in each period under it and those before it."""
    lifted: dict[str, dict[str, Any]] = {
        "vendor stock": {"vendor_stock": 1e100},
        "production rate": {"production_rate": 1e100, "setup_time": 0.0},
        "closed": {"line_capacity": np.maximum(plant.line_capacity, 1.0), "may_ship": True},
        "line capacity": {"line_capacity": np.maximum(plant.line_capacity, calendar.working)},
        "max_shipment_size": {"max_shipment_size": np.inf},
        "max_lot_size": {"max_lot_size": np.inf},
        "firm": {"firm_made": np.nan, "firm_shipped": np.nan},
        "pack_size": {"pack_size": 0.0},
        "min_shipment_size": {"min_shipment_size": 0.0},
    }
    for cause in ("lead time", *lifted):
        lifted.pop(cause, None)
        changes = {name: one for rule in reversed(lifted.values()) for name, one in rule.items()}
        yield cause, net_stock(plant, most_shipped(replace(plant, **changes)))


class _Wording:
    """Puts the cause of a shortage, and its cure, into the planner's words."""

    def __init__(self, prepared: Prepared, ledger: Ledger, is_extended: bool, is_cut_short: bool) -> None:
        self.prepared, self.is_extended, self.is_cut_short = prepared, is_extended, is_cut_short
        self.plant, self.calendar = prepared.plant, prepared.calendar
        _, self.line, self.parts_on_line = self.plant.lines
        self.line_time = self.plant.lines.add_up(ledger.line_time)
        self.own_time = ledger.line_time
        self.overloads: dict[int, Overload] = {}
        self._orders = {name: cells.to_numpy() for name, cells in prepared.order_lines.items()}
        self._orders_of = prepared.order_lines.groupby("at").indices

    def _first_arrival(self, part: int, leaves: int) -> np.datetime64:
        if leaves >= self.plant.periods:
            return self.calendar.days_of(np.array(leaves + self.plant.lead_time[part]))[0]
        return self.prepared.arrival(np.array([part]), np.array([leaves]))[0]

    def _firm_rows(self, part: int, until: int) -> list[Any]:
        firm = self.prepared.firm
        return firm.row[(firm["at"] == part) & (firm.period <= until)].tolist() if len(firm) else []

    def pulling_in(self, part: int, start: int, missing: np.ndarray) -> tuple[str, bool]:
        """A sentence on the later open orders that would help a spell from `start`, and if they end it."""
        orders, left, noise = self._orders, missing.copy(), ROUNDING * missing.max()
        named: list[str] = []
        for at in self._orders_of.get(part, ()):
            late_by = max(orders["period"][at] - start, 0)
            if (left[:late_by] > noise).any() and len(named) < MOST_ORDERS:
                left[:late_by] -= orders["quantity"][at] * self.plant.accepted[part]
                day = orders["first_day"][at].astype("datetime64[D]")
                named.append(f"{orders['label'][at]} ({quantity(orders['quantity'][at])} due {day})")
        is_cured = bool(left.max() <= noise)
        text = f"Pulling in {' and '.join(named)} to {self.calendar.days[start, 0]} would "
        return (text + ("cure it." if is_cured else "ease it.") if named else ""), is_cured

    def of(self, cause: str, part: int, until: int) -> tuple[str, str]:
        """The cause's name and a sentence, for a part that is short up to the period `until`."""
        plant, period = self.plant, self.calendar.period
        lead_time, sent = int(plant.lead_time[part]), "order" if plant.bought[part] else "shipment"
        if cause in ("lead time", "vendor stock"):
            if cause == "lead time":
                periods = f"{lead_time} {period.replace('day', 'working day')}{'' if lead_time == 1 else 's'}"
                arrival = self._first_arrival(part, 0)
                reason = f"With a lead time of {periods}, no new {sent} arrives before {arrival}."
            else:
                reason = (
                    f"The vendor has {quantity(plant.vendor_stock[part])} in stock, and nothing newly made "
                    f"arrives before {self._first_arrival(part, 1)}."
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
        if cause == "line capacity":
            overload = self.overloads.get(self.line[part])
            return "line", overload.short if overload else "Its line has too little capacity."
        if cause == "firm":
            return (
                cause,
                f"What is firm in {rows_text(self._firm_rows(part, until - lead_time))} is too little.",
            )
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
            return self._uncertain(part, until)
        size = quantity(getattr(plant, cause)[part])
        return cause, {
            "max_shipment_size": f"max_shipment_size lets only {size} leave in a {period}.",
            "max_lot_size": f"max_lot_size lets {'an order have' if plant.bought[part] else 'a run make'} "
            f"only {size}.",
            "pack_size": f"Only whole packs of {size} leave, and the next is not full in time.",
            "min_shipment_size": f"min_shipment_size is {size}, and so much is not ready in time.",
        }[cause]

    def blames_line(self, part: int, period: int) -> bool:
        """Whether the other parts on its line are the likely cause of what no rule forces on a part."""
        line, leaves = self.line[part], max(period - self.plant.lead_time[part], 0)
        if self.is_cut_short or self.parts_on_line[line] == 1:
            return False
        used, capacity = self.line_time[line, :leaves].sum(), self.plant.line_capacity[part, :leaves].sum()
        return bool(
            used > self.own_time[part, :leaves].sum() and (used > 0.9 * capacity or not self.is_extended)
        )

    def _uncertain(self, part: int, until: int) -> tuple[str, str]:
        """The likely cause of a shortage that no rule forces on the part alone."""
        if self.is_cut_short:
            return "not certain", "The search was stopped early. If it runs to its end, it may avoid this."
        plant = self.plant
        if self.blames_line(part, until) and (overload := self.overloads.get(self.line[part])):
            return "line", overload.short + " Or else the extension is the cause." * self.is_extended
        if rows := self._firm_rows(part, until):
            return "firm", f"What is firm in {rows_text(rows)} is the likely cause."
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
