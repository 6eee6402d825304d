"""SCIP and HiGHS against enumeration, on 200 random problems without limits and 200 with."""

import subprocess
import sys

import numpy as np
from common import finish, timed, verdict

import lotship

from cases import LINEAR_POLICIES, random_cases, variable_cost  # isort: skip

TAKES = {"scip": lotship.POLICIES, "highs": LINEAR_POLICIES}


def measure(solver: str, policy: str, cases: list[tuple[lotship.Problem, lotship.Limits]]) -> None:
    exact = [timed(lotship.solve, problem, policy, limits=limits) for problem, limits in cases]
    runs = [timed(lotship.solve, problem, policy, limits=limits, solver=solver) for problem, limits in cases]
    proven = sum(plan.proven_optimal for _, plan in runs)
    worst = max(abs(a.cost - b.cost) / variable_cost(a) for (_, a), (_, b) in zip(exact, runs, strict=True))
    seconds = [seconds for seconds, _ in runs]
    median, ratio = np.median(seconds), np.median(seconds) / np.median([seconds for seconds, _ in exact])
    strict = (
        solver == "scip"
        and policy in lotship.PAPER_POLICIES
        and not any(limits.given() for _, limits in cases)
    )
    verdict(
        f"{solver:5} {policy:20} proven {proven}/{len(cases)}, median {median:.3f} s, longest "
        f"{max(seconds):.1f} s, worst distance {worst:.0e}, {ratio:.0f} times enumeration",
        proven == len(cases)
        and worst <= 1e-5
        and max(seconds) < 10
        and (median < 0.2 and ratio >= 200 if strict else median < 0.5),
    )


def main() -> None:
    for title, limited in (("No limits", False), ("Random limits", True)):
        cases = random_cases(2017, 200, limited)
        print(title)
        for solver, policies in TAKES.items():
            for policy in policies:
                measure(solver, policy, cases)
    code = "import sys, lotship; lotship.solve(lotship.example()); "
    code += "sys.exit('pyomo' in sys.modules or 'matplotlib' in sys.modules)"
    status = subprocess.run([sys.executable, "-c", code], check=False).returncode
    verdict("import and enumeration load neither Pyomo nor matplotlib", status == 0)
    finish()


if __name__ == "__main__":
    main()
