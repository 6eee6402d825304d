"""Pattern search for a plan with a fill rate. It moves n, the lot and the shape, and proves nothing.

Each n has a track, which is a point that moves to the best of its neighbours and takes smaller steps when
none is better. The leading track starts others at the counts beside it, and those that fall behind are
dropped.
"""

import itertools
import math
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from ...models.case import Case
from ...models.errors import InputError
from ...models.policies import BUILT_IN, Family
from ...models.policies.family import log_growth
from ...models.random_demand.safety_stock import SafetyStockModel
from ...models.results.plan import Plan
from ..deadline import Deadline
from ..exact.enumeration import enumerate_plan
from ..exact.packs import OPTIMAL
from .local_search import Candidate, Objective, search_irregular, search_packs

MAX_SEARCHED_N = 5000
"""The work grows with n, so a lot with more is refused."""
NOTE = "it rests on an approximation of random demand and on a search"

_COST = attrgetter("cost")
_FIRST_STEP, _LAST_STEP = 0.25, 0.002
_MOVABLE = {"geometric": {"rate"}, "geometric_then_equal": {"ramp"}, "optimal": {"rate", "ramp"}}
"""The coordinates of a point that a policy may move, beside the lot."""


def search_plan(case: Case, model: SafetyStockModel, family: Family, time_limit: float | None) -> Plan:
    """Return the best plan that the search finds, starting from the best plan for steady demand."""
    objective = Objective(model, Deadline(time_limit))
    steady = enumerate_plan(case, family, time_limit)
    if steady.n > MAX_SEARCHED_N:
        raise InputError(
            f"The plan has about {steady.n:,} shipments a lot, too many to search for a fill_rate. Check "
            f"shipment_cost, or set max_shipments (--max-shipments) to {MAX_SEARCHED_N:,} or fewer."
        )
    best, *others = _PatternSearch(objective, family).run(steady)
    sizes, growth = best.sizes, None
    if family is OPTIMAL:
        sizes = search_irregular(objective, Candidate(sizes, best.cost, best.safety)).sizes
    if case.pack_size:
        near = [sizes, *(track.sizes for track in others[:2])]
        sizes = search_packs(case, objective, family, case.pack_size, near)
    else:
        if family.ascending and sizes is best.sizes:
            growth = float(sizes[1] / sizes[0]) if best.n > 1 else 1.0
        sizes = sizes.clip(case.terms.min_size, case.terms.max_size)  # rounding may put one just past
    note = f"{NOTE}, which the time limit cut short" if objective.deadline.has_passed else NOTE
    return Plan(case, sizes, family.name, "search", growth_ratio=growth, note=note)


@dataclass
class _Track:
    """The search at one n: its best point so far, with that point's sizes, cost − U and safety stock.

    A point has three coordinates: `lot` is ln W, `rate` is the logarithm of the factor by which shipments
    grow, and `ramp` is ln(largest / first size).
    """

    n: int
    point: np.ndarray
    step: float
    sizes: np.ndarray
    cost: float = math.inf
    safety: float = 0.0

    def is_promising(self, best_cost: float) -> bool:
        """Return whether steps of the present length could still make this track the best."""
        return self.step > _LAST_STEP and self.cost < best_cost * (1 + self.step**2 + self.step / 20)


