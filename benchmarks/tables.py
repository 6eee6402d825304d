"""`solve_table` on a million items against the paper's algorithm as a plain Python loop."""

import resource
import sys
from math import inf, sqrt

import numpy as np
import pandas as pd
from common import finish, timed, verdict

import lotship

ITEMS = 1_000_000


def catalogue(count: int) -> pd.DataFrame:
    """Varied items, whose best n under `equal` runs from 1 to about 100."""
    rng = np.random.default_rng(5)

    def spread(low: float, high: float) -> np.ndarray:
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    demand, setup, holding = spread(100, 1e6), spread(50, 5000), spread(0.1, 50)
    return pd.DataFrame(
        {
            "item": np.arange(count),
            "demand": demand,
            "production_rate": demand * spread(1.5, 8),
            "setup_cost": setup,
            "shipment_cost": setup / spread(1, 1500),
            "vendor_holding_cost": holding,
            "buyer_holding_cost": holding * spread(0.8, 4),
            "defect_rate": rng.uniform(0, 0.15, count),
            "false_reject_rate": rng.uniform(0, 0.05, count),
            "false_accept_rate": rng.uniform(0, 0.05, count),
            "screening_rate": demand * spread(50, 500),
        }
    )


def paper_loop(table: pd.DataFrame) -> pd.DataFrame:
    """Algorithms 2, 4 and 6: raise n until the cost rises. What does not depend on n is computed once."""
    rows = []
    for item, D, P, A, F, hv, hb, gamma, m1, m2, X in table.itertuples(index=False):
        e = (1 - gamma) * m1 + gamma * (1 - m2)
        y, beta = 1 - e, P / D
        buyer = hb * (y * y + 2 * D * e / X + m2 * gamma * (1 - gamma))
        for policy in lotship.PAPER_POLICIES:
            n, best, best_q = 1, inf, 0.0
            while True:
                if policy == "equal":
                    size, held = n, hv * (n - 1 - (n - 2) / beta) + buyer
                elif policy == "fixed_ratio":
                    size = 1 + (n - 1) * beta
                    vendor = beta * (n - 1) * (2 + (n - 2) * beta) - (((n - 1) * beta) ** 2 - 1) / beta
                    held = (hv * vendor + buyer * (1 + (n - 1) * beta * beta)) / size
                else:
                    power = beta**n
                    size, held = (power - 1) / (beta - 1), (power + 1) / (beta + 1) * (hv / beta + buyer)
                fixed = (A + n * F) * D / size
                q = sqrt(2 * fixed / held)
                cost = (fixed / q + q * held / 2) / y
                if cost >= best:
                    break
                n, best, best_q = n + 1, cost, q
            rows.append((item, policy, n - 1, best_q, best))
    return pd.DataFrame(rows, columns=["item", "policy", "n", "q", "cost"])


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e9 if sys.platform == "darwin" else 1e9 / 1024
    )


def main() -> None:
    table, paper = catalogue(ITEMS), lotship.PAPER_POLICIES
    six = timed(lotship.solve_table, table, repeat=3)[0]
    three, plans = timed(lotship.solve_table, table, paper, repeat=3)
    verdict(
        f"peak memory, six policies and a million items: {peak_gigabytes():.2f} GB", peak_gigabytes() < 1.5
    )
    counts = plans.n[plans.policy == "equal"]
    print(f"       n under equal: median {counts.median():.0f}, 99.9% up to {counts.quantile(0.999):.0f}")

    loop, printed = timed(paper_loop, table)
    excess = printed.cost / plans.cost - 1
    verdict(
        f"never dearer than the loop, and cheaper on {(excess > 1e-9).sum():,} rows", excess.min() > -1e-9
    )
    verdict(
        f"three policies {three:.2f} s, loop {loop:.1f} s: {loop / three:.1f} times faster",
        loop >= 10 * three,
    )
    verdict(f"six policies {six:.1f} s: {six / three:.1f} times the three", six <= 10 * three)
    del plans, printed, excess

    tenths = [table[start : start + ITEMS // 10] for start in range(0, ITEMS, ITEMS // 10)]
    for name, policies, whole in (("three", paper, three), ("six", None, six)):
        part = np.mean([timed(lotship.solve_table, tenth, policies, repeat=3)[0] for tenth in tenths])
        verdict(f"ten times the items, {name} policies: {whole / part:.1f} times as long", whole <= 12 * part)
    tenth, odd = tenths[0], tenths[0].copy()
    odd.loc[500, "shipment_cost"] *= (lotship.solve_table(odd.loc[[500]], "equal").n[0] / 1e5) ** 2
    usual, slowed = np.min(
        [[timed(lotship.solve_table, t)[0] for t in (tenth, odd)] for _ in range(5)], axis=0
    )
    n = lotship.solve_table(odd.loc[[500]]).n.max()
    verdict(
        f"one item with n = {n:,} among 100,000: {slowed / usual:.2f} times as long", slowed < 1.25 * usual
    )

    trucks = tenth.assign(max_shipment_size=0.8 * lotship.solve_table(tenth, "equal").q)
    three, six = (timed(lotship.solve_table, trucks, policies, repeat=3)[0] for policies in (paper, None))
    verdict(
        f"100,000 items whose truck binds: three policies {three:.2f} s, six {six / three:.1f} times that",
        six <= 10 * three,
    )
    finish()


if __name__ == "__main__":
    main()
