"""Defect and inspection-error rates from receiving inspections and customers' returns."""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...models.fields import RATES
from ...models.options import lists_options
from ...models.rates import Beta
from ..options import RecordKeywords, RecordOptions, Records
from .records import FEW, RecordTable

_SOURCES = {"false_reject_rate": "false_rejects", "false_accept_rate": "returned"}
_ENDS = ("", "_low", "_high", "_distribution")


@lists_options
def fit_rates(records: Records, **options: Unpack[RecordKeywords]) -> pd.DataFrame:
    """A row a part: each rate, its 95% interval (`_low`, `_high`) and its `_distribution` over deliveries.

    A record is a delivery: `received` and `rejected`, and if known its `part`, the `false_rejects` that
    proved good on a second look, and the units `returned` by customers. Read the result's `note` and `error`.
    """
    book = RecordTable(records, RecordOptions.of(options, RecordKeywords), ("received", "rejected"))
    received, rejected = (book.counts(name, True, True) for name in ("received", "rejected"))
    good, returned = (book.counts(name, False, True) for name in _SOURCES.values())

    def at_most(name: str, counts: np.ndarray, most: np.ndarray, of: str) -> None:
        book.fault(
            counts > most,
            lambda at: f"{name} is {counts[at]:.0f}, more than the {most[at]:.0f} {of}. Correct one.",
        )

    at_most("rejected", rejected, received, "received")
    at_most("false_rejects", good, rejected, "rejected")
    at_most("returned", returned, received - rejected, "accepted")
    defects = rejected - good + returned
    samples = dict(
        zip(RATES, [(defects, received), (good, received - defects), (returned, defects)], strict=True)
    )
    assumed = {rate: source for rate, source in _SOURCES.items() if not book.has(source)}

    def estimate(rows: np.ndarray) -> dict[str, Any]:
        deliveries = int((received[rows] > 0).sum())
        if not deliveries:
            return {"error": f"row {book.labels[rows[0]]}: received is 0 throughout. Add a delivery."}
        found: dict[str, Any] = {"deliveries": deliveries, "assumed_zero": ", ".join(assumed) or None}
        notes = [
            f"{rate} is assumed to be 0, for want of a column {source}." for rate, source in assumed.items()
        ]
        scant = [f"{deliveries} {'delivery' if deliveries == 1 else 'deliveries'}"] * (deliveries < FEW)
        for rate, (hits, tries) in samples.items():
            values = (0.0, math.nan, math.nan, 0.0) if rate in assumed else _fit(hits[rows], tries[rows])
            found |= {rate + end: value for end, value in zip(_ENDS, values, strict=True)}
            if rate not in assumed and hits[rows].sum() < 10:
                scant.append(f"{hits[rows].sum():.0f} of {tries[rows].sum():.0f} units for {rate}")
        notes += [f"Too little data to be sure: only {'; '.join(scant)}."] * bool(scant)
        return found | {"note": " ".join(notes) or None}

    return book.fit(
        estimate, [*(rate + end for rate in RATES for end in _ENDS), "deliveries", "assumed_zero"]
    )


def _fit(hits: np.ndarray, tries: np.ndarray) -> tuple[float, float, float, float | Beta]:
    """The beta-binomial by moments. Jeffreys' interval is taken at the sample size that the spread leaves."""
    from scipy.special import betaincinv, stdtrit

    hits, tries = hits[tries > 0], tries[tries > 0]
    if not len(tries):
        return 0.0, 0.0, 1.0, 0.0
    total, spare = tries.sum(), len(tries) - 1
    rate, typical, alike = float(hits.sum() / total), (tries * tries).sum() / total, 0.0
    if spare and 0 < rate < 1 and total - typical > spare:
        # `alike` is the correlation between two units of one delivery: what counting noise does not explain.
        misfit = ((hits - rate * tries) ** 2 / tries).sum() / (rate * (1 - rate))
        alike = min(max((misfit - spare) / (total - typical - spare), 0.0), 0.999)
    size = total / (1 + alike * (typical - 1))
    if alike:
        size *= (stdtrit(math.inf, 0.975) / stdtrit(max(total / typical - 1, 1), 0.975)) ** 2
    low, high = betaincinv(rate * size + 0.5, (1 - rate) * size + 0.5, [0.025, 0.975])
    shapes = (float(f"{share * (1 / alike - 1):.6g}") for share in (rate, 1 - rate))
    return rate, min(low, rate), max(high, rate), Beta(*shapes) if alike else rate
