"""The schedule's search against HiGHS, against planning each side alone, and at scale. Times are CPU times.

    python benchmarks/schedule_search.py [scale] [parts] [plants] [lots] [sides] [speed] [stops] [tight]

All of it takes about 40 minutes. With `--cache FILE`, HiGHS's results are kept in that file and used again.
"""

import argparse
import json
import resource
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from common import finish, in_release, verdict
from each_side_alone import each_side_alone
from plants import large_plant, lot_sizing_plant, random_plant, single_parts, tight_plant

from lotship.models.errors import SolverError
from lotship.models.schedule.plant import Decisions, Plant
from lotship.simulation.ledger import Ledger, carry_out
from lotship.solvers.backends.registry import find_solver
from lotship.solvers.deadline import Deadline
from lotship.solvers.schedule.milp import solve_milp
from lotship.solvers.schedule.milp.program import Program
from lotship.solvers.schedule.search import search_schedule

SEED = 2027
"""The search was tuned on seeds below 10."""


def searched(plant: Plant) -> tuple[float, Decisions]:
    start = time.process_time()
    decisions = search_schedule(plant).decisions
    seconds = time.process_time() - start
    assert not carry_out(plant, decisions).broken
    return seconds, decisions


def cached(name: str, work_out: Any) -> Any:
    cache = json.loads(CACHE.read_text()) if CACHE and CACHE.exists() else {}
    if name not in cache:
        cache[name] = work_out()
        if CACHE:
            CACHE.write_text(json.dumps(cache))
    return cache[name]


def solved(name: str, plant: Plant, start: Decisions | None, seconds: float, **options: Any) -> Any:
    """HiGHS's result within so many seconds. Where it finds no plan, the aims are infinite."""

    def solve() -> dict[str, Any]:
        began = time.process_time()
        try:
            result = solve_milp(plant, start, deadline=Deadline(seconds), **options)
            found = aims(carry_out(plant, result.decisions))
            found |= {"proven": result.proven_optimal, "bound": result.bound}
        except SolverError:
            found = dict.fromkeys(("backlog", "shortfall", "cost"), np.inf)
        return found | {"seconds": time.process_time() - began}

    return cached(name, solve)


def aims(ledger: Ledger) -> dict[str, Any]:
    return {"backlog": ledger.backlog, "shortfall": ledger.shortfall, "cost": ledger.cost}


def excess(mine: dict[str, Any], other: dict[str, Any]) -> float:
    """How much dearer my plan is, as a share. More shortage is infinitely dearer, and less is cheaper."""
    for aim in ("backlog", "shortfall"):
        if abs(mine[aim] - other[aim]) > 1e-5:
            return np.inf if mine[aim] > other[aim] else -np.inf
    return mine["cost"] / other["cost"] - 1


def one_by_one(plant: Plant, decisions: Decisions) -> list[tuple[Plant, Decisions]]:
    rows = np.arange(plant.parts)[:, None]
    return [(plant.take(row), Decisions(*(field[row] for field in decisions))) for row in rows]


def parts() -> None:
    plant = single_parts(200, SEED)
    seconds, decisions = searched(plant)
    gaps, results = [], []
    for number, (part, plan) in enumerate(one_by_one(plant, decisions)):
        results.append(solved(f"part {number}", part, plan, 300, fix_and_optimise=False))
        gaps.append(excess(aims(carry_out(part, plan)), results[-1]))
    proven, optimal = sum(result["proven"] for result in results), sum(gap < 1e-6 for gap in gaps)
    verdict(f"200 parts: HiGHS proves {proven}, and the search has the optimum of {optimal}", proven == 200)
    verdict(f"  {np.mean(gaps):.3%} above the optimum on average", 0 <= np.mean(gaps) <= 0.003)
    verdict(f"  {max(gaps):.2%} at worst", max(gaps) <= 0.02)
    highs = sum(result["seconds"] for result in results)
    text = f"  {highs / seconds:.0f} times as fast: {seconds / 0.2:.1f} ms a part, and {highs / 200:.2f} s"
    verdict(text, highs >= 100 * seconds)


def plants() -> None:
    for name, plant, published in (
        ("the large plant", large_plant(), 108_680),
        ("20 parts on one line", random_plant(seed=SEED), np.inf),
        ("20 parts on two lines", random_plant(lines=2, seed=SEED + 1), np.inf),
    ):
        began = time.perf_counter()
        seconds, decisions = searched(plant)
        waited = time.perf_counter() - began  # a solver's time limit goes by the clock
        mine = aims(carry_out(plant, decisions))
        improved = solved(f"{name}, from the search", plant, decisions, 60)
        alone = solved(f"{name}, alone", plant, None, 20 * waited, fix_and_optimise=False)
        gap = max(excess(mine, improved), excess(mine, alone), mine["cost"] / published - 1)
        verdict(f"{name}: {mine['cost']:.0f} in {seconds:.1f} s, {gap:.2%} above the best known", gap <= 0.01)
        found = (
            f"{alone['cost']:.0f}, with backlog {alone['backlog']:.3g} and shortfall {alone['shortfall']:.3g}"
        )
        verdict(f"  HiGHS alone after {alone['seconds']:.0f} s: {found}", excess(mine, alone) < 0)


def lots() -> None:
    for count in (12, 24):
        for seed in range(SEED, SEED + 3):
            plant, name = lot_sizing_plant(count, seed=seed), f"lot sizing, {count} parts, seed {seed}"
            seconds, decisions = searched(plant)
            best = solved(name, plant, decisions, 20)
            gap = excess(aims(carry_out(plant, decisions)), best)
            kind = "optimum" if best["proven"] else "best"
            verdict(f"{name}: {gap:.2%} above HiGHS's {kind}, in {seconds:.1f} s", gap <= 0.03)


