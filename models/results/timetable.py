"""Works out when each shipment of a lot is made, sent and screened, with the rates at their means."""

from typing import Any

import numpy as np
import pandas as pd

from ..problem import Means, Problem
from ..rates import Number

DAYS_IN_YEAR = 365
TIME_COLUMNS = ("production_start", "production_end", "time", "arrival", "screening_end")


def _times(means: Means, sizes: np.ndarray, made: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return when each shipment is made and when it is due. `made` is the running total of the sizes.

    The first counts from the start of production, and the second from the first shipment's arrival.
    """
    return made / means.production_rate, (made - sizes) * means.accepted / means.demand


def waiting_time(problem: Problem, sizes: np.ndarray) -> float:
    """Return how long the buyer is empty in each lot if the first shipment leaves as soon as it is made."""
    made, due = _times(problem.means, sizes, sizes.cumsum())
    wait = float((made - due).max() - made[0])
    return wait if wait > 1e-8 * made[-1] else 0.0


def make_timetable(
    means: Means,
    sizes: np.ndarray,
    delivery: str | np.ndarray,
    lead_time: Number,
    lots: np.ndarray | None = None,
) -> pd.DataFrame:
    """Return a row for each shipment, in which `time` is when it leaves.

    Production runs without a break from time 0, which is early enough that no shipment is late. For several
    parts at once, `lots` says whose each shipment is, and the other arguments have an entry for each
    shipment.
    """

    def by_lot(values: np.ndarray) -> Any:
        return pd.Series(values).groupby(np.zeros(len(sizes)) if lots is None else lots)

    made, due = _times(means, sizes, by_lot(sizes).cumsum().to_numpy())
    turn = due + by_lot(made - due).transform("max").to_numpy()
    good = sizes * means.accepted
    leaves = np.where(delivery == "on_call", turn, made)
    transit = np.nan_to_num(0.0 if lead_time is None else lead_time)
    return pd.DataFrame(
        {
            "shipment": by_lot(sizes).cumcount() + 1,
            "production_start": by_lot(made).shift(fill_value=0.0),
            "production_end": made,
            "time": leaves,
            **({"arrival": leaves + transit} if np.any(transit) else {}),
            "size": sizes,
            "good_units": good,
            "rejects": sizes - good,
            "screening_end": turn + transit + sizes / means.screening_rate,
        }
    )
