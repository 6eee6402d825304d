"""Random groups, brute force and a timetable carried out, with no formula of lotship's."""

import itertools

import brute
import numpy as np
import pandas as pd
from cases import spread
from scipy.optimize import minimize

import lotship


def random_group(rng, count, one_vendor=False, limited=False):
    """Problems with fixed rates, each with its limits; and the same as a table."""
    shared = {"setup_cost": spread(rng, 100, 900), "vendor_holding_cost": spread(rng, 1, 6)}
    shared |= {"production_rate": 2000 * count * spread(rng, 1.3, 4), "defect_rate": rng.uniform(0, 0.1)}
    rows = []
    for _ in range(count):
        demand, holding = spread(rng, 100, 2000), spread(rng, 1, 6)
        problem = lotship.Problem(
            demand=demand,
            production_rate=demand * spread(rng, 1.6, 8),
            setup_cost=spread(rng, 50, 600),
            order_cost=rng.uniform(0, 20),
            shipment_cost=spread(rng, 8, 80),
            vendor_holding_cost=holding,
            buyer_holding_cost=holding * spread(rng, 0.5, 3),
            defect_rate=rng.uniform(0, 0.1),
            false_reject_rate=rng.uniform(0, 0.05),
        ).replace(**shared if one_vendor else {})
        free = lotship.solve(problem, "equal")
        choices = {
            "max_shipment_size": free.q * spread(rng, 0.7, 1.5),
            "min_shipment_size": free.q * spread(rng, 0.3, 0.7),
            "max_lot_size": free.lot_size * spread(rng, 0.7, 1.5),
            "min_lot_size": free.lot_size * spread(rng, 0.2, 0.7),
            "max_shipments": free.n + int(rng.integers(0, 2)),
        }
        rows.append(
            (problem, lotship.Limits(**{k: v for k, v in choices.items() if limited and rng.random() < 0.3}))
        )
    table = pd.DataFrame([problem.to_dict() | limits.given() for problem, limits in rows])
    return rows, table.assign(hours=rng.uniform(1, 6, count), space=rng.uniform(0.5, 3, count))


def options_of(problem, limits, policy, most, accounting="published", delivery="on_call"):
    """For each split: n, the two stocks for a lot of 1, and the least and the most lot."""
    bound, rows = limits.numbers(), []
    for n in range(1, int(min(most, bound["max_shipments"])) + 1):
        for weights in brute.splits(policy, n, brute.growth(problem, accounting), fineness=4):
            shares = weights / weights.sum()
            low = max(bound["min_shipment_size"] / shares.min(), bound["min_lot_size"])
            high = min(bound["max_shipment_size"] / shares.max(), bound["max_lot_size"])
            rows.append((n, *brute.stocks(problem, shares, accounting, delivery), low, high))
    return np.array([row for row in rows if row[3] <= row[4]]).reshape(-1, 5)


def in_time(problem, options, turns=1, setup=None):
    """With a lot every turns·t, each option costs over/t + rise·t, for t from low to high."""
    n, vendor, buyer, low, high = options.T
    lot = problem.demand / brute.accepted(problem) * turns
    fixed = (problem.setup_cost if setup is None else setup) + problem.order_cost + n * problem.shipment_cost
    held = problem.vendor_holding_cost * vendor + problem.buyer_holding_cost * buyer
    return np.array([fixed / turns, held * lot, low / lot, high / lot])


def best_time(shared, parts):
    """The least cost: the options that are best somewhere on a fine grid, each at its own best t."""
    if not all(part.size for part in parts):
        return np.inf
    ends = np.concatenate([part[2:].ravel() for part in parts])
    times = np.append(np.geomspace(0.004, 3, 1500), ends[(ends > 0.004) & (ends < 3)])[:, None]
    picked = []
    for over, rise, low, high in parts:
        costs = np.where((low <= times) & (times <= high), over / times + rise * times, np.inf)
        picked.append(np.array([over, rise, low, high])[:, costs.argmin(axis=1)])
    over, rise, low, high = np.array(picked).transpose(1, 0, 2)
    over, rise, low, high = shared + over.sum(axis=0), rise.sum(axis=0), low.max(axis=0), high.min(axis=0)
    best = np.clip(np.sqrt(over / rise), low, high)
    return np.where(low <= high, over / best + rise * best, np.inf).min()


