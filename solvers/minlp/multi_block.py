"""Several built models as blocks of one, with the user's constraints between them.

Each block has a floor on its cost. In a plan that costs `slack` more than all the floors, no block is more
than that above its own, which bounds its n. The slack rises until it covers the best plan.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from ...models import bounds
from ...models.cost import shape_of
from ...models.errors import SolverError
from ...models.pyomo_model import count_bound, values_of
from ...models.results.columns import PLAN_COLUMNS
from ...models.results.group import GroupPlan
from ...models.results.plan import with_extra_cost
from ..backends.interrupts import interrupts
from ..backends.protocol import Solver
from ..deadline import NO_DEADLINE, Deadline
from ..exact.enumeration import enumerate_one
from ..extensions.bound_tightening import Relaxation
from ..extensions.extension import Extension, prefixed
from ..extensions.extract import audit_blocks
from ..extensions.scaled_copy import Broken, Graft
from ..extensions.verify import TOLERANCE, Judge
from ..options import SolveOptions
from .direct import Whole
from .driver import PROOF_GAP, WIDENINGS, doubt, plan_of
from .strategy import Route

Choice = tuple[int, float, float, float]
"""A block's n, growth, steps and lot."""


class Found(NamedTuple):
    choices: list[Choice]
    cost: float  # without U and the extension's constant
    size: float  # what a gap is a share of
    values: dict[int, float]


@interrupts(at_once=False)
def solve_blocks(site: Any, blocks: list[Any], solver: Solver, options: SolveOptions) -> GroupPlan:
    whole, parts = audit_blocks(site, blocks)
    deadline = Deadline(options.time_limit)
    route = Joint(whole, parts, solver, deadline, options.verbose)
    floor, best = route.prove()
    whole.load(best.values)
    gap = max((best.cost - floor) / best.size * (1 + 1e-9), 0.0)
    note, plans = doubt(route, gap), []
    for part, choice in zip(parts, best.choices, strict=True):
        sizes = choice[3] * _shares(part, choice)
        plan = plan_of(part.origin, sizes, choice[1], choice[2], solver.name, gap, note)
        extra = math.fsum(part.extra.parts(best.values))
        plans.append(with_extra_cost(plan, extra - part.extra.constant, part.extra.constant))
    names, cost = tuple(block.name for block in blocks), sum(plan.cost for plan in plans)
    table = pd.DataFrame({name: getattr(plan, name) for name in ("policy", *PLAN_COLUMNS)} for plan in plans)
    table.insert(0, "block", names)
    return GroupPlan(
        cost=cost,
        bound=cost - gap * best.size,
        gap=gap,
        note=note,
        table=table,
        parts=names,
        time_unit=plans[0].problem.time_unit,
        _make_plans=partial(tuple, plans),
    )


def _shares(part: Extension, choice: Choice) -> np.ndarray:
    return part.origin.family.shares(choice[0], part.origin.case.terms, choice[1], choice[2])


