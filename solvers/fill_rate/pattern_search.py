"""Pattern search for a plan with a fill rate. It moves n, the lot and the shape, and proves nothing.

Each n has a track, which is a point that moves to the best of its neighbours and takes smaller steps when
none is better. A part's leading track starts others at the counts beside it, and those that fall behind are
dropped. The tracks of all the parts take each step together, so that their points are costed in one call.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ...models.case import Case
from ...models.cost import Terms
from ...models.policies import BUILT_IN, Family
from ...models.policies.family import log_growth
from ...models.random_demand.safety_stock import Contest
from ...models.random_demand.splits import Splits, places
from .objective import Candidate, Objective

MAX_SEARCHED_N = 5000
"""The work grows with n, so a lot with more is refused."""

_COST = attrgetter("best.cost")
_FIRST_STEP, _LAST_STEP = 0.25, 0.002
_MOVABLE = {"geometric": {"rate"}, "geometric_then_equal": {"ramp"}, "optimal": {"rate", "ramp"}}
"""The coordinates of a point that a policy may move, beside the lot."""


class SteadyPlan(NamedTuple):
    """The best sizes for steady demand, and the factor by which they grow."""

    sizes: np.ndarray
    growth: float


@dataclass(slots=True)
class _Track:
    """The search of one part at one n: its best point so far, and that point's split.

    A point has three coordinates: `lot` is ln W, `rate` is the logarithm of the factor by which shipments
    grow, and `ramp` is ln(largest / first size).
    """

    part: int
    n: int
    point: list[float]
    step: float
    best: Candidate

    def is_promising(self, best_cost: float) -> bool:
        """Return whether steps of the present length could still make this track the best."""
        return self.step > _LAST_STEP and self.best.cost < best_cost * (1 + self.step**2 + self.step / 20)

    def branch(self, n: int, step: float) -> "_Track":
        """Return a track that starts from this one's point with another n, and has no cost yet."""
        return _Track(self.part, n, self.point, step, Candidate(self.best.sizes, math.inf, self.best.safety))


