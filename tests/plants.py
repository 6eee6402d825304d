"""Plants for the tests and benchmarks of the schedule: references, and seeded random ones."""

import dataclasses
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import lotship
from lotship.models.schedule.plant import Plant

EXAMPLES = Path(__file__).parents[1] / "examples" / "plants"

FIELDS = {field.name for field in dataclasses.fields(Plant)}

GEAR = {"part": "Gear", "demand": 100, "production_rate": 900, "setup_cost": 300, "shipment_cost": 20}
GEAR |= {"vendor_holding_cost": 0.4, "buyer_holding_cost": 0.5, "buyer_stock": 400}


def schedule_gears(*changes, **options):
    """The schedule of a gear for each of `changes`, by the week from Monday 2027-01-04."""
    parts = pd.DataFrame([GEAR | change for change in changes or [{}]])
    return lotship.schedule(parts, **{"time_unit": "week", "start": "2027-01-04"} | options)


def make_plant(demand, *, names=None, working=1.0, **fields):
    """A plant from a row of demands, or a row for each part. One number stands for all parts and periods.

    Unless `line` says otherwise, each part has its own. `working` is the calendar of lines and trucks.
    For a field by part and period, a flat list is by period, and a column such as [[5], [8]] is by part. A
    flat list of set-up or shipment costs is by part.
    """
    demand = np.atleast_2d(np.array(demand, dtype=float))
    usual = {"production_rate": 1000, "vendor_holding_cost": 1, "buyer_holding_cost": 1}
    usual |= {"line": np.arange(len(demand)), "line_capacity": working, "may_ship": np.array(working) > 0}
    kinds = {"line": int, "vendor": int, "lead_time": int, "running": bool, "bought": bool, "may_ship": bool}
    arrays = {name: np.array(one, kinds.get(name, float)) for name, one in (usual | fields).items()}
    for name in ("setup_cost", "shipment_cost"):
        if name in arrays and arrays[name].ndim == 1:
            arrays[name] = arrays[name][:, None]
    arrays["carry_over"] = fields.get("carry_over", True)
    names = names or [f"P{part + 1:02}" for part in range(len(demand))]
    return Plant(names=np.array(names, dtype=object), demand=demand, **arrays)


def _example(size, truck_cost, truck_capacity):
    parts = pd.read_csv(EXAMPLES / f"{size}-parts.csv", index_col="part")
    forecast = pd.read_csv(EXAMPLES / f"{size}-forecast.csv", index_col="part").loc[parts.index]
    return make_plant(
        forecast,
        names=list(parts.index),
        accepted=1 - parts.defect_rate,
        safety_stock=parts[["safety_stock"]],
        pack_size=parts.pack,
        space=parts.room,
        line=pd.factorize(parts.line)[0],
        truck_cost=truck_cost,
        truck_capacity=truck_capacity,
        **{name: parts[name] for name in parts if name in FIELDS and name not in ("line", "safety_stock")},
    )


def small_plant():
    """3 parts on one line for 10 weeks. The optimum is 7182.4494."""
    return _example("small", 44.69, 4.77)


def large_plant():
    """20 parts on one line for 26 weeks. A plan of 108,680 is known, and none is under 104,727."""
    return _example("large", 480.03, 37.68)


def perfect_plant(weeks=26):
    """The paper's perfect items by the week. The optimum is 903.9941, or at most 1809.47 for 52 weeks."""
    return make_plant(
        [0, 0] + [1000 / 52] * weeks,
        production_rate=3200 / 52,
        setup_cost=400,
        shipment_cost=25,
        vendor_holding_cost=4 / 52,
        buyer_holding_cost=5 / 52,
    )


def wagner_whitin_plant():
    """The textbook case. The optimum is 981.20: the classic 501.20, and 0.4 for each of 1200 units."""
    return make_plant(
        [0, 10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41],
        production_rate=100_000,
        setup_cost=54,
        vendor_holding_cost=0.4,
        buyer_holding_cost=0.4,
        carry_over=False,
    )


def _log_uniform(rng, low, high, size):
    return np.exp(rng.uniform(math.log(low), math.log(high), size))


def _forecast(rng, mean, periods):
    """Whole units about each part's mean, with a season and noise."""
    phase = rng.uniform(0, 2 * math.pi, (len(mean), 1))
    season = 1 + 0.3 * np.sin(2 * math.pi * np.arange(periods) / 52 + phase)
    return np.round(mean[:, None] * season * rng.gamma(20, 1 / 20, season.shape))


