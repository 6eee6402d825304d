"""Valid inequalities, which cut off no schedule but bring the linear relaxation close to the optimum.

They rest on R, each part's cumulative net need. A schedule may fall `behind` it, so they hold under backlog.
"""

import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from .rules import Parts, each_period, so_far, sparse_variable
from .scaled_part import ScaledPart

LONGEST_WINDOW = 16
"""The most periods that one of Wagner and Whitin's inequalities spans."""


def define_net_need(core: Any, parts: Parts) -> None:
    """S_t + behind_t ≥ R_t, and being behind shows as shortage: below_safety_(t+L) ≥ least + y·f·behind_t.

    f is the share of the last pack of R_t that is really needed. Only periods in which R rises have the two.
    """
    core.behind = sparse_variable()
    core.net_need = pyo.Constraint(pyo.Any)
    core.behind_is_short = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(parts):
        if _rises(part.need, t):
            behind, short = core.behind[name, t], core.below_safety[name, t + part.lead_time]
            spare = max(part.need[t] - part.exact_need[t], 0.0)
            needed = 1 - spare / part.pack_size if part.pack_size else 1.0
            behind.setub(part.need[t])
            core.net_need[name, t] = core.total_shipped[name, t] + behind >= part.need[t]
            core.behind_is_short[name, t] = short >= short.lb + part.accepted * needed * behind


def define_shipment_windows(core: Any, parts: Parts) -> None:
    """S_(k−1) + Σ (R_l − R_(t−1))·z_t + behind ≥ R_l, over the periods t of a window from k to l.

    This is Wagner and Whitin's argument: what is needed before the window's first shipment has left earlier.
    """
    core.shipment_window = pyo.Constraint(pyo.Any)
    for part in parts:
        if not (max(part.shipment_cost) or part.truck_cost):
            continue
        name, need = part.name, part.need
        dearer_at_buyer = part.accepted * part.buyer_holding_cost - part.vendor_holding_cost
        shipping = max(part.shipment_cost) + part.truck_cost / sum(p.vendor == part.vendor for p in parts)
        length = min(
            _window_length(part, shipping, dearer_at_buyer),
            _window_length(part, shipping + max(part.lot_cost), part.buyer_holding_cost),
        )
        for first, last in _windows(need, length):
            within = sum(_from(need, t, last) * core.ships[name, t] for t in range(first, last + 1))
            before = so_far(core.total_shipped, name, first - 1)
            behind = _behind(core, part, first - 1, last)
            core.shipment_window[name, first, last] = before + within + behind >= need[last]


def define_setup_windows(core: Any, parts: Parts) -> None:
    """X_(k−1) + (Q_l − Q_(k−1))·c_k + Σ (Q_l − Q_(t−1))·u_t + behind ≥ Q_l, likewise.

    Q_t = R_(t+1) − vendor_stock is what must have been made by the end of t.
    """
    core.setup_window = pyo.Constraint(pyo.Any)
    for part in parts:
        if not (max(part.lot_cost) or part.setup_time):
            continue
        name = part.name
        need = [max(total - part.vendor_stock, 0.0) for total in part.need[1:]]
        holding = min(part.vendor_holding_cost, part.accepted * part.buyer_holding_cost)
        length = _window_length(part, max(part.lot_cost) + max(part.shipment_cost), holding)
        for first, last in _windows(need, length):
            within = sum(_from(need, t, last) * core.set_up[name, t] for t in range(first, last + 1))
            if part.may_carry_in[first]:
                within += _from(need, first, last) * core.carried[name, first]
            before = so_far(core.total_made, name, first - 1)
            behind = _behind(core, part, first, last + 1)
            core.setup_window[name, first, last] = before + within + behind >= need[last]


def _rises(need: list[float], period: int) -> bool:
    return _from(need, period, period) > 0


def _from(need: list[float], first: int, last: int) -> float:
    """By how much a cumulative need grows over the periods from `first` to `last`."""
    return need[last] - (need[first - 1] if first else 0.0)


def _windows(need: list[float], length: int) -> Iterator[tuple[int, int]]:
    """The first and last period of each window. One that ends where the need is flat would add nothing."""
    for last in range(len(need)):
        if _from(need, last, last) > 1e-6:
            yield from ((first, last) for first in range(max(last - length + 1, 0), last + 1))


def _window_length(part: ScaledPart, fixed_cost: float, holding_cost: float) -> int:
    """A little more than the economic time between orders, since longer windows seldom bind."""
    holding = holding_cost * sum(part.demand) / len(part.demand)
    cycle = math.sqrt(2 * fixed_cost / holding) if holding > 0 else math.inf
    return math.ceil(min(1.25 * cycle + 1, LONGEST_WINDOW))


def _behind(core: Any, part: ScaledPart, first: int, last: int) -> Any:
    """At least the most by which the shipments are behind R in any period from `first` to `last`."""
    while first > 0 and not _rises(part.need, first):
        first -= 1
    return sum(core.behind[part.name, t] for t in range(max(first, 0), last + 1) if _rises(part.need, t))