class Joint(Route):
    """Its ceiling is the slack."""

    def __init__(self, whole: Extension, parts: list[Extension], *arguments: Any) -> None:
        super().__init__(whole, *arguments)
        if not (self.solver.capabilities.nonlinear and self.solver.capabilities.integer):
            self.refuse("a model of several blocks")
        if whole.uses_shape():
            self.refuse("a block's shape variables among several blocks", "Use n and the sizes instead.")
        self.refuse_unknown_functions()
        self.blocks, self.floors = [Whole(part, *arguments) for part in parts], []
        for block in self.blocks:
            block.terms, block.least_extra = Relaxation(block.extension).bounds()
            self.floors.append(
                float(enumerate_one(block.terms, block.origin.family, NO_DEADLINE, whole.infeasible)[0].cost)
            )
        self.least_extra = (
            sum(one.least_extra + one.extension.constant for one in self.blocks) - whole.constant
        )
        self.scale, self.found = sum(self.floors), Found([], math.inf, math.inf, {})

    def prove(self) -> tuple[float, Found]:
        """A floor on the cost of all plans, and the best one."""
        base = self.scale * (1 - 1e-9) + self.least_extra
        floor, slack = base, 0.003 * self.scale
        for attempt in range(2 * WIDENINGS):
            if any(
                count_bound(one.origin.family, one.terms, least + slack) > bounds.MAX_SHIPMENTS
                for one, least in zip(self.blocks, self.floors, strict=True)
            ):
                self.doubt = f"plans of over {bounds.MAX_SHIPMENTS:,} shipments were not searched"
                break
            before = self.found.cost
            floor = max(floor, min(self.search(slack), base + slack))
            cost = self.found.cost
            if self.stopped or cost - floor <= PROOF_GAP * self.found.size < math.inf or cost <= base + slack:
                break
            if cost == math.inf and (self.fault or (attempt == 2 and self.is_hopeless())):
                raise self._failure() if self.fault else self.extension.infeasible()
            if base == -math.inf and cost > before - 1e-6 * self.scale:
                break  # no slack is enough, and more no longer helps
            slack = min(4 * slack if cost == math.inf else 30 * slack, (cost - base) * (1 + 1e-4))
        if self.found.cost == math.inf:
            raise self._failure()
        return floor if self.solver.capabilities.proves else base, self.found

    def _failure(self) -> SolverError:
        solver = f"Solver {self.solver.name!r}"
        if self.stopped:
            return SolverError(f"{solver} found no plan in time. Raise time_limit.")
        if self.fault:
            return SolverError(f"{solver} returned {self.fault}. Give your variables closer bounds.")
        return SolverError(
            f"{solver} found no plan, but could not prove that there is none. "
            f"Check {self.extension.names()}, or "
            "set max_shipments."
        )

    def _joined(self, built: list[Any]) -> tuple[Any, Graft]:
        model = pyo.ConcreteModel()
        own: dict[str, Any] = {}
        for at, (prefix, (block, its_own)) in enumerate(zip(self.extension.origins, built, strict=True)):
            block.del_component("objective")
            model.add_component(f"block{at}", block)
            own |= prefixed(prefix, its_own)
        return model, Graft(self.extension, model, own, self.native_sos)

    def _minimise(
        self, model: Any, graft: Graft, cost: Any, read: Callable[[], list[Choice]]
    ) -> tuple[float, list[Choice]]:
        """The solver's floor; and its plan, if that breaks a row."""
        offset = self.least_extra if self.least_extra > -math.inf else 0.0
        total = cost + graft.extra.expression() + graft.extra.constant
        result, _, floor = self.minimise(model, total, self.scale, offset)
        has_plan = result.has_solution and result.status != "infeasible"
        return floor, choices if has_plan and not self._keep(choices := read(), graft) else []

    def search(self, ceiling: float) -> float:
        tops, floor = [least * (1 + 1e-9) + ceiling for least in self.floors], math.inf
        pairs = list(zip(self.blocks, tops, strict=True))
        cases = list(itertools.product(*(block.spans(top)[::-1] for block, top in pairs)))
        for spans in cases:
            floor = min(
                floor,
                self._search(
                    [one.bounded(top, *span) for (one, top), span in zip(pairs, spans, strict=True)]
                ),
            )
            if self.stopped:
                return floor if spans is cases[-1] else -math.inf
        return floor

    def _search(self, built: list[Any]) -> float:
        if None in built:
            return math.inf
        try:
            model, graft = self._joined(built)
        except Broken:
            return math.inf
        floor, broken = self._minimise(
            model,
            graft,
            sum(block.lotship_variable for block, _ in built),
            lambda: [route.plan_in(one[0]) for route, one in zip(self.blocks, built, strict=True)],
        )
        if broken:
            self._mend(broken)
        return floor

    def _own(self, choices: list[Choice]) -> tuple[dict[str, Any], Any]:
        """The blocks' own variables and their cost − U, at exact shapes. The lots may be variables."""
        own: dict[str, Any] = {}
        cost = 0.0
        for prefix, block, choice in zip(self.extension.origins, self.blocks, choices, strict=True):
            terms, shares = block.origin.case.terms, _shares(block.extension, choice)
            own |= prefixed(prefix, values_of(terms, shares, choice[3], block.origin.start.lot))
            cost = cost + terms.cost(
                choice[0], choice[3], float(terms.holding(*shape_of(shares, terms.ratio)[:2]))
            )
        return own, cost

    def _keep(self, choices: list[Choice], graft: Graft) -> bool:
        own, cost = self._own(choices)
        extra, values, missed, worst = Judge(self.extension, graft.values())(own)
        if missed > TOLERANCE or extra == math.inf:
            self.fault = f"a plan that breaks {worst.label if worst and missed else 'extra_cost'}"
            return False
        if cost + extra < self.found.cost:
            self.found = Found(
                choices, cost + extra, cost + max(extra - max(self.least_extra, 0.0), 0.0), values
            )
        return True

    def _mend(self, choices: list[Choice]) -> None:
        """The solver's shares were a little off, so ask again with the exact ones."""
        model = pyo.ConcreteModel()
        model.lots = pyo.Var(range(len(choices)), bounds=(0.999, 1.001), initialize=1)
        free: list[Choice] = [(*one[:3], one[3] * model.lots[at]) for at, one in enumerate(choices)]
        own, cost = self._own(free)
        try:
            graft = Graft(self.extension, model, own, self.native_sos)
            for row in self.extension.limits:
                graft.add(row)
        except Broken:
            return
        self._minimise(model, graft, cost, lambda: [(*one[:3], pyo.value(one[3])) for one in free])

    def is_hopeless(self) -> bool:
        """Ask for any plan at all, with no bounds of ours."""
        if not (self.solver.capabilities.proves and all(block.can_be_unbounded() for block in self.blocks)):
            return False
        try:
            model = self._joined([block.unbounded() for block in self.blocks])[0]
        except Broken:
            return True
        model.objective = pyo.Objective(expr=0 * model.block0.n)
        return self.call(model, most_seconds=5).status == "infeasible"
