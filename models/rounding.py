"""Rounds a lot's split into shipments to whole packs.

This is a heuristic. `solvers/exact/packs.py` has the exact search.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from .case import Case
from .cost import Terms
from .errors import InfeasibleError, brief

PACK_TOLERANCE = 1e-9
"""A number of packs this near to a whole number counts as whole, so that 0.3 / 0.1 is three packs."""


def terms_in_packs(case: Case, pack: float) -> Terms:
    """Return the terms with a pack as the unit of stock, and each limit tightened to a whole number.

    Raises an `InfeasibleError` if no shipment of whole packs is within the limits.
    """
    terms = case.terms
    terms = terms._replace(
        throughput=terms.throughput / pack,
        vendor_holding=terms.vendor_holding * pack,
        buyer_holding=terms.buyer_holding * pack,
        min_size=np.maximum(np.ceil(terms.min_size / pack - PACK_TOLERANCE), 1),
        max_size=np.floor(terms.max_size / pack + PACK_TOLERANCE),
        min_lot=np.maximum(np.ceil(terms.min_lot / pack - PACK_TOLERANCE), 0),
        max_lot=np.floor(terms.max_lot / pack + PACK_TOLERANCE),
    )
    if terms.min_size > min(terms.max_size, terms.max_lot):
        raise InfeasibleError(
            f"No shipment of whole packs of {brief(pack)} meets the limits ({case.limits.listed()}). "
            "Choose another pack_size, or relax a limit."
        )
    return terms


def rounded_splits(case: Case, sizes: np.ndarray, pack: float) -> Iterator[np.ndarray]:
    """Yield splits in whole packs that are near `sizes` and keep the limits and the service level.

    Each size is rounded up or down, and shipments that were equal stay equal. Sizes go in and come out in
    units. Raises an `InfeasibleError` if there is no such split.
    """
    terms, has_yielded = terms_in_packs(case, pack), False
    min_size, min_lot, max_lot = terms.min_size, terms.min_lot, terms.max_lot
    max_size = min(terms.max_size, max_lot)
    # Packs that are large beside the shipments swell the lot, so fewer shipments are tried too.
    counts = {len(sizes), min(max(round(sizes.sum() / (pack * min_size)), 1), len(sizes))}
    for n in sorted({int(min(count, max_lot / min_size)) for count in counts}, reverse=True):
        roundings = _roundings(sizes[-n:] / pack).clip(min_size, max_size)
        for packs, lot in zip(roundings, roundings.sum(axis=1).tolist(), strict=True):
            if lot > max_lot:
                packs = _fit_lot(packs, max_lot, min_size)
            if case.service_level is not None:
                packs = _limit_growth(packs, terms.growth)
            if not min_lot or packs.sum() >= min_lot:
                has_yielded = True
                yield packs * pack
    if has_yielded:
        return
    # Rounding fell short of the smallest lot. The most even shipments reach it if any do.
    n = int(max(np.ceil(min_lot / max_size), min(len(sizes), min_lot // min_size), 1))
    lot = max(min_lot, n * min_size)
    is_too_steep = case.service_level is not None and lot % n and (lot // n) * terms.growth < lot // n + 1
    lot = n * np.ceil(lot / n) if is_too_steep else lot
    if n > terms.max_n or lot > max_lot:
        raise case.no_plan_error(f"plan in whole packs of {brief(pack)}")
    yield (lot // n + (np.arange(n) >= n - lot % n)) * pack


def _roundings(packs: np.ndarray) -> np.ndarray:
    """Return a row for every way to round the distinct sizes up or down, or three if there are over eight."""
    levels, level_of = np.unique(packs.round(9), return_inverse=True)
    down, up = np.floor(levels), np.ceil(levels)
    if len(levels) > 8:
        return np.array([levels.round(), down, up])[:, level_of]
    choices = (sorted({low, high}) for low, high in zip(down.tolist(), up.tolist(), strict=True))
    return np.array(list(itertools.product(*choices)))[:, level_of]


def _fit_lot(packs: np.ndarray, max_lot: float, min_size: float) -> np.ndarray:
    """Trim the largest shipments until the lot fits."""
    while (excess := packs.sum() - max_lot) > 0:
        top = packs.max()
        below = packs[packs < top].max(initial=min_size)
        packs = np.minimum(packs, max(top - np.ceil(excess / (packs == top).sum()), below))
    return packs


def _limit_growth(packs: np.ndarray, growth: float) -> np.ndarray:
    """Trim each shipment to `growth` times the one before, going once round the lot from the smallest."""
    packs, start = packs.copy(), int(packs.argmin())
    for place in range(start + 1 - len(packs), start):
        packs[place] = min(packs[place], np.floor(packs[place - 1] * growth + PACK_TOLERANCE))
    return packs
