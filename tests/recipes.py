"""The recipes of the manual, read from its page, each beside its cost for the brute force of `papers`."""

import re
import sys
from pathlib import Path
from types import ModuleType

import brute
import numpy as np
from papers import Study

import lotship

PAGE = Path(__file__).parents[1] / "docs" / "researchers" / "recipes.md"
WRITTEN = vars(sys.modules.setdefault("written", ModuleType("written")))  # a module, so that they pickle
for block in re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.S):
    if "def " in block:
        exec(block, WRITTEN)
PROBLEM = WRITTEN["problem"].replace(false_reject_rate=0.05, false_accept_rate=0.05)
GOOD = brute.accepted(PROBLEM)


def backorders(plan, _):
    """The cost is a parabola in the backlog, whose lowest point is found from three of its values."""

    def cost(backlog):
        owed = plan.n * backlog * (backlog / 1000) / 2 / plan.cycle_time
        return 20 * owed + PROBLEM.buyer_holding_cost * (owed - backlog)

    best = (cost(-1) - cost(1)) / (cost(-1) + cost(1)) / 2
    return cost(np.minimum(np.minimum(best, 200), GOOD * plan.smallest_shipment))


def trade_credit(plan, _):
    """Goyal's two cases: the shipment is sold out before it is paid for, or after."""
    times = [size * GOOD / 1000 for size in plan.shipments]
    each = [np.where(t < 0.08, -2 * t * (0.08 - t / 2), 3 * (t - 0.08) ** 2 / 2 - 0.08**2) for t in times]
    return 1000 * sum(each) / plan.cycle_time


def deterioration(plan, _):
    """What is lost is the decay times the stock. The series has the stock's integral over each shipment."""
    times = [size * GOOD / 1000 for size in plan.shipments]
    held = sum(t**k * 0.2 ** (k - 2) / np.prod(np.arange(1.0, k + 1)) for t in times for k in range(2, 16))
    return 15 * 0.2 * 1000 * held / plan.cycle_time


def per_lot(cost):
    return lambda plan, slack: (
        sum(cost(q, at, slack) for at, q in enumerate(plan.shipments, 1)) / plan.cycle_time
    )


ADDED = {
    "carbon": (lambda p, _: 12 * p.n / p.cycle_time + 0.15 * (p.vendor_stock + p.buyer_stock), {}),
    "quicker_setups": (lambda p, _: 200 * np.log(400 / p.problem.setup_cost), {"setup_cost": (1, 400)}),
    "better_quality": (lambda p, _: 150 * np.log(0.1 / p.problem.defect_rate), {"defect_rate": (0.001, 0.1)}),
    "production_rate": (lambda p, _: p.problem.production_rate / 20, {"production_rate": (2500, 6000)}),
    "pricing": (lambda p, _: p.problem.demand * (p.problem.demand / 100 - 30), {"demand": (200, 2000)}),
    "backorders": (backorders, {}),
    "freight_discount": (per_lot(lambda q, _, slack: 0.6 * q * (q * (1 + slack) < 200)), {}),
    "trade_credit": (trade_credit, {}),
    "deterioration": (deterioration, {}),
    "learning": (per_lot(lambda q, at, _: 0.8 * q / at**0.3), {}),
}
READ_SIZES = list(ADDED)[6:]


def solve(name, policy):
    return lotship.solve(PROBLEM, policy, extend=WRITTEN[name], accounting="physical")


def judge(name, policy, plan):
    study = Study(PROBLEM, policy, *ADDED[name], name in READ_SIZES, accounting="physical")
    return study.judge(plan, study.least())
