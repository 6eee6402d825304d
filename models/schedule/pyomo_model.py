"""The schedule as a Pyomo MILP: the rules in a scaled block `core`, and around it what users write with."""

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from ..pyomo_model import Model
from . import inequalities, rules
from .rules import Parts, each_period, grouped, net_stock, truck_loads, waiting

FEATURES = (
    rules.define_flows,
    rules.define_shortages,
    rules.define_shipments,
    rules.define_firm,
    rules.define_packs,
    rules.define_runs,
    rules.define_carry_over,
    rules.define_min_lots,
    rules.define_max_lots,
    rules.define_lines,
    rules.define_trucks,
    rules.define_cost,
    rules.define_price_of_change,
    inequalities.define_net_need,
    inequalities.define_shipment_windows,
    inequalities.define_setup_windows,
)

QUANTITIES = ("made", "shipped", "vendor_stock", "buyer_stock", "late")
"""The public variables that count units, by part and period. The stocks are those at the period's end."""
SWITCHES = ("set_up", "ships")
"""The public variables that are 0 or 1, by part and period."""

LEAST_LOAD = 1e-4
"""Where an extension counts them, the least share of a truck or of a part's unit that is not nothing."""


def build_model(parts: Parts, must_stop: Callable[[], bool] = lambda: False) -> Any:
    """The MILP, with the cost as its objective. Its public variables take part once they are linked.

    It raises `TimeoutError` if `must_stop` says so between two features.
    """
    model = Model(name="lotship schedule")
    model.parts = pyo.Set(initialize=[part.name for part in parts])
    model.periods = pyo.Set(initialize=parts[0].periods)
    model.core = pyo.Block()
    for define in FEATURES:
        if must_stop():
            raise TimeoutError
        define(model.core, parts)
    define_public_variables(model)
    return model


def define_public_variables(model: Any) -> None:
    """What an extension may use, in the user's own units and money."""
    for name in (*QUANTITIES, *SWITCHES):
        domain = pyo.Binary if name in SWITCHES else pyo.NonNegativeReals
        model.add_component(name, pyo.Var(model.parts, model.periods, within=domain))
    model.trucks = pyo.Var(list(model.core.component("trucks") or ()), within=pyo.NonNegativeIntegers)
    model.plain_cost = pyo.Var()
    model.extra_cost = pyo.Expression(expr=0)
    model.lotship_cost = pyo.Expression(expr=model.plain_cost + model.extra_cost)
    model.cost = pyo.Expression(expr=model.lotship_cost)
    model.objective = pyo.Objective(expr=model.core.cost + model.extra_cost)


def link_public_variables(model: Any, parts: Parts, used: set[int]) -> None:
    """Tie each public variable whose `id` is in `used` to the core. The others would only slow a solver.

    The core lets backlog, shipments and trucks be overstated, which never pays by itself. An extension
    could gain by it, so those that it uses are held to their true values.
    """
    core = model.core
    core.links = pyo.ConstraintList()
    core.is_late = rules.sparse_variable(pyo.Binary)
    core.any_truck_leaves = rules.sparse_variable(pyo.Binary)
    for part, name, t in each_period(parts):
        meanings = {
            "made": part.unit * core.made[name, t],
            "shipped": part.unit * core.shipped[name, t],
            "vendor_stock": (0 if part.bought else part.unit) * (waiting(core, part, t) + core.made[name, t]),
            "buyer_stock": part.unit * (net_stock(core, part, t) + core.late[name, t]),
            "late": part.unit * core.late[name, t],
            "set_up": core.set_up[name, t],
            "ships": core.ships[name, t],
        }
        linked = [kind for kind in meanings if id(model.component(kind)[name, t]) in used]
        for kind in linked:
            core.links.add(model.component(kind)[name, t] == meanings[kind])
        if ("buyer_stock" in linked or "late" in linked) and core.late[name, t].ub > 0:
            on_hand, is_late = net_stock(core, part, t) + core.late[name, t], core.is_late[name, t]
            core.links.add(core.late[name, t] <= core.late[name, t].ub * is_late)
            core.links.add(on_hand <= max(part.highest_stock[t], 0.0) * (1 - is_late))
        if "ships" in linked:
            core.links.add(core.shipped[name, t] >= LEAST_LOAD * core.ships[name, t])
    vendors = grouped(parts, "vendor")
    for (vendor, t), trucks in model.trucks.items():
        if id(trucks) in used:
            core.links.add(trucks == core.trucks[vendor, t])
            _forbid_empty_trucks(core, vendors[vendor], t)
    if id(model.plain_cost) in used:
        core.links.add(model.plain_cost == core.cost)


def _forbid_empty_trucks(core: Any, group: Parts, period: int) -> None:
    """A truck leaves only if a part ships, and each truck after the first only if the others are full."""
    trucks = core.trucks[group[0].vendor, period]
    shipped = sum(core.shipped[part.name, period] for part in group)
    any_leaves = core.any_truck_leaves[group[0].vendor, period]
    core.links.add(trucks <= trucks.ub * any_leaves)
    core.links.add(shipped >= LEAST_LOAD * any_leaves)
    core.links.add(truck_loads(core, group, period) >= (1 + LEAST_LOAD) * (trucks - 1))
