"""Random extensions against a brute force: `extensions.py [COUNT [SOLVER ...]]`."""

import logging
import sys

from common import finish, verdict

from composed import tally  # isort: skip


def main() -> None:
    logging.getLogger("pyomo").setLevel(logging.ERROR)  # some extensions fix n outside its bounds
    count, solvers = int(sys.argv[1]) if sys.argv[1:] else 2000, sys.argv[2:] or ["scip", "highs"]
    for solver in solvers:
        verdicts = tally(range(count), [solver])[solver]
        verdict(
            f"{solver}: {dict(verdicts)}", set(verdicts) <= {"right", "unproven", "infeasible", "refused"}
        )
    finish()


if __name__ == "__main__":
    main()
