"""When things happen in a lot, at mean rates."""

import numpy as np
import pandas as pd

from .problem import Problem

TIME_COLUMNS = ("production_start", "production_end", "time", "screening_end")


def _times(problem: Problem, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """When each shipment is made, from the start of production, and due, from the first's arrival."""
    made = sizes.cumsum()
    return made / problem.production_rate, (made - sizes) * problem.means.accepted / problem.demand


def waiting_time(problem: Problem, sizes: np.ndarray) -> float:
    """How long the buyer is empty in each lot if the first shipment leaves the moment it is made."""
    made, due = _times(problem, sizes)
    wait = float((made - due).max() - made[0])
    return wait if wait > 1e-8 * made[-1] else 0.0


def make_timetable(problem: Problem, sizes: np.ndarray) -> pd.DataFrame:
    """Production runs without a break from time 0, early enough that no shipment is late."""
    made, due = _times(problem, sizes)
    time = due + (made - due).max()
    good = sizes * problem.means.accepted
    return pd.DataFrame(
        {
            "shipment": np.arange(1, len(sizes) + 1),
            "production_start": np.concatenate([[0.0], made[:-1]]),
            "production_end": made,
            "time": time,
            "size": sizes,
            "good_units": good,
            "rejects": sizes - good,
            "screening_end": time + sizes / problem.screening_rate,
        }
    )
