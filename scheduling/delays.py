"""The backlogs within a week, while a shipment that closed days held up is still on its way."""

import numpy as np

from ..data.schedule.faults import some_of
from ..models.errors import offer, warn
from ..models.schedule.plant import Decisions
from ..models.wording import quantity
from ..simulation.ledger import Ledger
from .preparing import Prepared

MOST_WARNINGS = 5
"""So many get a warning each, and the rest one together."""


def delays(prepared: Prepared, decisions: Decisions, ledger: Ledger) -> tuple[str, ...]:
    """Return `Schedule.delays`, and warn of them. In the model, a shipment arrives at a period's start."""
    plant, calendar, found = prepared.plant, prepared.calendar, []
    part, leaves = np.nonzero((decisions.shipped > 0) & ~calendar.is_open[:, 0])
    arrives, due = prepared.arrival(part, leaves), leaves + plant.lead_time[part]
    late_by = calendar.days_until(arrives) - due * calendar.days_per_period
    shipments = zip(part, leaves, calendar.open_day(leaves), due, late_by, arrives, strict=True)
    for at, sent, day, period, days, arrival in shipments:
        if days == 0 or period >= plant.periods:
            continue
        demand, at_end = plant.demand[at, period], ledger.net_stock[at, period]
        at_start = at_end + demand - decisions.shipped[at, sent] * plant.accepted[at]
        backlog = demand * days / calendar.days_per_period - at_start
        if backlog > max(-at_end, 0) + 1e-6 * demand:
            size = np.ceil(backlog - 1e-6) if backlog > 10 else backlog
            text = (
                f"{plant.names[at]} is short by up to {quantity(size)} until {arrival}: closed days keep "
                f"what is due on {calendar.days[period, 0]} from leaving before {day}."
            )
            found.append((-backlog, text, plant.names[at]))
    texts = tuple(text for _, text, _ in sorted(found))
    for text in texts[:MOST_WARNINGS]:
        warn(f"{text} Have it sent earlier, or pass {offer('period', 'day')} to plan for that.", "closed")
    if rest := list(dict.fromkeys(name for _, _, name in sorted(found)[MOST_WARNINGS:])):
        warn(f"In the same way, closed days leave {some_of(rest, 20)} short for some days.", "closed")
    return texts
