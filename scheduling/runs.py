"""A schedule's runs, each with the working days on which it starts and ends."""

import numpy as np
import pandas as pd

from ..models.schedule.plant import Decisions
from ..simulation.ledger import Ledger
from .needs import needed_by
from .preparing import Prepared
from .tables import texts_at

ROUNDING = 1e-6
"""The share of a day by which a run may pass midnight without counting for the next day."""


def runs_table(prepared: Prepared, decisions: Decisions, ledger: Ledger) -> pd.DataFrame:
    """Return `Schedule.runs`.

    Within a period the runs of a line follow each other from its start, beginning with the one that was
    carried in. The one that is carried out comes last, and goes on to the period's end.
    """
    plant, calendar = prepared.plant, prepared.calendar
    carried_out = np.pad(ledger.carried_over[:, 1:], ((0, 0), (0, 1)))
    part, period = np.nonzero((decisions.set_up | ledger.carried_over) & (plant.line_capacity > 0))
    days = ledger.line_time[part, period] * calendar.days_per_period
    is_first, is_last = ledger.carried_over[part, period], carried_out[part, period]
    order = np.lexsort((is_last, ~is_first))
    in_turn = pd.Series(days[order], index=order).groupby([plant.line[part[order]], period[order]]).cumsum()
    capacity = plant.line_capacity[part, period] * calendar.days_per_period
    ends = np.where(is_last, capacity, in_turn.sort_index())
    by_day = prepared.capacities.by_day[prepared.capacities.pattern[part], period].cumsum(axis=1)
    latest = (by_day < by_day[:, -1:]).sum(axis=1)
    first_day = np.minimum((by_day <= (ends - days + ROUNDING)[:, None]).sum(axis=1), latest)
    last_day = np.clip((by_day < (ends - ROUNDING)[:, None]).sum(axis=1), first_day, latest)

    # A run is made of a piece in each of its periods, and the pieces stand in the order of parts and periods.
    set_up = decisions.set_up[part, period]
    begins = set_up | (np.diff(part, prepend=-1) != 0)
    first, last = np.flatnonzero(begins), np.flatnonzero(np.roll(begins, -1))
    runs = pd.DataFrame(
        {
            "part": texts_at(plant.names, part[first]),
            "line": texts_at(prepared.line_names, part[first]),
            "start": calendar.days[period[first], first_day[first]],
            "end": calendar.days[period[last], last_day[last]],
            "quantity": np.add.reduceat(decisions.made[part, period], first),
            "set_up": set_up[first],
        }
    )
    runs["needed_by"] = needed_by(prepared, part[first], runs.quantity.to_numpy(), plant.vendor_stock)
    sequence = np.lexsort((is_last[first], ends[first], set_up[first], plant.line[part[first]], runs.start))
    return runs.take(sequence).reset_index(drop=True)
