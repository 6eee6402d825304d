"""Outer approximation: regions of plans that are linear but for two curves, and a linear model of each.

A region has one n, a range of lots, and either one shape or every mix of two. With u0 and u1 the parts of
the lot that have each shape, all is linear in them except 1/W and c·W = c0·u0 + c1·u1 − δ·u0·u1/W, where
δ is the squared distance between the shapes. Each curve lies between its tangents and its chord.
The symbols are those of `models/cost.py`: W is the lot, a the lead and c the concentration.
"""

import heapq
import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...models import bounds, pyomo_model
from ...models.cost import Shape, Terms, shape_of
from ...models.policies import Family
from ...models.policies.ramp import ramp_shape
from ...models.policies.starting_plan import highest_n
from ...models.pyomo_model import INVERSE_KEYS, SHARE_VARIABLES, Origin
from ..extensions.verify import Decision

CURVE_TOLERANCE = 2e-8
"""A curve is met when the linear model misses it by less than this share."""


class Region(NamedTuple):
    """The plans of n shipments whose steps and whose lot lie in the ranges `steps` and `lots`.

    Regions sort by `lower_bound`, a bound on their plans' costs. `lot_points` and `mix_points` are where
    tangents touch the two curves, besides the points that every region has.
    """

    lower_bound: float
    n: int
    steps: tuple[float, float]
    growth: float
    lots: tuple[float, float] = (0.0, math.inf)
    lot_points: tuple[float, ...] = ()
    mix_points: tuple[float, ...] = ()


def regions_below(family: Family, terms: Terms, upper_bound: float) -> Iterator[Region]:
    """Yields each region that could hold a plan of cost at most `upper_bound`, by rising lower bound."""
    max_n = terms.max_n if upper_bound == math.inf else highest_n(family, terms, upper_bound)
    counts = np.arange(terms.min_n, min(max_n, bounds.MAX_SHIPMENTS) + 1)
    if not len(counts):
        return
    with np.errstate(all="ignore"):
        if family.choice == "none":
            least = terms.best_lot_for(counts, family.best_shape(counts, terms)).cost
        else:
            constant, _, slope = terms.holding_parts()
            least_holding, _ = family.lower_bounds(terms)
            holding = np.maximum(least_holding, constant + slope / counts if slope >= 0 else 0)
            least = bounds.relaxed_cost(terms, counts, holding)
    heap: list[Region] = []
    for place in np.argsort(least, kind="stable")[: np.sum((least <= upper_bound) & (least < np.inf))]:
        while heap and heap[0].lower_bound <= least[place]:
            yield heapq.heappop(heap)
        for region in _regions_of(family, terms, int(counts[place]), upper_bound):
            heapq.heappush(heap, region)
    while heap:
        yield heapq.heappop(heap)


@np.errstate(all="ignore")
def _regions_of(family: Family, terms: Terms, n: int, upper_bound: float) -> list[Region]:
    """Returns a region for each shape of n shipments, or each pair to mix, that could beat `upper_bound`."""
    shapes = family.shapes(n, terms)
    costs = terms.best_lot_for(n, shapes).cost
    costs, growth, steps = np.broadcast_arrays(costs, shapes.growth, shapes.steps)
    steps = np.nan_to_num(steps)
    width = 1.0 if family.mixes_shapes and len(steps) > 1 else 0.0
    if width:
        costs = _mixed_lower_bounds(terms, n, steps[:-1], 1)
        if len(rows := np.flatnonzero(costs <= upper_bound)):
            costs[rows] = _mixed_lower_bounds(terms, n, steps[rows], 256)
    return [
        Region(float(costs[row]), n, (float(steps[row]), float(steps[row] + width)), float(growth[row]))
        for row in np.flatnonzero((costs <= upper_bound) & (costs < np.inf))
    ]


def _mixed_lower_bounds(terms: Terms, n: int, steps: np.ndarray, pieces: int) -> np.ndarray:
    """Returns a lower bound on the cost of the shapes from each of `steps` to the next, cut into `pieces`.

    Along a piece a and the smallest share fall, while c and the largest share rise, so each is taken at its
    best.
    """
    shapes = ramp_shape(float(n), terms.growth, steps[:, None] + np.linspace(0, 1, pieces + 1))
    squares = shapes.concentration[:, :-1], shapes.concentration[:, 1:]
    holding = np.minimum(*(terms.holding(shapes.lead[:, 1:], square) for square in squares))
    holding = np.maximum(holding, bounds.holding_with_at_most(terms, n))
    return terms.best_lot(n, holding, shapes.smallest[:, :-1], shapes.largest[:, :-1]).cost.min(axis=1)


