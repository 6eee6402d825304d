"""Slow and simple searches for a fill rate, over `lotship.evaluate`."""

import numpy as np
from scipy.optimize import minimize

import lotship


def free_search(plan):
    """The least cost that any sizes reach from near a plan's, with one shipment more or fewer too."""

    def cost(logs):
        return lotship.evaluate(plan.problem, np.exp(logs), fill_rate=plan._case.fill_rate).cost / plan.cost

    starts = (
        np.interp(np.linspace(0, 1, n), np.linspace(0, 1, plan.n), plan.shipments) * plan.n / n
        for n in range(max(plan.n - 1, 1), plan.n + 2)
    )
    return plan.cost * min(minimize(cost, np.log(sizes), options={"maxiter": 30}).fun for sizes in starts)


def nelder_mead(problem, fill_rate):
    """The least cost over min(q·λ^i, largest), raising n until two counts in a row are no better."""

    def cost(logs, n):
        sizes = np.exp(np.minimum(logs[0] + logs[1] * np.arange(n), logs[2]))
        return lotship.evaluate(problem, sizes, fill_rate=fill_rate).cost

    lot, costs = lotship.solve(problem.replace(demand_sd=None), "equal").lot_size, []
    while len(costs) < 3 or min(costs[-2:]) <= min(costs):
        n = len(costs) + 1
        start = [np.log(lot / n / 2), 0.3, np.log(lot / n * 1.2)]
        options = {"xatol": 1e-2, "fatol": 1e-5 * cost(start, n)}
        costs.append(minimize(cost, start, (n,), "Nelder-Mead", options=options).fun)
    return min(costs)