class PatternSearch:
    """The search for some parts under one policy. `cases` are in the order of the objective's model."""

    def __init__(self, objective: Objective, cases: Sequence[Case], family: Family) -> None:
        self.objective, self.cases, self.family = objective, cases, family
        self.is_built_in = family in BUILT_IN.values()
        self.movable = _MOVABLE.get(family.name, set()) if self.is_built_in else set()
        self.max_rate = log_growth(objective.model.terms.growth)
        self.max_n = [int(min(case.terms.max_n, 2 * MAX_SEARCHED_N)) for case in cases]
        shape_moves = ([0, -1, 1] if name in self.movable else [0] for name in ("rate", "ramp"))
        moves = np.array(list(itertools.product([0, -1, 1], *shape_moves)))
        self.moves = moves[np.abs(moves).sum(axis=1) < 3]  # at most two coordinates move at once
        self.own_shares: dict[tuple[int, int], np.ndarray] = {}
        """The shares that a user's policy has given, by part and n."""

    def run(self, steady: Mapping[int, SteadyPlan]) -> dict[int, list[Candidate]]:
        """Return each part's best feasible split at each n that was tried, the cheapest first."""
        tracks = self._seeds(steady)
        active = {part: sorted(own.values(), key=_COST)[:2] for part, own in tracks.items()}
        while active and not self.objective.deadline.has_passed:
            moving = list(itertools.chain.from_iterable(active.values()))
            before = [track.best.cost for track in moving]
            self._advance(moving, self._neighbours(moving))
            for track, cost in zip(moving, before, strict=True):
                if track.best.cost > cost * (1 - 0.02 * track.step**2):
                    track.step *= 0.4
            active = {part: self._next_tracks(tracks[part], own) for part, own in active.items()}
            active = {part: own for part, own in active.items() if own}
        return {
            part: [track.best for track in sorted(own.values(), key=_COST) if track.best.cost < math.inf]
            for part, own in tracks.items()
        }

    def _seeds(self, steady: Mapping[int, SteadyPlan]) -> dict[int, dict[int, _Track]]:
        """Return each part's first tracks by n: the plan for steady demand, and a coarse scan around it.

        Random demand favours larger and more even sizes, so the scan leans that way.
        """
        trials = {part: Splits.of([plan.sizes]) for part, plan in steady.items()}
        costed = self.objective.best(trials, {part: Candidate(plan.sizes) for part, plan in steady.items()})
        tracks = {}
        for part, (sizes, growth) in steady.items():
            point = [math.log(sizes.sum()), math.log(growth), math.log(sizes.max() / sizes[0])]
            start = _Track(part, len(sizes), point, _FIRST_STEP, costed[part])
            counts = {min(math.ceil(start.n * factor), self.max_n[part]) for factor in (0.2, 0.5, 1.4)}
            tracks[part] = {start.n: start} | {n: start.branch(n, _FIRST_STEP) for n in counts - {start.n}}
        every = [track for own in tracks.values() for track in own.values()]
        scan = list(itertools.product((0, 0.4), (1, 0.6, 0) if self.movable else (1,)))
        shifts = np.array([(up, 0, 0) for up, _ in scan])
        factors = np.array([(1, scale, scale) for _, scale in scan])
        self._advance(every, np.array([track.point for track in every])[:, None] * factors + shifts)
        return tracks

    def _next_tracks(self, tracks: dict[int, _Track], active: list[_Track]) -> list[_Track]:
        """Return those of a part's tracks that take another step, with any new ones beside the leader."""
        leader = min(tracks.values(), key=_COST)
        active = [track for track in active if track.is_promising(leader.best.cost)]
        stride = math.ceil(leader.n * leader.step)
        for n in {max(leader.n - stride, 1), min(leader.n + stride, self.max_n[leader.part])} - tracks.keys():
            tracks[n] = leader.branch(n, max(leader.step, min(stride / leader.n, _FIRST_STEP) / 2))
            active.append(tracks[n])
        return active

    def _neighbours(self, tracks: list[_Track]) -> np.ndarray:
        """Return the points at which each track looks, with each coordinate scaled to have a like effect."""
        points = np.array([track.point for track in tracks])
        n, step = np.array([track.n for track in tracks]), np.array([track.step for track in tracks])
        scales = np.ones(points.shape)
        if self.movable == {"ramp"}:  # the head grows by whole shipments
            max_rate = self.max_rate[[track.part for track in tracks]]
            scales[:, 2] = max_rate * np.maximum(1 / step, 2 / np.maximum(max_rate, 1e-3))
        else:
            _, rate, ramp = points.T
            span = n - 1 if self.movable == {"rate"} else ramp / np.maximum(rate, 1e-9)
            scales[:, 1] = 2 / np.minimum(np.maximum(span, 2), n)
            scales[:, 2] = 2
        return points[:, None] + step[:, None, None] * (self.moves * scales[:, None])

    def _advance(self, tracks: list[_Track], points: np.ndarray) -> None:
        """Move each track to the best of its row of points, if that is better. The first is its own point."""
        width = points.shape[1]
        parts, n = np.array([track.part for track in tracks]), np.array([track.n for track in tracks])
        cutoff = np.array([track.best.cost for track in tracks])
        guess = np.array([track.best.safety for track in tracks])
        splits = self._splits(parts.repeat(width), n.repeat(width), points.reshape(-1, 3))
        is_new = ~_repeats(points)
        is_new[:, 0] = cutoff == np.inf
        rows = np.flatnonzero(is_new)
        of_track = rows // width
        costs, safeties = np.full(is_new.shape, np.inf), np.zeros(is_new.shape)
        contest = Contest(of_track, cutoff[of_track], guess[of_track])
        costs[is_new], safeties[is_new] = self.objective(splits.take(rows), parts[of_track], contest)
        cheapest = costs.argmin(axis=1).tolist()
        for place in np.flatnonzero(costs.min(axis=1) < cutoff).tolist():
            track, at = tracks[place], cheapest[place]
            track.point = points[place, at].tolist()
            sizes = splits.sizes_of(place * width + at)
            track.best = Candidate(sizes, costs.item(place, at), safeties.item(place, at))

    def _splits(self, parts: np.ndarray, n: np.ndarray, points: np.ndarray) -> Splits:
        """Return each point's split. The points are changed in place to keep the policy and the limits."""
        terms = self.objective.model.terms.take(parts)
        lot, rate, ramp = points.T
        if self.movable:
            self._fit_shape(terms, self.max_rate[parts], n, rate, ramp)
            weights = np.exp(np.minimum(rate.repeat(n) * places(n), ramp.repeat(n)))
        elif self.is_built_in:
            shape = self.family.best_shape(n.astype(float), terms)
            growth, steps = (np.broadcast_to(part, n.shape).repeat(n) for part in (shape.growth, shape.steps))
            weights = growth ** np.minimum(places(n) - steps, 0.0)
        else:
            weights = np.concatenate(list(map(self._shares_of, parts.tolist(), n.tolist())))
        relative = Splits(weights, n)
        total = relative.sum(weights)
        low = np.maximum(terms.min_size * total / relative.smallest(), terms.min_lot)
        high = np.minimum(terms.max_size * total / relative.max(weights), terms.max_lot)
        fitted = np.minimum(np.maximum(np.exp(lot), low), high)
        lot[:] = np.log(fitted)
        return Splits(weights * relative.spread(fitted / total), n)

    def _fit_shape(
        self, terms: Terms, max_rate: np.ndarray, n: np.ndarray, rate: np.ndarray, ramp: np.ndarray
    ) -> None:
        """Change `rate` and `ramp` in place to the nearest values that the policy and the limits allow."""
        steepest = np.minimum(np.log(terms.max_size / terms.min_size), 200)
        if self.movable == {"rate"}:
            max_rate = np.minimum(max_rate, steepest / np.maximum(n - 1, 1))
        rate[:] = np.clip(rate, 0, max_rate) if "rate" in self.movable else max_rate
        longest = np.minimum(rate * (n - 1), steepest)
        ramp[:] = np.clip(ramp if "ramp" in self.movable else np.inf, 0, longest)
        if self.movable == {"ramp"}:
            ramp[:] = (ramp / rate).round() * rate

    def _shares_of(self, part: int, n: int) -> np.ndarray:
        """Return each shipment's share of the lot under a user's policy."""
        if (part, n) not in self.own_shares:
            terms = self.cases[part].terms
            shape = self.family.best_shape(np.float64(n), terms)
            self.own_shares[part, n] = self.family.shares(n, terms, shape.growth, shape.steps)
        return self.own_shares[part, n]


def _repeats(points: np.ndarray) -> np.ndarray:
    """Return whether each point has the same split as an earlier one in its row."""
    lot, rate, ramp = points.transpose(2, 0, 1)
    is_same = np.tri(points.shape[1], k=-1, dtype=bool)
    for values in (lot, np.minimum(rate, ramp), ramp):  # no shipment grows by more than the whole ramp
        is_same = is_same & (values[:, :, None] == values[:, None, :])
    return np.asarray(is_same.any(axis=2))
