"""Estimates defect and inspection-error rates from receiving inspections and customers' returns.

Each rate is fitted as a beta-binomial by the method of moments, and given a Jeffreys interval.
"""

import math
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...models.fields import RATES
from ...models.options import lists_options
from ...models.rates import Beta
from ..options import RecordKeywords, RecordOptions, Records
from .by_part import CANCELLED_NOTE, MIN_SAMPLE, Estimate, Fit, fit_each_part
from .inspections import read_inspections

_ERROR_COUNTS = {"false_reject_rate": "false_rejects", "false_accept_rate": "returned"}
_SUFFIXES = ("", "_low", "_high", "_distribution")
_COLUMNS = [rate + suffix for rate in RATES for suffix in _SUFFIXES]


@lists_options
def fit_rates(records: Records, **options: Unpack[RecordKeywords]) -> pd.DataFrame:
    """A row a part: each rate, its 95% interval (`_low`, `_high`) and its `_distribution` over deliveries.

    A record is a delivery: the units `received`, or `accepted`, and those `rejected`. If known, it also has
    its `part`, the size of the sample that was `inspected`, the `false_rejects` that proved good on a second
    look, and the units `returned` by customers. Read the result's `note` and `error`.
    """
    return fit_inspections(records, RecordOptions.of(options, RecordKeywords)).table


def assumed_note(rate: str) -> str:
    """Returns the note on a rate for which the records have no counts."""
    return f"Nothing is counted as {_ERROR_COUNTS[rate]}, so {rate} is assumed to be 0."


def fit_inspections(source: Records, options: RecordOptions) -> Fit:
    """Does the work of `fit_rates`, and also says how the records were read."""
    inspections = read_inspections(source, options)
    counts = {name: column.to_numpy() for name, column in inspections.rows.items()}
    inspected, good, returned = counts["inspected"], counts["false_rejects"], counts["returned"]
    defects = counts["rejected"] - good + returned
    samples = {
        "defect_rate": (defects, inspected),
        "false_reject_rate": (good, inspected - defects),
        "false_accept_rate": (returned, defects),
    }
    assumed = [rate for rate, role in _ERROR_COUNTS.items() if role not in inspections.counted]

    def estimate(rows: np.ndarray) -> Estimate:
        deliveries = int((inspected[rows] > 0).sum())
        if not deliveries:
            first_row = counts["row"][rows[0]]
            return Estimate(
                {}, error=f"row {first_row}: the units inspected are 0 throughout. Add a delivery."
            )
        result: dict[str, Any] = {"deliveries": deliveries, "assumed_zero": ", ".join(assumed) or None}
        notes = list(map(assumed_note, assumed))
        too_few = []
        if deliveries < MIN_SAMPLE:
            too_few.append("1 delivery" if deliveries == 1 else f"{deliveries} deliveries")
        for rate, (events, trials) in samples.items():
            values = (0.0, math.nan, math.nan, 0.0) if rate in assumed else _fit(events[rows], trials[rows])
            result |= {rate + suffix: value for suffix, value in zip(_SUFFIXES, values, strict=True)}
            if rate not in assumed and events[rows].sum() < 10:
                too_few.append(f"{events[rows].sum():.0f} of {trials[rows].sum():.0f} units for {rate}")
        if too_few:
            notes.append(f"Too little data to be sure: only {'; '.join(too_few)}.")
        if counts["is_blank"][rows].any():
            notes.append("A blank count of rejects is taken as none.")
        if counts["looks_cancelled"][rows].any():
            notes.append(CANCELLED_NOTE)
        return Estimate(result, notes)

    columns = [*_COLUMNS, "deliveries", "assumed_zero", "inspections_left_out"]
    table = fit_each_part(inspections.rows, inspections.left_out, inspections.by, estimate, columns)
    return Fit(table, inspections.columns)


def _fit(events: np.ndarray, trials: np.ndarray) -> tuple[float, float, float, float | Beta]:
    """Returns a rate, the two ends of its 95% interval, and its distribution over deliveries.

    Each delivery has so many `events` in so many `trials`. A beta-binomial is fitted by the method of
    moments. Its `correlation` between two units of one delivery is the spread that counting noise does not
    explain; without any, the distribution is the rate itself. The interval is Jeffreys', taken at the
    effective sample size that the correlation leaves.
    """
    from scipy.special import betaincinv, stdtrit

    events, trials = events[trials > 0], trials[trials > 0]
    if not len(trials):
        return 0.0, 0.0, 1.0, 0.0
    total, degrees = trials.sum(), len(trials) - 1
    rate = float(events.sum() / total)
    typical_size = (trials * trials).sum() / total
    correlation = 0.0
    if degrees and 0 < rate < 1 and total - typical_size > degrees:
        chi_square = ((events - rate * trials) ** 2 / trials).sum() / (rate * (1 - rate))
        correlation = min(max((chi_square - degrees) / (total - typical_size - degrees), 0.0), 0.999)
    size = total / (1 + correlation * (typical_size - 1))
    if correlation:
        size *= (stdtrit(math.inf, 0.975) / stdtrit(max(total / typical_size - 1, 1), 0.975)) ** 2
    low, high = betaincinv(rate * size + 0.5, (1 - rate) * size + 0.5, [0.025, 0.975])
    shapes = (float(f"{share * (1 / correlation - 1):.6g}") for share in (rate, 1 - rate))
    return rate, min(low, rate), max(high, rate), Beta(*shapes) if correlation else rate