class OuterApproximation:
    """A linear model that contains all of a region's plans that cost at most `upper_bound` under `terms`.

    Its variables `part` are u0 and u1, in units of a likely lot. `cost` is cost − U in its variables, and
    `built_variables` says, by name, what stands here for each variable of a built model.
    """

    def __init__(self, origin: Origin, region: Region, terms: Terms, upper_bound: float) -> None:
        self.region, n = region, region.n
        extremes = dict.fromkeys(region.steps)  # one shape, or the two that are mixed
        self.shares = [origin.family.shares(n, terms, region.growth, steps) for steps in extremes]
        shapes = [shape_of(shares, terms.ratio) for shares in self.shares]
        self.distance = float(np.square(self.shares[0] - self.shares[-1]).sum())
        self.concentration = shapes[0].concentration
        self.unit, low, high = self._lot_range(shapes, terms, upper_bound)
        self.region = region._replace(lots=(low, high))
        self.model = model = pyo.ConcreteModel(name=f"lotship {origin.family.name}, n = {n}")
        self._define_lot(low / self.unit, high / self.unit)

        def mixed(shares: Iterable[float]) -> Any:
            return sum(share * part for share, part in zip(shares, model.part.values(), strict=True))

        weighted = mixed(shape.concentration for shape in shapes)
        if self.distance:
            self._define_blend()
            weighted -= self.distance * model.blend
        case_terms = Terms(*map(float, origin.case.terms))
        lead = mixed(shape.lead for shape in shapes)
        scaled = {
            "lot": self.lot,
            "first": mixed(float(shares[0]) for shares in self.shares),
            "smallest": mixed(shape.smallest for shape in shapes),
            "largest": mixed(shape.largest for shape in shapes),
            "weighted": weighted,
            "vendor": pyomo_model.vendor_term(case_terms, self.lot, lead, weighted),
            "inverse": model.inverse,
            "trips": n * model.inverse,
        }
        self.cost = pyomo_model.linear_cost(case_terms, scaled, self.unit)
        values = pyomo_model.variable_values(terms, self.shares[0], 1.0, 1.0)
        self.built_variables = {name: values[name] for name in SHARE_VARIABLES}
        self.built_variables |= {"n": n, "q": self.unit * scaled["first"]}
        ratio = self.unit / origin.start.lot
        for key, value in scaled.items():
            self.built_variables[f"scaled[{key}]"] = value * (1 / ratio if key in INVERSE_KEYS else ratio)

    def _define_lot(self, low: float, high: float) -> None:
        """Defines the lot u0 + u1 from `low` to `high`, and `inverse` between 1/W's tangents and chord."""
        model = self.model
        model.part = pyo.Var(range(len(self.shares)), bounds=(0, high if high < math.inf else None))
        model.part.set_values(dict.fromkeys(model.part, 1 / len(self.shares)))
        model.inverse = pyo.Var(bounds=(1 / high, 1 / low if low else None))
        model.inverse.set_value(1, skip_validation=True)
        model.cuts = pyo.ConstraintList()
        self.lot = lot = sum(model.part.values())
        model.cuts.add(lot >= (low or 1e-6))
        if high < math.inf:
            model.cuts.add(lot <= high)
            if low:
                model.cuts.add(model.inverse + lot / (low * high) <= 1 / low + 1 / high)
        near = [1.0, *(1 + side * step for step in (3e-4, 0.01, 0.1) for side in (-1, 1))]
        wide = np.geomspace(max(low, 1e-3), min(high, 1e3), 5).tolist()
        # Rows are scaled up, so that a solver's feasibility tolerance does not swallow the last cuts.
        for point in {*near, *wide, *(point / self.unit for point in self.region.lot_points)}:
            model.cuts.add(100 * (point * model.inverse + lot / point) >= 200)

    def _define_blend(self) -> None:
        """Defines `blend`, which stands for u0·u1/W, by its tangents: blend ≤ t²·u0 + (1 − t)²·u1."""
        model = self.model
        model.blend = pyo.Var(within=pyo.NonNegativeReals, initialize=0.25)
        for t in {*np.linspace(0, 1, 17).tolist(), *self.region.mix_points}:
            model.cuts.add(100 * (t * t * model.part[0] + (1 - t) ** 2 * model.part[1] - model.blend) >= 0)

    @np.errstate(all="ignore")
    def _lot_range(self, shapes: list[Shape], terms: Terms, upper_bound: float) -> tuple[float, float, float]:
        """Returns a likely lot, and the smallest and the largest lot that can cost at most `upper_bound`."""
        n, (low, high) = self.region.n, self.region.lots
        dip = max(terms.holding_parts().per_concentration, 0) * self.distance / 4  # how far a mix can lower H
        holding = min(terms.holding(shape.lead, shape.concentration) for shape in shapes)
        least_holding = max(holding - dip, bounds.holding_with_at_most(terms, n))
        fixed = terms.fixed_cost(n) * terms.throughput
        reach = upper_bound + np.sqrt(max(upper_bound**2 - 2 * fixed * least_holding, 0))
        low = max(low, 2 * fixed / reach * 0.999, terms.min_lot * 0.999, terms.min_size * n * 0.999)
        high = min(high, reach / least_holding * 1.001, terms.max_lot * 1.001, terms.max_size * n * 1.001)
        likely = terms.best_lot(n, holding, shapes[0].smallest, shapes[0].largest).lot
        return float(min(max(likely, low), high)), float(min(low, high)), float(high)

    def _mix(self) -> float:
        """Returns u1/W in the solved model."""
        return min(max(self.model.part[1].value / pyo.value(self.lot), 0.0), 1.0) if self.distance else 0.0

    def _steps(self, mix: float) -> float:
        """Returns the steps of the shape in which u1/W is `mix`."""
        fewest, _ = self.region.steps
        if not self.distance:
            return fewest
        shares, head = (1 - mix) * self.shares[0] + mix * self.shares[1], int(fewest)
        steps = head + math.log(shares[-1] / shares[head]) / math.log(self.region.growth)
        return float(round(steps)) if abs(steps - round(steps)) < 1e-9 else steps

    def decision(self) -> Decision:
        """Returns the shape and the lot of the solved model."""
        low, _ = self.region.lots
        lot = max(pyo.value(self.lot) * self.unit, low or 1e-6 * self.unit)
        return Decision(self.region.n, self.region.growth, self._steps(self._mix()), lot)

    def refined(self) -> list[Region]:
        """Returns regions that hold this one's plans but cut off the solution; none if that is itself a plan.

        A solution below a curve gets tangents between the two that met there. Above it, the region is split.
        """
        region, lot, mix = self.region, self.decision().lot, self._mix()
        lot_error = lot / self.unit * self.model.inverse.value - 1
        blend_error = mix * (1 - mix) - self.model.blend.value * self.unit / lot if self.distance else 0.0
        mix_error = blend_error * self.distance / self.concentration
        if max(abs(lot_error), abs(mix_error)) < CURVE_TOLERANCE:
            return []
        spread = np.linspace(-1, 1, 17)
        if lot_error < -CURVE_TOLERANCE:
            points = lot * np.exp(math.sqrt(min(-lot_error, 1)) * spread)
            region = region._replace(lot_points=(*region.lot_points, *points.tolist()))
        if mix_error < -CURVE_TOLERANCE:
            points = (mix + math.sqrt(-blend_error) * spread).clip(0, 1)
            region = region._replace(mix_points=(*region.mix_points, *points.tolist()))
        if max(lot_error, mix_error) < max(-lot_error, -mix_error, CURVE_TOLERANCE):
            return [region]
        if lot_error > mix_error:
            low, high = region.lots
            splits = [low, *sorted({max(lot / (1 + lot_error), low), min(lot, high)}), high]
            return [region._replace(lots=(left, right)) for left, right in pairwise(splits) if left < right]
        fewest, most = region.steps
        split = self._steps(min(max(mix, 0.01), 0.99))
        return [region._replace(steps=steps, mix_points=()) for steps in ((fewest, split), (split, most))]