def single_parts(count, seed=0, periods=26):
    """Parts that share only the calendar, which has a closed and a short week. `take([i])` gives one."""
    rng = np.random.default_rng(seed)

    def sometimes(share, values, otherwise):
        return np.where(rng.random(count) < share, values, otherwise)

    mean = _log_uniform(rng, 20, 5000, count)
    demand = _forecast(rng, mean, periods)
    working = np.ones(periods)
    working[rng.choice(np.arange(periods // 4, periods), 2, replace=False)] = 0.0, 0.8
    holding = _log_uniform(rng, 0.005, 0.2, count)
    cycle = rng.uniform(2, 8, count)
    setup_cost = holding * mean * cycle**2 / 2
    lead_time = rng.integers(0, 3, count)
    pack = sometimes(0.6, np.ceil(mean * rng.uniform(0.1, 0.8, count)), 0)
    safety_stock = sometimes(0.7, np.round(mean * rng.uniform(0.2, 1, count)), 0)
    first_weeks = (demand * (np.arange(periods) < lead_time[:, None] + 2)).sum(axis=1)
    return make_plant(
        demand,
        working=working,
        production_rate=np.round(mean * _log_uniform(rng, 2.5, 25, count)),
        accepted=1 - sometimes(0.7, rng.uniform(0, 0.1, count), 0),
        lead_time=lead_time,
        setup_time=sometimes(0.5, rng.uniform(0.01, 0.15, count), 0),
        running=rng.random(count) < 0.1,
        safety_stock=safety_stock[:, None],
        buyer_stock=np.round(safety_stock + first_weeks * rng.uniform(0.9, 1.8, count)),
        vendor_stock=sometimes(0.6, np.round(mean * rng.uniform(0, 2, count)), 0),
        setup_cost=setup_cost,
        shipment_cost=setup_cost * _log_uniform(rng, 0.02, 0.25, count),
        vendor_holding_cost=holding,
        buyer_holding_cost=holding
        * sometimes(0.25, rng.uniform(0.5, 0.95, count), rng.uniform(1.1, 2, count)),
        pack_size=pack,
        max_shipment_size=sometimes(0.3, np.round(mean * rng.uniform(2.5, 5, count)), math.inf),
        min_shipment_size=sometimes(0.15, np.round(mean * rng.uniform(0.5, 1.5, count)), 0),
        min_lot_size=sometimes(0.3, np.round(mean * rng.uniform(2, 6, count)), 0),
        max_lot_size=sometimes(0.15, np.round(mean * rng.uniform(6, 10, count)), math.inf),
        vendor=np.arange(count),
    )


def bought_parts(count, seed=0, periods=26):
    """Single parts that are bought, with an order for one to eight weeks, and half with a least order."""
    plant, rng = single_parts(count, seed, periods), np.random.default_rng([seed, 2])
    mean = plant.demand.mean(axis=1)
    return replace(
        plant,
        bought=True,
        order_cost=plant.buyer_holding_cost * mean * rng.uniform(0.5, 8, count) ** 2 / 2,
        shipment_cost=plant.shipment_cost / 10,
        min_lot_size=np.round(mean * rng.uniform(1, 5, count)) * (rng.random(count) < 0.5),
        max_shipment_size=np.inf,
    )


def random_plant(parts=20, lines=1, periods=26, seed=0):
    """Like the large plant: each line is about three quarters loaded, and about a truck leaves a week."""
    rng = np.random.default_rng(seed)
    mean = _log_uniform(rng, 30, 1200, parts)
    line = np.arange(parts) % lines
    on_line = np.bincount(line)[line]
    share = rng.uniform(0.3, 1.7, parts)
    share *= 0.68 / np.bincount(line, share)[line]
    accepted = 1 - rng.uniform(0, 0.1, parts)
    holding = _log_uniform(rng, 0.005, 0.16, parts)
    setup_cost = holding * mean * rng.uniform(3, 9, parts) ** 2 / 2
    return make_plant(
        _forecast(rng, mean, periods),
        production_rate=np.round(mean / accepted / share),
        accepted=accepted,
        lead_time=1,
        setup_time=rng.uniform(0.1, 0.5, parts) / np.maximum(on_line, 3),
        safety_stock=np.round(mean / 2)[:, None],
        buyer_stock=np.round(mean * rng.uniform(4.5, 7, parts)),
        vendor_stock=np.round(mean * rng.uniform(0, 2, parts)),
        setup_cost=setup_cost,
        shipment_cost=setup_cost * _log_uniform(rng, 0.015, 0.2, parts),
        vendor_holding_cost=holding,
        buyer_holding_cost=1.25 * holding,
        pack_size=np.ceil(mean * rng.uniform(0.15, 0.7, parts)),
        line=line,
        space=rng.uniform(0.8, 2.4, parts) / mean,
        truck_cost=24.0 * parts,
        truck_capacity=1.9 * parts,
    )


def lot_sizing_plant(parts=12, periods=15, seed=0, load=0.95):
    """Capacitated lot sizing with set-up times, after Trigeiro, Thomas and McClain (1989).

    An empty period comes before the `periods` of demand. Making each period's demand by itself would load the
    line by `load` on average. Demands are drawn again until a plan without shortage is known.
    """
    rng = np.random.default_rng(seed)
    while True:
        demand = rng.integers(0, 181, (parts, periods))
        demand[:, :4] *= rng.random((parts, 4)) > 0.25
        setup_time = rng.integers(10, 51, parts)
        capacity = (demand + setup_time[:, None] * (demand > 0)).sum() / periods / load
        if _fits_when_made_late(demand, setup_time, capacity):
            break
    holding = rng.uniform(1, 5, parts)
    return make_plant(
        np.pad(demand, ((0, 0), (1, 0))),
        production_rate=capacity,
        setup_time=setup_time / capacity,
        setup_cost=rng.uniform(200, 1000, parts),
        vendor_holding_cost=holding,
        buyer_holding_cost=holding,
        line=0,
        carry_over=False,
    )


def _fits_when_made_late(demand, setup_time, capacity):
    """Fill the periods from the last to the first, and pass on to an earlier one what does not fit."""
    unmade = np.zeros(len(demand))
    for due in demand.T[::-1]:
        unmade += due
        room = capacity
        for part in np.argsort(-unmade):
            lot = min(unmade[part], room - setup_time[part])
            if lot > 0:
                unmade[part] -= lot
                room -= lot + setup_time[part]
    return not unmade.any()


def wild_plant(seed, parts=None, periods=None):
    """A small plant of small numbers, with any mix of features, zero costs and shortages."""
    rng = np.random.default_rng(seed)
    parts = parts or int(rng.integers(1, 4))
    periods = periods or int(rng.integers(1, 8))

    def pick(*values, size=parts):
        return rng.choice(values, size)

    line, vendor = pick(0, 0, 0, 1), pick(0, 0, 0, 1)
    running = np.zeros(parts, dtype=bool)
    running[np.unique(line, return_index=True)[1]] = True
    plant = make_plant(
        pick(0, 0, 1, 2, 3, 5, size=(parts, periods)),
        open_orders=pick(0, 0, 0, 0, 0, 0, 0, 3, size=(parts, periods)),
        safety_stock=pick(0, 0, 1, 3, size=(parts, 1)) * pick(1, 1, 1, 1, 2, size=periods),
        buyer_stock=pick(-2, 0, 3, 6, 9),
        vendor_stock=pick(0, 0, 2, 7),
        production_rate=pick(3, 4, 8, 20),
        accepted=pick(1, 1, 0.9, 0.5),
        lead_time=pick(0, 0, 0, 1, 1, 2),
        setup_time=pick(0, 0, 0.25, 0.5, 0.75),
        running=running & pick(False, False, True),
        setup_cost=pick(0, 5, 20, 60),
        order_cost=pick(0, 0, 3),
        shipment_cost=pick(0, 1, 6),
        unit_cost=pick(0, 0, 0.7),
        vendor_holding_cost=pick(0, 0.5, 1, 3),
        buyer_holding_cost=pick(0, 0.6, 1, 2),
        pack_size=pick(0, 0, 1, 2, 3),
        min_shipment_size=pick(0, 0, 0, 3),
        max_shipment_size=pick(math.inf, math.inf, 4, 7),
        min_lot_size=pick(0, 0, 4, 6),
        max_lot_size=pick(math.inf, math.inf, 6, 10),
        line=line,
        vendor=vendor,
        space=pick(0, 0.5, 1, 1),
        working=pick(1, 1, 1, 1, 0.6, 0, size=periods),
        carry_over=bool(rng.random() < 0.7),
    )
    return replace(
        plant,
        truck_cost=pick(0.0, 4.0, 15.0, size=2)[vendor],
        truck_capacity=pick(math.inf, 3, 5, size=2)[vendor],
    )


def tight_plant(seed, load):
    """Four to eight parts, whose line would have this load if each period's demand were made by itself.

    Every second plant has packs, and every third may carry runs over. Half of the parts have some stock.
    """
    rng = np.random.default_rng([seed, 3])
    parts = int(rng.integers(4, 9))
    demand = rng.integers(20, 181, (parts, 15))
    demand[:, :4] *= rng.random((parts, 4)) > 0.25
    setup_time, holding = rng.integers(10, 51, parts), rng.integers(1, 6, parts)
    capacity = round((demand + setup_time[:, None] * (demand > 0)).sum() / 15 / load)
    return make_plant(
        np.pad(demand, ((0, 0), (1, 0))),
        production_rate=capacity,
        setup_time=setup_time / capacity,
        setup_cost=100 * rng.integers(2, 11, parts),
        vendor_holding_cost=holding,
        buyer_holding_cost=holding,
        buyer_stock=rng.integers(-150, 150, parts).clip(0),
        pack_size=rng.choice([10, 20, 25, 40], parts) * (seed % 2),
        line=0,
        carry_over=seed % 3 == 0,
    )