class _PatternSearch:
    """The search for one problem under one policy."""

    def __init__(self, objective: Objective, family: Family) -> None:
        self.objective, self.family, self.terms = objective, family, objective.model.terms
        self.movable = _MOVABLE.get(family.name, set()) if family in BUILT_IN.values() else set()
        self.max_rate = float(log_growth(self.terms.growth))
        self.max_n = int(min(self.terms.max_n, 2 * MAX_SEARCHED_N))
        shape_moves = ([0, -1, 1] if name in self.movable else [0] for name in ("rate", "ramp"))
        moves = np.array(list(itertools.product([0, -1, 1], *shape_moves)))
        self.moves = moves[np.abs(moves).sum(axis=1) < 3]  # at most two coordinates move at once

    def run(self, steady: Plan) -> list[_Track]:
        """Return the tracks that have a feasible plan, the cheapest first."""
        tracks = self._seeds(steady)
        active = sorted(tracks.values(), key=_COST)[:2]
        while active and not self.objective.deadline.has_passed:
            before = [track.cost for track in active]
            self._advance(active, [track.point + track.step * self._moves(track) for track in active])
            for track, cost in zip(active, before, strict=True):
                track.step *= 0.4 if track.cost > cost * (1 - 0.02 * track.step**2) else 1
            best = min(tracks.values(), key=_COST)
            active = [track for track in active if track.is_promising(best.cost)]
            stride = math.ceil(best.n * best.step)
            for n in {max(best.n - stride, 1), min(best.n + stride, self.max_n)} - tracks.keys():
                step = max(best.step, min(stride / best.n, _FIRST_STEP) / 2)
                tracks[n] = replace(best, n=n, step=step, cost=math.inf)
                active.append(tracks[n])
        return sorted((track for track in tracks.values() if track.cost < math.inf), key=_COST)

    def _seeds(self, steady: Plan) -> dict[int, _Track]:
        """Return the first tracks by n: the plan for steady demand, and a coarse scan around it.

        Random demand favours larger and more even sizes, so the scan leans that way.
        """
        sizes = np.array(steady.shipments)
        lot, rate, ramp = map(math.log, (steady.lot_size, steady.growth_ratio or 1, sizes.max() / sizes[0]))
        start = _Track(steady.n, np.array([lot, rate, ramp]), _FIRST_STEP, sizes)
        (start.cost,), (start.safety,) = self.objective(sizes[None], 0.0)
        counts = {min(math.ceil(steady.n * factor), self.max_n) for factor in (0.2, 0.5, 1.4)} - {steady.n}
        tracks = [start, *(replace(start, n=n, cost=math.inf) for n in counts)]
        scales = (1, 0.6, 0) if self.movable else (1,)
        points = np.array([(lot + up, rate * scale, ramp * scale) for up in (0, 0.4) for scale in scales])
        self._advance(tracks, [points] * len(tracks))
        return {track.n: track for track in tracks}

    def _moves(self, track: _Track) -> np.ndarray:
        """Return the directions in which a track looks, with each coordinate scaled to have a like effect."""
        if self.movable == {"ramp"}:  # the head grows by whole shipments
            return self.moves * [1, 0, self.max_rate * max(1 / track.step, 2 / max(self.max_rate, 1e-3))]
        _, rate, ramp = track.point
        span = track.n - 1 if self.movable == {"rate"} else ramp / max(rate, 1e-9)
        return self.moves * [1, 2 / min(max(span, 2), track.n), 2]

    def _advance(self, tracks: list[_Track], points: list[np.ndarray]) -> None:
        """Move each track to the best of its points, if that is better."""
        width = len(points[0])
        stacked = np.concatenate(points)
        sizes = self._sizes(np.repeat([track.n for track in tracks], width), stacked)
        costs, safeties = self.objective(sizes, np.repeat([track.safety for track in tracks], width))
        for place, track in enumerate(tracks):
            at = place * width + costs[place * width :][:width].argmin()
            if costs[at] < track.cost:
                track.point, track.sizes = stacked[at], sizes[at, : track.n]
                track.cost, track.safety = costs[at], safeties[at]

    def _sizes(self, n: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return each point's schedule, padded with 0.

        The points are changed in place to lie within the policy and the limits.
        """
        terms, places = self.terms, np.arange(n.max())
        lot, rate, ramp = points.T
        if self.movable:
            with np.errstate(divide="ignore"):
                steepest = min(np.log(terms.max_size / terms.min_size), 200)
            within_limits = steepest / np.maximum(n - 1, 1) if self.movable == {"rate"} else np.inf
            fastest = np.minimum(self.max_rate, within_limits)
            rate[:] = np.clip(rate, 0, fastest) if "rate" in self.movable else self.max_rate
            longest = np.minimum(rate * (n - 1), steepest)
            ramp[:] = np.clip(ramp if "ramp" in self.movable else np.inf, 0, longest)
            if self.movable == {"ramp"}:
                ramp[:] = (ramp / rate).round() * rate
            shares = np.exp(np.minimum(rate[:, None] * places, ramp[:, None])) * (places < n[:, None])
            shares /= shares.sum(axis=1, keepdims=True)
        else:
            shares = np.zeros((len(n), len(places)))
            for count in set(n.tolist()):
                shape = self.family.best_shape(np.float64(count), terms)
                shares[n == count, :count] = self.family.shares(count, terms, shape.growth, shape.steps)
        low = np.maximum(terms.min_size / np.where(shares > 0, shares, 1).min(axis=1), terms.min_lot)
        fitted = np.clip(np.exp(lot), low, np.minimum(terms.max_size / shares.max(axis=1), terms.max_lot))
        lot[:] = np.log(fitted)
        return shares * fitted[:, None]
