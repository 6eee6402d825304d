"""Cells of plans that are linear but for two curves, and the linear model that encloses one.

A cell has one n, a range of lots, and either one shape or every mix of two. With u0 and u1 the parts of
the lot that have each shape, all is linear in them except 1/W and c·W = c0·u0 + c1·u1 − δ·u0·u1/W, where
δ is the squared distance between the shapes. Each curve lies between its tangents and its chord.
"""

import heapq
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from ...models import bounds
from ...models.cost import Shape, Terms, shape_of
from ...models.policies import Family
from ...models.policies.ramp import ramp_shape
from ...models.pyomo_model import RATES, SHARES, Origin, count_bound, multiplied_out, values_of, vendor_term

CLOSE = 2e-8
"""A curve is met when the linear model misses it by less than this share."""


class Cell(NamedTuple):
    """`lot_points` and `mix_points` are where tangents touch, beyond those that every cell has."""

    floor: float
    n: int
    steps: tuple[float, float]
    growth: float
    lots: tuple[float, float] = (0.0, math.inf)
    lot_points: tuple[float, ...] = ()
    mix_points: tuple[float, ...] = ()


def cells_below(family: Family, terms: Terms, ceiling: float) -> Iterator[Cell]:
    """Each cell that could hold a plan that costs at most `ceiling`, by rising floor."""
    most = terms.max_n if ceiling == math.inf else count_bound(family, terms, ceiling)
    counts = np.arange(terms.min_n, min(most, bounds.MAX_SHIPMENTS) + 1)
    if not len(counts):
        return
    with np.errstate(all="ignore"):
        if family.choice == "none":
            least = terms.best_lot_for(counts, family.best_shape(counts, terms)).cost
        else:
            constant, _, slope = terms.holding_parts()
            holding = np.maximum(
                family.lower_bounds(terms)[0], constant + slope / counts if slope >= 0 else 0
            )
            least = bounds.relaxed_cost(terms, counts, holding)
    waiting: list[Cell] = []
    for place in np.argsort(least, kind="stable")[: np.sum((least <= ceiling) & (least < np.inf))]:
        while waiting and waiting[0].floor <= least[place]:
            yield heapq.heappop(waiting)
        for cell in _cells_of(family, terms, int(counts[place]), ceiling):
            heapq.heappush(waiting, cell)
    while waiting:
        yield heapq.heappop(waiting)


@np.errstate(all="ignore")
def _cells_of(family: Family, terms: Terms, n: int, ceiling: float) -> list[Cell]:
    shapes = family.shapes(n, terms)
    floors, growth, steps = np.broadcast_arrays(
        terms.best_lot_for(n, shapes).cost, shapes.growth, shapes.steps
    )
    steps, width = np.nan_to_num(steps), float(family.mixes and len(steps) > 1)
    if width:
        floors = _mixed_floors(terms, n, steps[:-1], 1)
        if len(rows := np.flatnonzero(floors <= ceiling)):
            floors[rows] = _mixed_floors(terms, n, steps[rows], 256)
    return [
        Cell(float(floors[one]), n, (float(steps[one]), float(steps[one] + width)), float(growth[one]))
        for one in np.flatnonzero((floors <= ceiling) & (floors < np.inf))
    ]


def _mixed_floors(terms: Terms, n: int, steps: np.ndarray, pieces: int) -> np.ndarray:
    """Along a step a and the smallest share fall, while c and the largest rise: take the best of each."""
    shapes = ramp_shape(float(n), terms.growth, steps[:, None] + np.linspace(0, 1, pieces + 1))
    squares = shapes.concentration[:, :-1], shapes.concentration[:, 1:]
    holding = np.minimum(*(terms.holding(shapes.lead[:, 1:], square) for square in squares))
    holding = np.maximum(holding, bounds.holding_with_at_most(terms, n))
    return terms.best_lot(n, holding, shapes.smallest[:, :-1], shapes.largest[:, :-1]).cost.min(axis=1)