def sides() -> None:
    plant, savings = single_parts(200, SEED), []
    for part, plan in one_by_one(plant, searched(plant)[1]):
        alone = each_side_alone(part)
        if alone and not (ledger := carry_out(part, alone)).broken and not ledger.backlog + ledger.shortfall:
            savings.append(-excess(aims(carry_out(part, plan)), aims(ledger)))
    spread = f"{np.mean(savings):.1%} on average, from {min(savings):.1%} to {max(savings):.1%}"
    verdict(
        f"each side alone is feasible for {len(savings)} of 200 parts; saved: {spread}", min(savings) > -1e-9
    )


def scale() -> None:
    for name, make, count, most in (
        ("parts alone", lambda count: single_parts(count, SEED, 52), 10_000, 12),
        ("parts on one line", lambda count: random_plant(count, 1, 52, SEED), 200, 30),
    ):
        tenth, whole = (searched(make(size))[0] for size in (count // 10, count))
        text = f"{count} {name}: {whole:.0f} s, {whole / tenth:.1f} times a tenth's {tenth:.1f} s"
        verdict(text, whole <= most * tenth)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    verdict(f"  the process has taken at most {peak:.2f} GB", peak < 1)


def four_lines(seed: int) -> tuple[float, float, float]:
    """The seconds, cost and shortage of 120 parts. It does its own imports, so that a release can run it."""
    import sys
    import time

    sys.path.insert(0, "lotship/tests")
    from plants import random_plant

    from lotship.simulation.ledger import carry_out
    from lotship.solvers.schedule.search import search_schedule

    plant, began = random_plant(120, 4, 26, seed), time.process_time()
    ledger = carry_out(plant, search_schedule(plant).decisions)
    return time.process_time() - began, ledger.cost, ledger.backlog + ledger.shortfall


def speed() -> None:
    pairs = np.array(
        [(four_lines(seed), in_release("a7dfaa1", four_lines, seed)) for seed in range(SEED, SEED + 6)]
    )
    (seconds, cost, shortage), (before, cost_before, shortage_before) = pairs.transpose(1, 2, 0)
    ratio, dearer = before.sum() / seconds.sum(), cost / cost_before - 1
    verdict(
        f"four lines of 30 parts: {seconds.mean():.1f} s, {ratio:.1f} times as fast as a7dfaa1", ratio >= 2
    )
    text = f"  {dearer.mean():+.2%} in cost, from {dearer.min():+.2%} to {dearer.max():+.2%}"
    verdict(text, dearer.mean() <= 0.002 and shortage.sum() <= shortage_before.sum())


def stopped_after(plant: Plant, seconds: float) -> Ledger:
    began = time.process_time()

    def stop(share: float) -> None:
        nonlocal seconds
        if time.process_time() - began > seconds:
            seconds = np.inf
            raise KeyboardInterrupt

    return carry_out(plant, search_schedule(plant, advance=stop).decisions)


def stops() -> None:
    usual = random_plant(120, 4, 26, SEED)
    busy = replace(usual, production_rate=0.8 * usual.production_rate, buyer_stock=0.6 * usual.buyer_stock)
    for name, plant in (
        ("four lines and their trucks", usual),
        (
            "four vendors with a line each",
            replace(usual, vendor=usual.line, truck_cost=720, truck_capacity=57),
        ),
        ("four lines that are 85% loaded and low in stock", busy),
    ):
        seconds, decisions = searched(plant)
        final = carry_out(plant, decisions)
        print(f"       {name}: {seconds:.1f} s, backlog {final.backlog:.2f}, shortfall {final.shortfall:.2f}")
        for share, most in ((1 / 7, 0.15), (2 / 5, 0.03)):
            early = stopped_after(plant, share * seconds)
            dearer, more = (
                early.cost / final.cost - 1,
                (early.backlog - final.backlog, early.shortfall - final.shortfall),
            )
            text = f"  at {share:.0%}: cost {dearer:+.1%}, backlog {more[0]:+.2f}, shortfall {more[1]:+.2f}"
            verdict(text, dearer <= most and (share < 0.4 or max(more) < 1e-6))


def highest_load(seed: int) -> float:
    """The first load, in steps of 4% from 130%, at which HiGHS finds a plan without shortage within 2 s."""
    for load in np.arange(1.3, 0.5, -0.04):
        program = Program(tight_plant(seed, load), find_solver("highs"), None, False, lambda: False)
        for late in program.model.core.late.values():
            late.setub(0)
        program.solve(program.objective("backlog"), Deadline(2), to_prove=False)
        if program.best and program.best.ledger.backlog == 0:
            return load
    raise AssertionError(seed)


def tight() -> None:
    short, retried, seconds = 0, 0, 0.0
    for seed in range(3000, 3100):
        plant = tight_plant(seed, cached(f"load {seed}", lambda seed=seed: highest_load(seed)))
        seconds -= time.process_time()
        result = search_schedule(plant)
        seconds += time.process_time()
        ledger = carry_out(plant, result.decisions)
        assert not ledger.broken
        short, retried = short + (ledger.backlog > 0), retried + len(result.retried)
    text = f"100 tight plants: {100 - short} without shortage, in {seconds / 100:.1f} s each"
    verdict(f"{text}; HiGHS was tried on {retried}", short <= 2)


if __name__ == "__main__":
    sections = {
        section.__name__: section for section in (scale, parts, plants, lots, sides, speed, stops, tight)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", default=list(sections))
    parser.add_argument("--cache", type=Path)
    arguments = parser.parse_args()
    CACHE = arguments.cache
    for section in arguments.sections:
        sections[section]()
    finish()
