"""Shared trucks against Silver's heuristic; and how shared trucks and budgets scale."""

import numpy as np
import pandas as pd
from common import finish, timed, verdict
from tables import catalogue

import lotship


def silver(truck: float, own: np.ndarray, held: np.ndarray) -> float:
    """Silver (1976): the part that is cheapest to order often rides every truck, and sets the others' k."""
    first = (own / held).argmin()
    every = np.maximum(np.sqrt(own / held * held[first] / (truck + own[first])).round(), 1)
    return float(np.sqrt(2 * (truck + (own / every).sum()) * (every @ held)))


def textbook(rng: np.random.Generator) -> None:
    savings = []
    for _ in range(500):
        count, truck = rng.integers(3, 31), rng.uniform(5, 100)
        demand, own, holding = (
            rng.uniform(100, 10_000, count),
            rng.uniform(0.5, 50, count),
            rng.uniform(0.2, 3, count),
        )
        table = pd.DataFrame({"demand": demand, "shipment_cost": own, "buyer_holding_cost": holding})
        vendor = {"production_rate": 1e6, "setup_cost": 0, "vendor_holding_cost": 0}
        group = lotship.share_trucks(table, truck, defaults=vendor)
        savings.append(1 - group.cost / silver(truck, own, demand * holding) if group.proven_optimal else -1)
    verdict(
        f"500 textbook instances: never dearer than Silver's, cheaper on {(np.array(savings) > 1e-9).sum()}; "
        f"mean saving {np.mean(savings):.2%}, largest {max(savings):.2%}",
        min(savings) > -1e-9,
    )


def trucks(table: pd.DataFrame) -> None:
    small = np.median(
        [timed(lotship.share_trucks, table[at : at + 100], 500, repeat=3)[0] for at in range(0, 1000, 100)]
    )
    large, group = timed(lotship.share_trucks, table[:1000], 500, repeat=3)
    verdict(
        f"1,000 parts on trucks: {large:.2f} s, {large / small:.1f} times 100",
        group.proven_optimal and large <= 20 * small,
    )


def budgets(table: pd.DataFrame, policy: str) -> None:
    def both(hours: float, floor: float) -> list[lotship.Budget]:
        return [
            lotship.Budget("hours", hours, per_lot="hours"),
            lotship.Budget("floor", floor, per_buyer_unit="space"),
        ]

    free = lotship.share_budgets(table, both(1e20, 1e20), policy).used
    plain = timed(lotship.solve_table, table, policy, repeat=5)[0]
    seconds, group = timed(
        lotship.share_budgets, table, both(0.7 * free["hours"], 0.7 * free["floor"]), policy, repeat=3
    )
    verdict(
        f"10,000 parts under two budgets, {policy}: {seconds:.2f} s, {seconds / plain:.0f} times "
        f"solve_table; gap {group.gap:.1g}",
        group.gap <= 1e-4 and seconds <= 200 * plain,
    )


if __name__ == "__main__":
    rng = np.random.default_rng(3)
    textbook(rng)
    parts = catalogue(10_000).assign(hours=rng.uniform(1, 8, 10_000), space=rng.uniform(0.1, 3, 10_000))
    trucks(parts)
    for policy in ("equal", "optimal"):
        budgets(parts, policy)
    finish()