class Enclosure:
    """The linear model around a cell's plans that cost at most `ceiling` under `terms`."""

    def __init__(self, origin: Origin, cell: Cell, terms: Terms, ceiling: float) -> None:
        self.cell, own_terms = cell, Terms(*map(float, origin.case.terms))
        self.ends = [origin.family.shares(cell.n, terms, cell.growth, at) for at in dict.fromkeys(cell.steps)]
        shapes = [shape_of(shares, terms.ratio) for shares in self.ends]
        self.distance = float(np.square(self.ends[0] - self.ends[-1]).sum())
        self.concentration = shapes[0].concentration
        self.unit, low, high = self._lots(shapes, terms, ceiling)
        self.cell = cell._replace(lots=(low, high))
        low, high = low / self.unit, high / self.unit

        self.model = model = pyo.ConcreteModel(name=f"lotship {origin.family.name}, n = {cell.n}")
        model.part = pyo.Var(range(len(shapes)), bounds=(0, high if high < math.inf else None))
        model.part.set_values(dict.fromkeys(model.part, 1 / len(shapes)))
        model.inverse = pyo.Var(bounds=(1 / high, 1 / low if low else None))
        model.inverse.set_value(1, skip_validation=True)
        model.curves = pyo.ConstraintList()
        self.lot = lot = sum(model.part.values())

        def mixed(shares: Any) -> Any:
            return sum(share * part for share, part in zip(shares, model.part.values(), strict=True))

        lead, weighted, smallest, largest = (mixed(shares) for shares in list(zip(*shapes, strict=True))[:4])
        model.curves.add(lot >= max(low, 1e-6 * (not low)))
        if high < math.inf:
            model.curves.add(lot <= high)
            if low:
                model.curves.add(model.inverse + lot / (low * high) <= 1 / low + 1 / high)
        near = [1.0, *(1 + side * step for step in (3e-4, 0.01, 0.1) for side in (-1, 1))]
        wide = np.geomspace(max(low, 1e-3), min(high, 1e3), 5).tolist()
        # Rows are scaled up, so that a solver's feasibility tolerance does not swallow the last cuts.
        for point in {*near, *wide, *(point / self.unit for point in cell.lot_points)}:
            model.curves.add(100 * (point * model.inverse + lot / point) >= 200)
        if self.distance:
            model.blend = pyo.Var(within=pyo.NonNegativeReals, initialize=0.25)  # u0·u1/W
            weighted -= self.distance * model.blend
            for t in {*np.linspace(0, 1, 17).tolist(), *cell.mix_points}:
                model.curves.add(
                    100 * (t * t * model.part[0] + (1 - t) ** 2 * model.part[1] - model.blend) >= 0
                )

        scaled = {"lot": lot, "first": mixed(float(shares[0]) for shares in self.ends), "weighted": weighted}
        scaled |= {
            "smallest": smallest,
            "largest": largest,
            "vendor": vendor_term(own_terms, lot, lead, weighted),
        }
        scaled |= {"inverse": model.inverse, "trips": cell.n * model.inverse}
        self.cost = multiplied_out(own_terms, scaled, self.unit)
        ratio, first = self.unit / origin.start.lot, values_of(terms, self.ends[0], 1.0, 1.0)
        self.own = {f"scaled[{k}]": v * (1 / ratio if k in RATES else ratio) for k, v in scaled.items()}
        """The meaning here of the variables of a built model."""
        self.own |= {"n": cell.n, "q": self.unit * scaled["first"]} | {name: first[name] for name in SHARES}

    @np.errstate(all="ignore")
    def _lots(self, shapes: list[Shape], terms: Terms, ceiling: float) -> tuple[float, float, float]:
        """A likely lot, the least and the most."""
        cell, slope = self.cell, max(terms.holding_parts().per_concentration, 0)
        holding = min(terms.holding(shape.lead, shape.concentration) for shape in shapes)
        floor = max(holding - slope * self.distance / 4, bounds.holding_with_at_most(terms, cell.n))
        fixed = terms.fixed_cost(cell.n) * terms.throughput
        reach = ceiling + np.sqrt(max(ceiling**2 - 2 * fixed * floor, 0))
        low = max(
            cell.lots[0], 2 * fixed / reach * 0.999, terms.min_lot * 0.999, terms.min_size * cell.n * 0.999
        )
        high = min(
            cell.lots[1], reach / floor * 1.001, terms.max_lot * 1.001, terms.max_size * cell.n * 1.001
        )
        likely = terms.best_lot(cell.n, holding, shapes[0].smallest, shapes[0].largest).lot
        return float(min(max(likely, low), high)), float(min(low, high)), float(high)

    def _mix(self) -> float:
        return min(max(self.model.part[1].value / pyo.value(self.lot), 0.0), 1.0) if self.distance else 0.0

    def _steps(self, mix: float) -> float:
        if not self.distance:
            return self.cell.steps[0]
        shares, head = (1 - mix) * self.ends[0] + mix * self.ends[1], int(self.cell.steps[0])
        steps = head + math.log(shares[-1] / shares[head]) / math.log(self.cell.growth)
        return float(round(steps)) if abs(steps - round(steps)) < 1e-9 else steps

    def solution(self) -> tuple[float, float]:
        """The steps and the lot of the solved model."""
        return self._steps(self._mix()), max(
            pyo.value(self.lot) * self.unit, self.cell.lots[0], 1e-6 * self.unit * (not self.cell.lots[0])
        )

    def refined(self) -> list[Cell]:
        """Cells that hold this one's plans but not the solved model's point; none if that is a plan."""
        cell, (steps, lot), mix = self.cell, self.solution(), self._mix()
        off_lot, off_mix = lot / self.unit * self.model.inverse.value - 1, 0.0
        if self.distance:
            off_mix = mix * (1 - mix) - self.model.blend.value * self.unit / lot
        errors = off_lot, off_mix * self.distance / self.concentration
        if max(map(abs, errors)) < CLOSE:
            return []
        # Below a curve, tangents go into the gap between the two that met. Above it, the cell is cut.
        spread = np.linspace(-1, 1, 17)
        if errors[0] < -CLOSE:
            more = lot * np.exp(math.sqrt(min(-off_lot, 1)) * spread)
            cell = cell._replace(lot_points=(*cell.lot_points, *more.tolist()))
        if errors[1] < -CLOSE:
            more = (mix + math.sqrt(-off_mix) * spread).clip(0, 1)
            cell = cell._replace(mix_points=(*cell.mix_points, *more.tolist()))
        if max(errors) < max(-min(errors), CLOSE):
            return [cell]
        if errors[0] > errors[1]:
            cuts = [
                cell.lots[0],
                *sorted({max(lot / (1 + off_lot), cell.lots[0]), min(lot, cell.lots[1])}),
                cell.lots[1],
            ]
            return [
                cell._replace(lots=pair) for pair in zip(cuts, cuts[1:], strict=False) if pair[0] < pair[1]
            ]
        steps = self._steps(min(max(mix, 0.01), 0.99))
        pairs = (cell.steps[0], steps), (steps, cell.steps[1])
        return [cell._replace(steps=pair, mix_points=()) for pair in pairs]
