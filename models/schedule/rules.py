"""The rules of a schedule as Pyomo constraints, one function a feature.

Each function adds to the block `core`, whose quantities are in the units of `ScaledPart`. For an extended
model every bound holds for all schedules, not only for the cheapest, so nothing that a user adds is cut off.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo

from .scaled_part import ScaledPart

Parts = list[ScaledPart]


def each_period(parts: Parts) -> Iterator[tuple[ScaledPart, str, int]]:
    """Each part with its name, for each period."""
    return ((part, part.name, period) for part in parts for period in part.periods)


def grouped(parts: Parts, field: str) -> dict[int, Parts]:
    """The parts of each line or of each vendor."""
    groups = defaultdict(list)
    for part in parts:
        groups[getattr(part, field)].append(part)
    return groups


def sparse_variable(domain: Any = pyo.NonNegativeReals) -> Any:
    """A variable that has only the entries which are used."""
    return pyo.Var(pyo.Any, dense=False, within=domain)


def so_far(totals: Any, name: str, period: int) -> Any:
    """A running total up to and including a period. Before the first it is 0."""
    return totals[name, period] if period >= 0 else 0.0


def net_stock(core: Any, part: ScaledPart, period: int) -> Any:
    """B, the buyer's stock at the period's end. Below 0 it is backlog."""
    arrived = so_far(core.total_shipped, part.name, period - part.lead_time)
    return part.unsupplied_stock[period] + part.accepted * arrived


def waiting(core: Any, part: ScaledPart, period: int) -> Any:
    """w, the vendor's stock once the period's shipment has left."""
    made = so_far(core.total_made, part.name, period - 1)
    return part.vendor_stock + made - core.total_shipped[part.name, period]


def define_flows(core: Any, parts: Parts) -> None:
    """X and S add up what is made and shipped. Only what is there can leave: S_t ≤ vendor_stock + X_(t−1)."""
    core.made, core.total_made = sparse_variable(), sparse_variable()
    core.shipped, core.total_shipped = sparse_variable(), sparse_variable()
    core.add_up_made = pyo.Constraint(pyo.Any)
    core.add_up_shipped = pyo.Constraint(pyo.Any)
    core.vendor_has_it = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(parts):
        made = so_far(core.total_made, name, t - 1) + core.made[name, t]
        shipped = so_far(core.total_shipped, name, t - 1) + core.shipped[name, t]
        core.add_up_made[name, t] = core.total_made[name, t] == made
        core.add_up_shipped[name, t] = core.total_shipped[name, t] == shipped
        core.vendor_has_it[name, t] = waiting(core, part, t) >= 0
        core.total_shipped[name, t].setub(part.most_shipped[t])


def define_shortages(core: Any, parts: Parts) -> None:
    """late_t ≥ −B_t, late_at_start_t ≥ −B_t − d_t and below_safety_t ≥ safety_stock_t − B_t.

    `backlog` adds up the first and `shortage` the last, which counts the backlog and the shortfall together.
    """
    depths = {
        "late": lambda part, t: 0.0,
        "late_at_start": lambda part, t: -part.demand[t],
        "below_safety": lambda part, t: part.safety_stock[t],
    }
    for kind, level in depths.items():
        depth, measure = sparse_variable(), pyo.Constraint(pyo.Any)
        core.add_component(kind, depth)
        core.add_component(f"measure_{kind}", measure)
        for part, name, t in each_period(parts):
            least = max(level(part, t) - part.highest_stock[t], 0.0)
            most = max(level(part, t) - part.unsupplied_stock[t], 0.0)
            depth[name, t].bounds = least, most
            if most > least:
                measure[name, t] = depth[name, t] + net_stock(core, part, t) >= level(part, t)
    for total, depth in (("backlog", core.late), ("shortage", core.below_safety)):
        weighted = sum(part.shortage_weight * depth[name, t] for part, name, t in each_period(parts))
        core.add_component(total, pyo.Expression(expr=weighted))


def define_shipments(core: Any, parts: Parts) -> None:
    """min_shipment_size·z_t ≤ s_t ≤ largest_t·z_t, where z_t says whether the part ships."""
    core.ships = sparse_variable(pyo.Binary)
    core.largest_shipment = pyo.Constraint(pyo.Any)
    core.smallest_shipment = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(parts):
        shipped, ships = core.shipped[name, t], core.ships[name, t]
        if part.largest_shipment[t] == 0:
            shipped.setub(0)
            ships.setub(0)
        core.largest_shipment[name, t] = shipped <= part.largest_shipment[t] * ships
        if part.smallest_shipment:
            core.smallest_shipment[name, t] = shipped >= part.smallest_shipment * ships


def define_firm(core: Any, parts: Parts) -> None:
    """x_t = firm_made_t and s_t = firm_shipped_t, where those are given."""
    core.firm = pyo.ConstraintList()
    for part, name, t in each_period(parts):
        for variable, firm in ((core.made, part.firm_made[t]), (core.shipped, part.firm_shipped[t])):
            if not math.isnan(firm):
                core.firm.add(variable[name, t] == firm)


def define_packs(core: Any, parts: Parts) -> None:
    """s_t = pack_size·packs_t, with a whole number of packs."""
    if not (packed := [part for part in parts if part.pack_size]):
        return
    core.packs = sparse_variable(pyo.NonNegativeIntegers)
    core.whole_packs = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(packed):
        core.packs[name, t].setub(round(part.most_shipped[t] / part.pack_size))
        core.whole_packs[name, t] = core.shipped[name, t] == part.pack_size * core.packs[name, t]


def define_runs(core: Any, parts: Parts) -> None:
    """x_t ≤ P·(o_t − setup_time)·u_t + P·o_t·c_t and u_t + c_t ≤ 1, where c_t carries a run into t."""
    core.set_up, core.carried = sparse_variable(pyo.Binary), sparse_variable(pyo.Binary)
    core.made_in_a_run = pyo.Constraint(pyo.Any)
    core.one_run = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(parts):
        set_up, carried = core.set_up[name, t], core.carried[name, t]
        set_up.setub(int(part.may_set_up[t]))
        carried.setub(int(part.may_carry_in[t]))
        most = part.most_after_setup[t] * set_up + part.most_made[t] * carried
        core.made_in_a_run[name, t] = core.made[name, t] <= most
        if part.may_carry_in[t]:
            core.one_run[name, t] = set_up + carried <= 1


def define_carry_over(core: Any, parts: Parts) -> None:
    """c_(t+1) ≤ u_t + v_t, v_t ≤ c_t and x_t ≥ P·o_t·v_t, where v_t says that a run goes right through t."""
    if not parts[0].carry_over:
        return
    core.through = sparse_variable()
    core.run_goes_on = pyo.Constraint(pyo.Any)
    core.run_came_in = pyo.Constraint(pyo.Any)
    core.full_rate = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(parts):
        if t + 1 in part.periods:
            through = core.through[name, t]
            core.run_goes_on[name, t] = core.carried[name, t + 1] <= core.set_up[name, t] + through
            core.run_came_in[name, t] = through <= core.carried[name, t]
            most = part.production_rate * part.line_capacity[t]
            core.full_rate[name, t] = core.made[name, t] >= most * through


def define_min_lots(core: Any, parts: Parts) -> None:
    """x_t + owed_(t+1) ≥ min_lot_size·u_t + owed_t, and only a run that goes on owes: owed_t ≤ min·c_t."""
    if not (limited := [part for part in parts if part.min_lot_size]):
        return
    core.owed = sparse_variable()
    core.min_lot = pyo.Constraint(pyo.Any)
    core.owed_by_a_run = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(limited):
        later = core.owed[name, t + 1] if t + 1 in part.periods else 0.0
        due = part.min_lot_size * core.set_up[name, t] + core.owed[name, t]
        core.min_lot[name, t] = core.made[name, t] + later >= due
        core.owed_by_a_run[name, t] = core.owed[name, t] <= part.min_lot_size * core.carried[name, t]


def define_max_lots(core: Any, parts: Parts) -> None:
    """x_t + room_(t+1) ≤ max_lot_size·u_t + room_t, and only a run that goes on has room_t ≤ max·c_t."""
    if not (limited := [part for part in parts if part.max_lot_size < math.inf]):
        return
    core.room = sparse_variable()
    core.max_lot = pyo.Constraint(pyo.Any)
    core.room_of_a_run = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(limited):
        later = core.room[name, t + 1] if t + 1 in part.periods else 0.0
        allowed = part.max_lot_size * core.set_up[name, t] + core.room[name, t]
        core.max_lot[name, t] = core.made[name, t] + later <= allowed
        core.room_of_a_run[name, t] = core.room[name, t] <= part.max_lot_size * core.carried[name, t]


def define_lines(core: Any, parts: Parts) -> None:
    """Over the parts of a line, Σ (x_t/P + setup_time·u_t) ≤ o_t and Σ c_t ≤ 1."""
    if not (shared := {line: group for line, group in grouped(parts, "line").items() if len(group) > 1}):
        return
    core.line_time = pyo.Constraint(pyo.Any)
    core.one_run_crosses = pyo.Constraint(pyo.Any)
    for line, group in shared.items():
        for t, capacity in enumerate(group[0].line_capacity):
            making = sum(core.made[part.name, t] / part.production_rate for part in group)
            setting_up = sum(part.setup_time * core.set_up[part.name, t] for part in group)
            core.line_time[line, t] = making + setting_up <= capacity
            core.one_run_crosses[line, t] = sum(core.carried[part.name, t] for part in group) <= 1


def define_trucks(core: Any, parts: Parts) -> None:
    """z_t ≤ k_t for each part of a vendor, and Σ space·s_t ≤ capacity·k_t over them."""
    if not (trucked := [part for part in parts if part.truck_cost or part.truck_capacity < math.inf]):
        return
    core.trucks = sparse_variable(pyo.NonNegativeIntegers)
    core.needs_a_truck = pyo.Constraint(pyo.Any)
    core.truck_space = pyo.Constraint(pyo.Any)
    for part, name, t in each_period(trucked):
        core.needs_a_truck[name, t] = core.ships[name, t] <= core.trucks[part.vendor, t]
    for vendor, group in grouped(trucked, "vendor").items():
        for t in group[0].periods:
            most = sum(part.space / part.truck_capacity * part.most_shipped[t] for part in group)
            core.trucks[vendor, t].setub(max(math.ceil(most), 1))
            if most > 1:
                core.truck_space[vendor, t] = truck_loads(core, group, t) <= core.trucks[vendor, t]


def truck_loads(core: Any, group: Parts, period: int) -> Any:
    """What one vendor's parts ship in a period, counted in full trucks."""
    return sum(part.space / part.truck_capacity * core.shipped[part.name, period] for part in group)


