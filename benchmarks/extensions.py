"""Extensions against a brute force: `extensions.py [PART [COUNT [FIRST SEED]]]`.

The parts are `recipes`, `analyses`, `papers`, `scip` and `highs`, and by default all run.
"""

import logging
import sys
from collections import Counter
from typing import Any

import numpy as np
from common import finish, timed, verdict

import lotship

import composed  # isort: skip
import papers  # isort: skip
import recipes  # isort: skip


def prove_recipes() -> None:
    for name in recipes.ADDED:
        runs = {policy: timed(recipes.solve, name, policy) for policy in lotship.POLICIES}
        verdicts = {recipes.judge(name, policy, plan) for policy, (_, plan) in runs.items()}
        times = [seconds for seconds, _ in runs.values()]
        text = f"{name}: {verdicts} in {min(times):.1f} to {max(times):.1f} s"
        verdict(text, verdicts == {"right"} and max(times) < 10)


def time_analyses() -> None:
    study: dict[str, Any] = {"extend": recipes.WRITTEN["better_quality"], "accounting": "physical"}
    swept = recipes.PROBLEM, "price", [50, 150, 300, 450, 600], lotship.PAPER_POLICIES
    lotship.plot_sweep(recipes.PROBLEM, "price", [50], "equal", **study)  # loads the libraries
    plot, table = timed(lotship.plot_sweep, *swept, **study)[0], timed(lotship.sweep, *swept, **study)[0]
    verdict(f"plot_sweep takes {plot:.1f} s, {plot / table:.2f} times as long as sweep", plot < 1.3 * table)
    for name in ("better_quality", "learning"):
        f = lotship.objective(recipes.PROBLEM, extend=recipes.WRITTEN[name], accounting="physical")
        points = np.random.default_rng(0).uniform(*np.transpose(f.bounds), (10_000, len(f.names)))
        rate = len(points) / timed(list, map(f, points))[0]
        checks = len(points) / timed(list, map(f.violation, points))[0]
        verdict(
            f"objective under {name}: {rate:,.0f} costs or {checks:,.0f} violations a second", rate >= 5000
        )


def report(name: str, verdicts: Counter[str]) -> None:
    verdict(f"{name}: {dict(verdicts)}", set(verdicts) <= {"right", "unproven", "infeasible", "refused"})


def main() -> None:
    logging.getLogger("pyomo").setLevel(logging.ERROR)  # some extensions fix n outside its bounds
    count, first = (int(word) for word in (*sys.argv[2:], 0, 0)[:2])
    for part in sys.argv[1:2] or ["recipes", "analyses", "papers", "scip", "highs"]:
        if part == "recipes":
            prove_recipes()
        elif part == "analyses":
            time_analyses()
        elif part == "papers":
            report(part, papers.tally(range(first, first + (count or 500))))
        else:
            report(part, composed.tally(range(first, first + (count or 2000)), [part])[part])
    finish()


if __name__ == "__main__":
    main()