def brute_trucks(rows, truck_cost, accounting="published", most=25):
    parts = []
    for problem, limits in rows:
        options = options_of(problem, limits, "equal", most, accounting)
        parts.append(np.hstack([in_time(problem, options, k * options[:, 0]) for k in range(1, most)]))
    return best_time(truck_cost, parts)


def brute_lot(rows, policy, most=12, **options):
    parts = [
        in_time(problem, options_of(problem, limits, policy, most, **options), setup=0)
        for problem, limits in rows
    ]
    return best_time(rows[0][0].setup_cost, parts)


def brute_budgets(rows, table, limits, policy, most=9):
    """Every choice of splits under hours and floor space, with its lots from a general optimiser."""
    made = np.array([problem.demand / brute.accepted(problem) for problem, _ in rows])
    options, best = [options_of(*row, policy, most) for row in rows], np.inf
    parts = [
        np.vstack([in_time(row[0], some), some[:, 2]]).T for row, some in zip(rows, options, strict=True)
    ]
    choices = (np.array(choice).T for choice in itertools.product(*parts))
    for over, rise, low, high, buyer in sorted(choices, key=lambda one: np.sqrt(one[0] * one[1]).sum()):
        if (free := 2 * np.sqrt(over * rise).sum()) >= best:
            break
        hours, floor = table.hours.to_numpy() / limits[0], table.space.to_numpy() * buyer * made / limits[1]
        found = minimize(
            lambda t, over=over, rise=rise, free=free: (over / t + rise * t).sum() / free,
            np.clip(np.sqrt(over / rise), low, high),
            method="SLSQP",
            bounds=list(zip(np.maximum(low, 1e-3), high, strict=True)),
            constraints={"type": "ineq", "fun": lambda t, a=hours, b=floor: [1 - (a / t).sum(), 1 - b @ t]},
            options={"ftol": 1e-12},
        )
        if max((hours / found.x).sum(), floor @ found.x) < 1 + 1e-8:
            best = min(best, found.fun * free)
    return best


def carry_out(group, problems, truck_cost=0.0):
    """Follow each unit through the first lots of the timetable. Returns the cost per unit of time.

    The problems screen at once and pass no defects, so the buyer holds only what waits and what is for sale.
    """
    table = group.timetable(
        until=group.timetable().time.max() + 3 * max(plan.cycle_time for plan in group.plans)
    )
    cost = truck_cost / np.diff(table.time.unique()).min() if truck_cost else 0.0
    for row, problem in enumerate(problems):
        own = table[table.row == row].sort_values(["lot", "shipment"])
        size, leaves, turn = (own[name].to_numpy() for name in ("size", "time", "screening_end"))
        lasts, first = size * brute.accepted(problem) / problem.demand, (own.lot == 1).to_numpy()
        making = (own.production_end - own.production_start).to_numpy()
        assert (
            np.allclose(making * problem.production_rate, size)
            and (own.production_end <= leaves + 1e-9).all()
        )
        assert (own.production_start.to_numpy()[1:] >= own.production_end.to_numpy()[:-1] - 1e-9).all()
        assert (leaves <= turn + 1e-9).all() and np.allclose(turn[1:], turn[:-1] + lasts[:-1])  # never empty
        held = problem.vendor_holding_cost * size * (leaves - own.production_start.to_numpy() - making / 2)
        held += problem.buyer_holding_cost * (size * (turn - leaves) + problem.demand * lasts**2 / 2)
        setup = problem.setup_cost * (row == 0 or group.cycle_time is None)
        cost += (setup + problem.order_cost + (problem.shipment_cost + held[first]).sum()) / lasts[
            first
        ].sum()
    if group.cycle_time:  # the one line is never asked for two things at once
        line = table.sort_values("production_start")
        assert (line.production_start.to_numpy()[1:] >= line.production_end.to_numpy()[:-1] - 1e-9).all()
    return cost
