"""The schedule's MILP, started from the search, beside HiGHS on the whole model alone."""

import sys
import time

from common import finish, verdict
from plants import large_plant, lot_sizing_plant, small_plant

from lotship.simulation.ledger import carry_out
from lotship.solvers.deadline import Deadline
from lotship.solvers.schedule.milp import solve_milp
from lotship.solvers.schedule.search import search_schedule

SECONDS = 60
SEEDS = range(int(sys.argv[1]) if len(sys.argv) > 1 else 2)


def cost_of(plant, decisions):
    ledger = carry_out(plant, decisions)
    assert not (ledger.broken or ledger.backlog or ledger.shortfall)
    return ledger.cost


def run(label, plant, start, **options):
    """Solve within the time limit. Returns the result, its cost and the seconds by the clock."""
    began, began_cpu = time.monotonic(), time.process_time()
    result = solve_milp(plant, start, deadline=Deadline(SECONDS), **options)
    seconds, cost = time.monotonic() - began, cost_of(plant, result.decisions)
    proof = "no bound" if result.bound is None else f"bound {result.bound:.2f}, gap {result.gap:.3%}"
    cpu = time.process_time() - began_cpu
    print(f"       {label}: {cost:.2f}, {proof}, {seconds:.1f} s ({cpu:.1f} s of CPU)", flush=True)
    return result, cost, seconds


def from_the_search(label, plant):
    start = search_schedule(plant).decisions
    print(f"       {label}, the search: {cost_of(plant, start):.2f}")
    return run(f"{label}, the search and then HiGHS", plant, start)


result, cost, _ = from_the_search("small plant", small_plant())
verdict("the small plant is proven at 7182.4494", result.proven_optimal and abs(cost - 7182.4494) < 1e-3)

result, cost, seconds = from_the_search("large plant", large_plant())
verdict("the large plant costs under 108,680, with a bound", cost < 108_680 and result.bound is not None)
verdict(f"its time limit of {SECONDS} s is kept within 5%", seconds < 1.05 * SECONDS)

for parts in (12, 24):
    for seed in SEEDS:
        label, plant = f"lot sizing, {parts} parts, seed {seed}", lot_sizing_plant(parts, seed=seed)
        _, cost, _ = from_the_search(label, plant)
        _, alone, _ = run(f"{label}, HiGHS alone", plant, None, fix_and_optimise=False)
        verdict(f"{label}: {cost / alone - 1:+.3%} on HiGHS's best, against 0.5%", cost <= 1.005 * alone)

finish()
