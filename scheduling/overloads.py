"""How much time each overloaded line lacks, and by when."""

import math
from typing import NamedTuple

import numpy as np

from ..models.schedule.netting import shifted
from .preparing import Prepared

USUAL_DAY = 8
"""The hours in a working day by which a lack is put in words, if the user gives no working time."""


class Overload(NamedTuple):
    """What a line lacks, in one short sentence and in one that says all."""

    short: str
    full: str


def overloads(prepared: Prepared, missing: np.ndarray) -> dict[int, Overload]:
    """By line, the time that it would take to make what is `missing`, by part and period, for want of time.

    It is an estimate, since more time would change the runs and their set-ups. The worst line comes first.
    """
    plant, calendar = prepared.plant, prepared.calendar
    time = missing / (plant.production_rate * plant.accepted)[:, None] * ~plant.bought[:, None]
    lacks = plant.lines.add_up(shifted(time, -plant.lead_time - 1))  # by the period in which to make it
    found = {}
    for line in sorted(np.flatnonzero(lacks.any(axis=1)).tolist(), key=lambda line: -lacks[line].max()):
        lack, part = lacks[line], plant.lines.first_part[line]
        first, worst = int((lack > 0).argmax()), int((lack >= lack.max() * (1 - 1e-6)).argmax())
        name = prepared.line_names[part]
        subject = f"The line of {plant.names[part]}" if name is None else f"Line {name}"
        short = f"{subject} lacks about {_in_words(prepared, lack.max())} by {calendar.days[worst, -1]}"
        begins = f", the first of them by {calendar.days[first, -1]}" if first < worst else ""
        had = plant.line_capacity[part].cumsum()
        more = f", and so needs {math.ceil(100 * (lack / had.clip(1e-9)).max())}% more time"
        found[line] = Overload(f"{short}.", f"{short}{begins}{more if had[first] > 0 else ''}.")
    return found


def _in_words(prepared: Prepared, periods: float) -> str:
    hours = periods * (prepared.hours_per_period or USUAL_DAY * prepared.calendar.days_per_period)
    count = math.ceil(hours - 1e-6) or 1
    return f"{count:,} hour{'s' * (count != 1)}" + (
        "" if prepared.hours_per_period else f" (at {USUAL_DAY} a day)"
    )
