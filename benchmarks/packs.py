"""A solve in whole packs against a continuous one, on the tests' random problems."""

import numpy as np
from common import finish, timed, verdict

import lotship

from cases import random_cases  # isort: skip


def main() -> None:
    for limited in (False, True):
        cases = random_cases(12, 200, limited)
        for packs in (30, 300, 1_000_000):
            seconds, gaps = [], []
            for problem, limits in cases:
                free, plan = timed(lotship.solve, problem, limits=limits, repeat=3)
                try:
                    whole, plan = timed(
                        lotship.solve, problem, limits=limits, pack_size=plan.lot_size / (packs + 0.3)
                    )
                except lotship.InfeasibleError:
                    continue
                seconds.append((whole, whole / free))
                gaps += [] if plan.proven_optimal else [plan.gap]
            (median, ratio), longest = np.median(seconds, axis=0), max(seconds)[0]
            verdict(
                f"{packs:,} packs{', limits' * limited}: median {ratio:.1f} times ({median * 1000:.1f} ms), "
                f"longest {longest:.2f} s; {len(gaps)} of {len(seconds)} unproven, "
                f"gap up to {max(gaps, default=0):.1g}",
                (ratio <= 30 or packs > 30) and (not gaps or packs > 500),
            )
    finish()


if __name__ == "__main__":
    main()
