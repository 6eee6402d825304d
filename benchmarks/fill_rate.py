"""Plans for a fill rate against the simulator and plain searches, and the fits: `fill_rate.py [SEED]`."""

import sys

import numpy as np
import pandas as pd
from common import finish, timed, verdict

# isort: split
from cases import random_demand_case
from plain_search import free_search, nelder_mead
from records import RATES, coverage, inspections, sales

import lotship


def simulated(plan: lotship.Plan, seed: int) -> tuple[float, float]:
    """Unmet demand and cost over the plan's. Shortages that come in rare long runs take longer to measure."""
    lumpy = plan.problem.demand_sd**2 / plan.problem.demand / plan.lot_size
    cycles = np.clip(2000 * lumpy / (1 - plan.fill_rate), 4000, 50_000) * (10 if plan.warning else 1)
    run = lotship.simulate(plan, int(cycles), seed)
    if abs((1 - run.fill_rate) / (1 - plan.fill_rate) - 1) > 0.12:  # such a run's own error may be as large
        run = lotship.simulate(plan, int(10 * cycles), seed + 1000)
    return (1 - run.fill_rate) / (1 - plan.fill_rate), run.cost / plan.cost - 1


def accuracy(plans: list[lotship.Plan]) -> None:
    unmet, cost = np.array([simulated(plan, seed) for seed, plan in enumerate(plans)]).T
    verdict(
        f"{len(plans)} plans, {sum(bool(plan.warning) for plan in plans)} with a warning: unmet demand "
        f"{unmet.min():.2f} to {unmet.max():.2f} times that stated, cost {cost.min():+.1%} to "
        f"{cost.max():+.1%}",
        unmet.min() >= 0.7 and unmet.max() <= 1.2 and abs(cost).max() <= 0.02,
    )
    gains = [1 - free_search(plan) / plan.cost for plan in plans[:100] if plan.n <= 10]
    verdict(
        f"a free search over the sizes of {len(gains)} gains at most {max(gains):.2%}", max(gains) <= 0.003
    )


def speed(cases: list[tuple[lotship.Problem, float]]) -> None:
    ratios, excess, times = [], [], []
    for problem, rate in cases[:20]:
        seconds, plan = timed(lotship.solve, problem, fill_rate=rate, repeat=3)
        plain, cost = timed(nelder_mead, problem, rate)
        ratios.append(plain / seconds), excess.append(plan.cost / cost - 1), times.append(seconds)
    verdict(
        f"one part: median {np.median(times) * 1000:.0f} ms, {np.median(ratios):.0f} times faster than "
        f"Nelder-Mead (at least {min(ratios):.0f}), and at most {max(excess):.2%} dearer",
        np.median(ratios) >= 20,
    )


def table_speed(cases: list[tuple[lotship.Problem, float]]) -> None:
    rows = pd.DataFrame([problem.to_dict() | {"target": rate} for problem, rate in cases])
    small, large = (
        timed(
            lotship.solve_table, pd.concat([rows] * times, ignore_index=True), "optimal", fill_rate="target"
        )[0]
        for times in (5, 50)
    )
    verdict(f"10,000 parts: {large:.0f} s, {large / small:.1f} times as long as 1,000", large <= 12 * small)


def intervals(rng: np.random.Generator) -> None:
    shares = []
    for count in (10, 30, 100):
        for shapes in (None, (4, 36), (1, 9)):
            shares += coverage(lotship.fit_rates(inspections(rng, 2000, count, shapes)), RATES).values()
    verdict(f"the rates' intervals cover {min(shares):.1%} to {max(shares):.1%}", min(shares) > 0.9)
    shares = []
    for weeks in (13, 52, 156):
        for variation in (0.1, 0.6, 1.6):
            history, truth = sales(rng, 2000, weeks, variation)
            shares += coverage(lotship.fit_demand(history), truth).values()
    verdict(f"demand's intervals cover {min(shares):.1%} to {max(shares):.1%}", min(shares) > 0.9)


if __name__ == "__main__":
    rng = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 1)
    cases = [random_demand_case(rng) for _ in range(200)]
    intervals(rng)
    accuracy([lotship.solve(problem, fill_rate=rate) for problem, rate in cases])
    speed(cases)
    table_speed(cases)
    finish()
