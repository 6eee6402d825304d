"""Plants whose numbers are far from round and of very different sizes, to try the search's tolerances."""

import math

import numpy as np
from plants import make_plant


def rough_plant(seed, parts, periods, *, shares):
    """Some parts cannot be made or shipped at all, and many are short."""
    rng = np.random.default_rng(seed)

    def sometimes(share, low, high, otherwise=0.0):
        values = np.exp(rng.uniform(math.log(low), math.log(high), parts))
        return np.where(rng.random(parts) < share, values, otherwise)

    unit = sometimes(1, 1e-4, 1e8)
    by_period = unit[:, None] * rng.gamma(2, 0.5, (3, parts, periods))
    line = rng.integers(0, 2, parts) if shares else np.arange(parts)
    vendor = rng.integers(0, 2, parts) if shares else np.arange(parts)
    is_first_on_line = np.isin(np.arange(parts), np.unique(line, return_index=True)[1])
    money = sometimes(1, 1e-2, 1e4)
    return make_plant(
        by_period[0] * (rng.random((parts, periods)) < sometimes(0.9, 0.3, 3)[:, None]),
        open_orders=3 * by_period[1] * (rng.random((parts, periods)) < 0.05),
        safety_stock=by_period[2] * sometimes(0.6, 0.1, 3)[:, None],
        buyer_stock=unit * rng.uniform(-2, 6, parts),
        vendor_stock=unit * sometimes(0.5, 0.01, 100),
        production_rate=unit * sometimes(0.9, 0.5, 30, otherwise=1e9),
        accepted=sometimes(0.5, 0.3, 1, otherwise=1),
        lead_time=sometimes(0.6, 1, periods + 2).astype(int),
        setup_time=sometimes(0.6, 0.01, 1.2),
        running=is_first_on_line & (rng.random(parts) < 0.4),
        setup_cost=money * sometimes(0.8, 0.1, 100),
        shipment_cost=money * sometimes(0.8, 0.01, 10),
        unit_cost=money / unit * sometimes(0.3, 0.1, 100),
        vendor_holding_cost=money / unit * sometimes(0.85, 0.1, 3),
        buyer_holding_cost=money / unit * sometimes(0.85, 0.1, 3),
        pack_size=unit * sometimes(0.5, 1e-4, 8),
        min_shipment_size=unit * sometimes(0.3, 0.1, 5),
        max_shipment_size=unit * sometimes(0.3, 0.5, 10, otherwise=math.inf),
        min_lot_size=unit * sometimes(0.3, 0.5, 40),
        max_lot_size=unit * sometimes(0.3, 1, 20, otherwise=math.inf),
        line=line,
        vendor=vendor,
        space=sometimes(0.8, 0.1, 10) / unit,
        truck_cost=sometimes(0.6, 1, 1e3)[vendor % parts],
        truck_capacity=sometimes(0.7, 0.5, 50, otherwise=math.inf)[vendor % parts],
        working=rng.choice([1, 1, 1, 1, 0.8, 0.2, 0], periods),
        carry_over=bool(seed % 4),
    )
