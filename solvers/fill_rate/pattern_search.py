"""A plan for a fill rate: n, the sizes and the safety stock are searched together. Nothing here is a proof.

Each n has a track, a point that moves to the best of its neighbours and takes smaller steps when none is
better. The leading track starts others at the counts beside it, and those that fall behind are dropped.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ...models.case import Case
from ...models.errors import InputError
from ...models.policies import BUILT_IN, Family
from ...models.policies.family import log_growth
from ...models.random_demand.safety_stock import Risk
from ...models.results.plan import Plan
from ..deadline import Deadline
from ..exact.enumeration import enumerate_plan
from ..exact.packs import OPTIMAL
from .local_search import Found, Judge, in_any_form, in_whole_packs

MOST_SHIPMENTS = 5000
"""The work grows with n, so a lot with more is refused."""
NOTE = "it rests on an approximation of random demand and on a search"

_FIRST_STEP, _LAST_STEP = 0.25, 0.002
_FREE = {"geometric": (1,), "geometric_then_equal": (2,), "optimal": (1, 2)}
"""The places in a point that a policy may move, beside the lot's."""


def search_plan(case: Case, risk: Risk, family: Family, time_limit: float | None) -> Plan:
    judge = Judge(risk, Deadline(time_limit))
    steady = enumerate_plan(case, family, time_limit)
    if steady.n > MOST_SHIPMENTS:
        raise InputError(
            f"The plan has about {steady.n:,} shipments a lot, too many to search for a fill_rate. Check "
            f"shipment_cost, or set max_shipments (--max-shipments) to {MOST_SHIPMENTS:,} or fewer."
        )
    search = _Search(judge, family)
    found = search.run(steady)
    sizes, growth = found[0].sizes, search.growth(found[0])
    if family is OPTIMAL:
        sizes = in_any_form(judge, Found(sizes, found[0].cost, found[0].safety)).sizes
        growth = growth if sizes is found[0].sizes else None
    if case.pack_size:
        sizes, growth = in_whole_packs(case, judge, family, [sizes, *(one.sizes for one in found[1:3])]), None
    else:
        sizes = sizes.clip(risk.terms.min_size, risk.terms.max_size)  # rounding may put one just past
    note = NOTE + ", which the time limit cut short" * judge.deadline.has_passed
    return Plan(case, sizes, family.name, "search", growth_ratio=growth, note=note)


@dataclass
class _Track:
    """A point is ln W, ln λ in the unit `_Search._rate`, and ln(largest / first size)."""

    n: int
    point: np.ndarray
    step: float
    sizes: np.ndarray
    cost: float = math.inf
    safety: float = 0.0


class _Search:
    def __init__(self, judge: Judge, family: Family) -> None:
        self.judge, self.family, self.terms = judge, family, judge.risk.terms
        self.free = _FREE.get(family.name, ()) if family in BUILT_IN.values() else ()
        self.fastest = float(log_growth(self.terms.growth))
        self.most = int(min(self.terms.max_n, 2 * MOST_SHIPMENTS))
        moves = np.array(
            list(itertools.product(*([0, -1, 1] if at in (0, *self.free) else [0] for at in range(3))))
        )
        self.moves = moves[np.abs(moves).sum(axis=1) < 3]

    def growth(self, track: _Track) -> float | None:
        sizes = track.sizes
        return (float(sizes[1] / sizes[0]) if track.n > 1 else 1.0) if self.family.ascending else None

    def run(self, steady: Plan) -> list[_Track]:
        """The tracks, the best first."""
        tracks = self._seeds(steady)
        going = sorted(tracks.values(), key=lambda track: track.cost)[:2]
        while going and not self.judge.deadline.has_passed:
            before = [track.cost for track in going]
            self._advance(going, [track.point + track.step * self._moves(track) for track in going])
            for track, cost in zip(going, before, strict=True):
                track.step *= 0.4 if track.cost > cost * (1 - 0.02 * track.step**2) else 1
            best = min(tracks.values(), key=lambda track: track.cost)
            going = [
                track
                for track in going
                if track.step > _LAST_STEP and track.cost < best.cost * (1 + track.step**2 + track.step / 20)
            ]
            stride = math.ceil(best.n * best.step)
            for n in {max(best.n - stride, 1), min(best.n + stride, self.most)} - tracks.keys():
                step = max(best.step, min(stride / best.n, _FIRST_STEP) / 2)
                tracks[n] = replace(best, n=n, step=step, cost=math.inf)
                going.append(tracks[n])
        return sorted((one for one in tracks.values() if one.cost < math.inf), key=lambda track: track.cost)

    def _seeds(self, steady: Plan) -> dict[int, _Track]:
        """The steady plan and a coarse scan around it. Random demand favours larger and more even sizes."""
        sizes = np.array(steady.shipments)
        rate, ramp = math.log(steady.growth_ratio or 1), math.log(sizes.max() / sizes[0])
        start = _Track(steady.n, np.array([math.log(steady.lot_size), rate, ramp]), _FIRST_STEP, sizes)
        (start.cost,), (start.safety,) = self.judge(sizes[None], 0.0)
        counts = {min(math.ceil(steady.n * factor), self.most) for factor in (0.2, 0.5, 1.4)} - {steady.n}
        tracks = [start, *(replace(start, n=n, cost=math.inf) for n in counts)]
        shapes = [(1, 1), (0.6, 0.6), (0, 0)] if self.free else [(1, 1)]
        points = np.array([(start.point[0] + up, rate * a, ramp * b) for up in (0, 0.4) for a, b in shapes])
        self._advance(tracks, [points] * len(tracks))
        return {track.n: track for track in tracks}

    def _moves(self, track: _Track) -> np.ndarray:
        if self.free == (2,):  # the head grows by whole shipments
            return self.moves * [1, 0, self.fastest * max(1 / track.step, 2 / max(self.fastest, 1e-3))]
        span = track.n - 1 if self.free == (1,) else track.point[2] / max(track.point[1], 1e-9)
        return self.moves * [1, 2 / min(max(span, 2), track.n), 2]

    def _advance(self, tracks: list[_Track], points: list[np.ndarray]) -> None:
        """Move each track to the best of its points, if that is better."""
        width = len(points[0])
        every = np.concatenate(points)
        sizes = self._sizes(np.repeat([track.n for track in tracks], width), every)
        costs, safeties = self.judge(sizes, np.repeat([track.safety for track in tracks], width))
        for place, track in enumerate(tracks):
            at = place * width + costs[place * width :][:width].argmin()
            if costs[at] < track.cost:
                track.point, track.sizes = every[at], sizes[at, : track.n]
                track.cost, track.safety = costs[at], safeties[at]

    def _sizes(self, n: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Each point's schedule, padded with 0. Points are moved to within the policy and the limits."""
        terms, (lot, rate, ramp), places = self.terms, points.T, np.arange(n.max())
        if self.free:
            with np.errstate(divide="ignore"):
                steepest = min(np.log(terms.max_size / terms.min_size), 200)
            fastest = np.minimum(
                self.fastest, steepest / np.maximum(n - 1, 1) if self.free == (1,) else np.inf
            )
            rate[:] = np.clip(rate, 0, fastest) if 1 in self.free else self.fastest
            ramp[:] = np.clip(ramp if 2 in self.free else np.inf, 0, np.minimum(rate * (n - 1), steepest))
            if self.free == (2,):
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
