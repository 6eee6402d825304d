"""When each run, shipment and open order is needed, and the advice on open orders that follows."""

import numpy as np
import pandas as pd

from ..models.schedule.netting import net_demand
from ..solvers.batch.table import free_names
from .preparing import Prepared
from .tables import texts_at

ROUNDING = 1e-7
"""The share of a part's need by which its supply may miss it without the next being needed."""


def needed_by(
    prepared: Prepared, part: np.ndarray, quantity: np.ndarray, stock: np.ndarray | float = 0.0
) -> np.ndarray:
    """For supplies that stand in order of time, the first day of the period that first needs each, or NaT.

    That period would end below the safety stock on today's stock, the open orders, a further `stock` of each
    part, and the part's supplies before this one.
    """
    return _dates(prepared, _first_short(_need(prepared) - np.reshape(stock, (-1, 1)), part, quantity))


def orders_table(prepared: Prepared) -> pd.DataFrame:
    """Return `Schedule.orders`."""
    plant, lines = prepared.plant, prepared.order_lines
    part, due = lines["at"].to_numpy(), lines.period.to_numpy()
    needed = _first_short(_need(prepared) + plant.open_orders.cumsum(axis=1), part, lines.quantity.to_numpy())
    is_far, is_unneeded = due >= plant.periods, needed == plant.periods
    advice = np.select(
        [
            is_unneeded & is_far,
            is_unneeded,
            needed < due,
            needed > due,
        ],  # the schedule cannot judge the first
        ["keep", "not needed", "pull in", "push out"],
        "keep",
    )
    orders = pd.DataFrame(
        {
            "part": texts_at(plant.names, part),
            "date": lines.first_day.to_numpy(),
            "quantity": lines.quantity.to_numpy(),
            "needed_by": _dates(prepared, needed),
            "advice": pd.Series(advice, dtype=str),
        }
    )
    own = prepared.order_columns.loc[lines.index].reset_index(drop=True)
    headers = [f"{name}_input" if name in orders else name for name in own.columns]
    own = own.set_axis(free_names(pd.Index(headers, dtype=object), list(orders)), axis=1)
    return pd.concat([own, orders], axis=1).take(np.argsort(lines.index)).reset_index(drop=True)


def _need(prepared: Prepared) -> np.ndarray:
    """By part and period, what must have arrived beyond the open orders to keep the safety stock."""
    return net_demand(prepared.plant) + prepared.plant.safety_stock / prepared.plant.accepted[:, None]


def _first_short(need: np.ndarray, part: np.ndarray, quantity: np.ndarray) -> np.ndarray:
    """For each supply, the first period whose `need` is above the part's earlier ones, or past the last."""
    before = pd.Series(quantity).groupby(part).cumsum().to_numpy() - quantity
    most = np.maximum.accumulate(need, axis=1) - ROUNDING * np.abs(need).max(axis=1, keepdims=True)
    return sum((of_period[part] <= before for of_period in most.T), np.zeros(len(part), dtype=int))


def _dates(prepared: Prepared, periods: np.ndarray) -> np.ndarray:
    return np.append(prepared.calendar.days[:, 0], np.datetime64("NaT"))[periods]
