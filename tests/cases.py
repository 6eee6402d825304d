"""Seeded random problems, for the tests and the benchmarks."""

import numpy as np

import lotship

LINEAR_POLICIES = (*lotship.PAPER_POLICIES, "geometric_then_equal", "optimal")
"""Those that a linear solver takes."""


def spread(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_problem(rng):
    """Demand from 10 to 1e7 and holding costs from 0.01 to 1000, the vendor's higher one time in three."""
    demand, setup, holding = spread(rng, 10, 1e7), spread(rng, 10, 1e4), spread(rng, 0.04, 60)
    values = {
        "demand": demand,
        "setup_cost": setup,
        "shipment_cost": setup / spread(rng, 1, 300),
        "vendor_holding_cost": holding,
        "buyer_holding_cost": holding * spread(rng, 0.25, 16),
    }
    accepted = 1.0
    if rng.random() < 0.7:
        defect, reject, accept = rng.uniform(0, [0.2, 0.08, 0.08])
        accepted = (1 - defect) * (1 - reject)
        values |= {
            "defect_rate": defect,
            "false_reject_rate": reject,
            "false_accept_rate": accept,
            "screening_rate": demand * spread(rng, 20, 500),
            "order_cost": setup * rng.uniform(0, 0.2),
            "screening_cost": rng.uniform(0, 1),
            "freight_cost": rng.uniform(0, 2),
            "running_cost": demand * rng.uniform(0, 1),
            "false_reject_cost": rng.uniform(0, 25),
            "false_accept_cost": rng.uniform(0, 50),
        }
    return lotship.Problem(production_rate=demand / accepted * (1 + spread(rng, 0.1, 20)), **values)


def random_limits(rng, problem):
    """Limits near the free plan's own sizes, so that they often bind and sometimes clash."""
    free = lotship.solve(problem, "equal")
    choices = {
        "max_shipment_size": free.q * spread(rng, 0.4, 2.5),
        "min_shipment_size": free.q * spread(rng, 0.15, 1.3),
        "max_shipments": int(rng.integers(1, 2 * free.n + 3)),
        "max_lot_size": free.lot_size * spread(rng, 0.4, 1.5),
        "max_cycle_time": free.cycle_time * spread(rng, 0.4, 1.5),
    }
    return lotship.Limits(**{name: value for name, value in choices.items() if rng.random() < 0.45})


def variable_cost(plan):
    """cost − U."""
    constant = ("running", "freight", "screening", "false_rejects", "false_accepts")
    return sum(cost for name, cost in plan.costs.items() if name not in constant)


def random_cases(seed, count, limited=False, most_shipments=np.inf):
    """Pairs of a problem and limits that can be met."""
    rng, cases = np.random.default_rng(seed), []
    while len(cases) < count:
        problem = random_problem(rng)
        limits = random_limits(rng, problem) if limited else lotship.Limits()
        if (lotship.compare(problem, "equal", limits=limits).n <= most_shipments).any():
            cases.append((problem, limits))
    return cases


def keeps(plan, limits):
    bound, slack = limits.numbers(), 1 + 1e-6
    return (
        bound["min_shipment_size"] <= min(plan.shipments)
        and max(plan.shipments) <= bound["max_shipment_size"]
        and plan.n <= bound["max_shipments"]
        and plan.lot_size <= bound["max_lot_size"] * slack
        and plan.lot_size * slack >= bound["min_lot_size"]
        and plan.cycle_time <= bound["max_cycle_time"] * slack
    )


def random_demand_case(rng):
    """A problem and a fill rate: weekly demand varies by 0.1 to 1.6 of its mean, and y·P is 1.2·D to 10·D."""
    demand, setup = spread(rng, 20, 1e6), spread(rng, 50, 3000)
    weeks = spread(rng, 2, 40)  # about how long a lot lasts
    holding = 2 * setup / (demand * (weeks / 52) ** 2)
    worst = rng.uniform(0, 0.25) * (rng.random() < 0.5)
    problem = lotship.Problem(
        demand=demand,
        production_rate=demand / (1 - worst / 2) * (1 + spread(rng, 0.2, 9)),
        setup_cost=setup,
        shipment_cost=setup / spread(rng, 2, 60),
        vendor_holding_cost=holding,
        buyer_holding_cost=holding * spread(rng, 0.6, 4),
        defect_rate=lotship.Uniform(0, worst) if worst else 0,
        demand_sd=demand * spread(rng, 0.1, 1.6) * np.sqrt(7 / 365),
        lead_time=spread(rng, 1, 45) / 365 * (rng.random() < 0.9),
    )
    return problem, float(rng.choice([0.9, 0.95, 0.98, 0.99, 0.995]))
