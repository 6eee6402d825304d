"""Schedules in whole packs near a given one."""

import itertools
from collections.abc import Iterator

import numpy as np

from .case import Case
from .cost import Terms
from .errors import InfeasibleError, brief

_NOISE = 1e-9  # in packs: 0.3 / 0.1 is three whole packs


def terms_in_packs(case: Case, pack: float) -> Terms:
    """The terms with a pack as the unit of stock, and each limit drawn in to a whole number."""
    terms = case.terms
    least, at_least = (np.ceil(size / pack - _NOISE) for size in (terms.min_size, terms.min_lot))
    most, in_lot = (np.floor(size / pack + _NOISE) for size in (terms.max_size, terms.max_lot))
    if max(least, 1) > min(most, in_lot):
        limits = ", ".join(f"{name} {brief(value)}" for name, value in case.limits.given().items())
        raise InfeasibleError(
            f"No shipment of whole packs of {brief(pack)} meets the limits ({limits}). "
            "Choose another pack_size, or relax a limit."
        )
    return terms._replace(
        throughput=terms.throughput / pack,
        vendor_holding=terms.vendor_holding * pack,
        buyer_holding=terms.buyer_holding * pack,
        min_size=np.maximum(least, 1),
        max_size=most,
        min_lot=np.maximum(at_least, 0),
        max_lot=in_lot,
    )


def whole_packs(case: Case, sizes: np.ndarray, pack: float) -> Iterator[np.ndarray]:
    """Each size rounded up or down, then mended to keep the limits. Equal shipments stay equal."""
    terms, found = terms_in_packs(case, pack), False
    least, at_least, in_lot = terms.min_size, terms.min_lot, terms.max_lot
    most = min(terms.max_size, in_lot)
    # Packs that are large beside the shipments swell the lot, so fewer shipments are tried too.
    counts = {len(sizes), min(max(round(sizes.sum() / (pack * least)), 1), len(sizes))}
    for n in sorted({int(min(count, in_lot / least)) for count in counts}, reverse=True):
        for packs in _roundings(sizes[-n:] / pack):
            packs = _fit_lot(np.clip(packs, least, most), in_lot, least)
            if case.service_level is not None:
                packs = _limit_growth(packs, terms.growth)
            if packs.sum() >= at_least:
                found = True
                yield packs * pack
    if found:
        return
    # Rounding fell short of the smallest lot. The most even shipments reach it if any do.
    n = int(max(np.ceil(at_least / most), min(len(sizes), at_least // least), 1))
    lot = max(at_least, n * least)
    is_too_steep = case.service_level is not None and lot % n and (lot // n) * terms.growth < lot // n + 1
    lot = n * np.ceil(lot / n) if is_too_steep else lot
    if n > terms.max_n or lot > in_lot:
        raise case.no_plan_error(f"plan in whole packs of {brief(pack)}")
    yield (lot // n + (np.arange(n) >= n - lot % n)) * pack


def _roundings(packs: np.ndarray) -> Iterator[np.ndarray]:
    levels, level_of = np.unique(packs.round(9), return_inverse=True)
    down, up = np.floor(levels), np.ceil(levels)
    if len(levels) <= 8:
        for choice in itertools.product(*(sorted({low, high}) for low, high in zip(down, up, strict=True))):
            yield np.array(choice)[level_of]
    else:
        yield from (levels.round()[level_of], down[level_of], up[level_of])


def _fit_lot(packs: np.ndarray, in_lot: float, least: float) -> np.ndarray:
    """Trim the largest shipments until the lot fits."""
    while (excess := packs.sum() - in_lot) > 0:
        top = packs.max()
        below = packs[packs < top].max(initial=least)
        packs = np.minimum(packs, max(top - np.ceil(excess / (packs == top).sum()), below))
    return packs


def _limit_growth(packs: np.ndarray, growth: float) -> np.ndarray:
    """Trim each shipment to `growth` times the one before, from the smallest round to it again."""
    packs, start = packs.copy(), int(packs.argmin())
    for place in range(start + 1 - len(packs), start):
        packs[place] = min(packs[place], np.floor(packs[place - 1] * growth + _NOISE))
    return packs
