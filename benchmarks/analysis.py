"""The simulator, the policy map and the report, on the paper's example."""

import tracemalloc

import numpy as np
from common import finish, timed, verdict

import lotship


def peak_megabytes(plan: lotship.Plan, cycles: int) -> float:
    tracemalloc.start()
    lotship.simulate(plan, cycles)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    problem = lotship.example("errors")
    plan = lotship.solve(problem, accounting="physical")
    seconds = timed(lotship.simulate, plan, 100_000, repeat=3)[0]
    verdict(f"100,000 simulated cycles: {seconds:.2f} s", seconds <= 2)
    few, many = peak_megabytes(plan, 30_000), peak_megabytes(plan, 300_000)
    verdict(f"memory for 30,000 cycles {few:.1f} MB, for 300,000 {many:.1f} MB", many < 1.1 * few)

    axes = "vendor_holding_cost", np.linspace(1, 8, 300), "buyer_holding_cost", np.linspace(2, 14, 300)
    for name, policies in (("three", lotship.PAPER_POLICIES), ("six", None)):
        seconds = timed(lotship.policy_map, problem, *axes, policies, repeat=3)[0]
        verdict(f"300 by 300 policy map, {name} policies: {seconds:.2f} s", seconds <= 1.5)
    seconds = timed(lotship.report, problem)[0]
    verdict(f"report: {seconds:.1f} s", seconds <= 5)
    seconds = timed(lotship.report, problem, limits=lotship.Limits(max_shipment_size=150))[0]
    print(f"       report with a truck size that binds: {seconds:.1f} s")
    finish()


if __name__ == "__main__":
    main()
