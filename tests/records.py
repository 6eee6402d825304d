"""Records drawn from known rates and demand."""

import numpy as np
import pandas as pd

RATES = {"defect_rate": 0.1, "false_reject_rate": 0.05, "false_accept_rate": 0.05}


def inspections(rng, parts, deliveries, shapes=None):
    """With `shapes`, each delivery's defect rate is drawn from that beta distribution."""
    received = rng.integers(100, 1000, parts * deliveries)
    defects = rng.binomial(received, rng.beta(*shapes, len(received)) if shapes else RATES["defect_rate"])
    good = rng.binomial(received - defects, RATES["false_reject_rate"])
    returned = rng.binomial(defects, RATES["false_accept_rate"])
    columns = {"received": received, "rejected": defects - returned + good}
    part = np.repeat(np.arange(parts), deliveries)
    return pd.DataFrame({"part": part, **columns, "false_rejects": good, "returned": returned})


def sales(rng, parts, weeks, variation):
    """100 a week on average. Returns the history and the true yearly values."""
    dates = np.tile(pd.date_range("2024-01-01", periods=weeks, freq="7D"), parts)
    quantity = rng.gamma(variation**-2, 100 * variation**2, len(dates))
    history = pd.DataFrame({"part": np.repeat(np.arange(parts), weeks), "date": dates, "quantity": quantity})
    return history, {"demand": 100 * 365 / 7, "demand_sd": 100 * variation * (365 / 7) ** 0.5}


def coverage(fit, truth):
    return {
        name: ((fit[f"{name}_low"] <= value) & (value <= fit[f"{name}_high"])).mean()
        for name, value in truth.items()
    }