def define_cost(core: Any, parts: Parts) -> None:
    """Σ lot_cost·u + F·z + unit_cost·s + hv·(w + x/2 + L·s) + hb·(mean on hand), and the trucks."""
    terms = []
    for part, name, t in each_period(parts):
        at_vendor = waiting(core, part, t) + core.made[name, t] / 2 + part.lead_time * core.shipped[name, t]
        late = core.late_at_start[name, t] + core.late[name, t]
        on_hand = net_stock(core, part, t) + (part.demand[t] + late) / 2
        terms += [
            part.lot_cost[t] * core.set_up[name, t],
            part.shipment_cost[t] * core.ships[name, t],
            part.unit_cost * core.shipped[name, t],
            part.vendor_holding_cost * at_vendor,
            part.buyer_holding_cost * on_hand,
        ]
    for vendor, (part, *_) in grouped(parts, "vendor").items():
        if part.truck_cost:
            terms += [part.truck_cost * core.trucks[vendor, t] for t in part.periods]
    core.cost = pyo.Expression(expr=sum(terms))


def define_price_of_change(core: Any, parts: Parts) -> None:
    """Σ price·|decision − previous|, over what is made and shipped, and over u and z."""
    core.changed = sparse_variable()
    core.measure_change = pyo.ConstraintList()
    terms = []
    for part, name, t in each_period(parts):
        if part.change_share[t]:
            made, shipped, set_up, ships = (prices[t] for prices in part.change_prices)
            for kind, price in (("made", made), ("shipped", shipped)):
                difference = core.component(kind)[name, t] - getattr(part, f"previous_{kind}")[t]
                core.measure_change.add(core.changed[kind, name, t] >= difference)
                core.measure_change.add(core.changed[kind, name, t] >= -difference)
                terms.append(price * core.changed[kind, name, t])
            terms.append(
                set_up * (1 - core.set_up[name, t] if part.previous_set_up[t] else core.set_up[name, t])
            )
            terms.append(
                ships * (1 - core.ships[name, t] if part.previous_shipped[t] else core.ships[name, t])
            )
    core.price_of_change = pyo.Expression(expr=sum(terms))
