"""A schedule's shipments, each with its days and its trucks."""

import numpy as np
import pandas as pd

from ..models.schedule.plant import Decisions
from ..simulation.ledger import TOLERANCE, Ledger
from .needs import needed_by
from .preparing import Prepared
from .tables import texts_at


def shipments_table(prepared: Prepared, decisions: Decisions, ledger: Ledger) -> pd.DataFrame:
    """Return `Schedule.shipments`. A shipment leaves on the first open day of a period."""
    plant, calendar = prepared.plant, prepared.calendar
    period, part = np.nonzero(decisions.shipped.T > 0)
    quantity, pack = decisions.shipped[part, period], plant.pack_size[part]
    vendor = plant.vendors.of_part[part]
    space = np.full(len(part), np.nan)
    first_truck, last_truck = space.copy(), space.copy()
    if prepared.has_trucks:
        space = plant.space[part] * quantity
        trucks = ledger.trucks[vendor, period].astype(int)
        first_truck, last_truck = np.ones(len(part)), trucks.astype(float)
        crowded = np.flatnonzero(trucks > 1)
        for places in pd.Series(crowded).groupby([vendor[crowded], period[crowded]]).indices.values():
            rows = crowded[places]
            loads = space[rows] / plant.truck_capacity[part[rows]]
            first_truck[rows], last_truck[rows] = load_trucks(loads, trucks[rows[0]])
    shipments = pd.DataFrame(
        {
            "part": texts_at(plant.names, part),
            "vendor": texts_at(prepared.vendor_names, part),
            "leaves": calendar.open_day(period),
            "arrives": prepared.arrival(part, period),
            "quantity": quantity,
            "packs": pd.array(np.round(quantity / np.where(pack > 0, pack, np.nan)), dtype="Int64"),
            "space": space,
            "first_truck": pd.array(first_truck, dtype="Int64"),
            "last_truck": pd.array(last_truck, dtype="Int64"),
            "needed_by": needed_by(prepared, part, quantity),
        }
    )
    return shipments.take(np.lexsort((last_truck, first_truck, vendor, period))).reset_index(drop=True)


def load_trucks(loads: np.ndarray, trucks: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the first and the last truck, from 1, of each load. Loads are in shares of a truck.

    First-fit decreasing keeps each load on one truck, if it can do so with this many. Otherwise the trucks
    are filled one after another, and a load that does not fit goes on into the next.
    """
    order = np.argsort(-loads, kind="stable")
    first, last = np.zeros(len(loads)), np.zeros(len(loads))
    room = np.ones(min(trucks, len(loads)))
    for at in order:
        fits = np.flatnonzero(room >= loads[at] - TOLERANCE)
        if not len(fits):
            break
        room[fits[0]] -= loads[at]
        first[at] = fits[0] + 1
    else:
        return first, first
    filled = loads[order].cumsum()
    last[order] = np.clip(np.ceil(filled * (1 - TOLERANCE)), 1, trucks)
    first[order] = np.floor((filled - loads[order]) * (1 + TOLERANCE)) + 1
    return np.minimum(first, last), last
