"""Solves several built models as blocks of one, with the user's constraints between them.

Each block's own optimum is a lower bound on its cost. In a plan that costs `slack` more than the sum of those
bounds, no block exceeds its own by more than that, which bounds its n. The slack rises until it covers the
best plan.
"""

import itertools
import math
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo

from ...models import bounds
from ...models.cost import shape_of
from ...models.policies.starting_plan import highest_n
from ...models.pyomo_model import variable_values
from ...models.results.columns import PLAN_COLUMNS
from ...models.results.group import GroupPlan
from ..backends.interrupts import interrupts
from ..backends.protocol import Solver
from ..deadline import NO_DEADLINE, Deadline
from ..exact.enumeration import enumerate_one
from ..extensions.bound_tightening import Relaxation
from ..extensions.extension import Extension, prefixed
from ..extensions.extract import extract_blocks
from ..extensions.scaled_copy import InfeasibleRow, ScaledExtension
from ..extensions.verify import TOLERANCE, Decision, FeasibilityCheck
from ..options import SolveOptions
from .direct import DirectMinlp, ScaledModel
from .driver import SOLVER_PROOF_GAP, WIDENINGS, no_plan_error, plan_of, why_unproven
from .strategy import Strategy


class JointPlan(NamedTuple):
    """A decision for each block, and the values of all variables by `id`.

    `cost` leaves out U and the extension's constant, and `gap_base` is what a gap is a share of.
    """

    decisions: list[Decision]
    cost: float
    gap_base: float
    values: dict[int, float]


@interrupts(at_once=False)
def solve_blocks(outer: Any, blocks: list[Any], solver: Solver, options: SolveOptions) -> GroupPlan:
    """Minimises the sum of the costs of the `blocks` in an outer model, and loads the plans into them."""
    joint, parts = extract_blocks(outer, blocks)
    strategy = MultiBlock(joint, parts, solver, Deadline(options.time_limit), options.verbose)
    lower_bound, best = strategy.solve()
    joint.load(best.values)
    gap = max((best.cost - lower_bound) / best.gap_base * (1 + 1e-9), 0.0)
    note, plans = why_unproven(strategy, gap), []
    for part, decision in zip(parts, best.decisions, strict=True):
        plans.append(part.complete(plan_of(part.origin, decision, solver.name, gap, note), best.values))
    names, cost = tuple(block.name for block in blocks), sum(plan.cost for plan in plans)
    table = pd.DataFrame({name: getattr(plan, name) for name in ("policy", *PLAN_COLUMNS)} for plan in plans)
    table.insert(0, "block", names)
    return GroupPlan(
        cost=cost,
        bound=cost - gap * best.gap_base,
        gap=gap,
        note=note,
        table=table,
        parts=names,
        time_unit=plans[0].problem.time_unit,
        _make_plans=partial(tuple, plans),
    )


class MultiBlock(Strategy):
    """The strategy for several blocks. `joint` is the whole extension, `parts` each block's view of it."""

    def __init__(self, joint: Extension, parts: list[Extension], *arguments: Any) -> None:
        super().__init__(joint, *arguments)
        if not (self.solver.capabilities.nonlinear and self.solver.capabilities.integer):
            self.refuse("a model of several blocks")
        if joint.uses_shape():
            self.refuse("a block's shape variables among several blocks", "Use n and the sizes instead.")
        self.refuse_unknown_functions()
        self.blocks = [DirectMinlp(part, *arguments) for part in parts]
        self.block_bounds = []
        for block in self.blocks:
            block.terms, block.min_extra_cost = Relaxation(block.extension).bounds()
            alone, _ = enumerate_one(block.terms, block.origin.family, NO_DEADLINE, joint.infeasible_error)
            self.block_bounds.append(float(alone.cost))
        extra_costs = (block.min_extra_cost + block.extension.constant for block in self.blocks)
        self.min_extra_cost = sum(extra_costs) - joint.constant
        self.scale = sum(self.block_bounds)
        self.incumbent = JointPlan([], math.inf, math.inf, {})

    def solve(self) -> tuple[float, JointPlan]:
        """Raises the slack until it covers the best plan. Returns the overall lower bound and that plan."""
        lower_bound = base = self.scale * (1 - 1e-9) + self.min_extra_cost
        slack = 0.003 * self.scale
        for attempt in range(2 * WIDENINGS):
            pairs = zip(self.blocks, self.block_bounds, strict=True)
            max_n = max(highest_n(block.origin.family, block.terms, bound + slack) for block, bound in pairs)
            if max_n > bounds.MAX_SHIPMENTS:
                self.gap_reason = f"plans of over {bounds.MAX_SHIPMENTS:,} shipments were not searched"
                break
            previous_cost = self.incumbent.cost
            lower_bound = max(lower_bound, min(self.search(slack), base + slack))
            cost = self.incumbent.cost
            is_proven = cost - lower_bound <= SOLVER_PROOF_GAP * self.incumbent.gap_base < math.inf
            if self.stop_reason or self.stops or is_proven or cost <= base + slack:
                break
            if cost == math.inf and (self.rejected or (attempt == 2 and self.is_proven_infeasible())):
                raise no_plan_error(self) if self.rejected else self.extension.infeasible_error()
            if base == -math.inf and cost > previous_cost - 1e-6 * self.scale:
                break  # no slack is enough, and more no longer helps
            slack = min(4 * slack if cost == math.inf else 30 * slack, (cost - base) * (1 + 1e-4))
        if self.incumbent.cost == math.inf:
            raise no_plan_error(self)
        return lower_bound if self.solver.capabilities.proves else base, self.incumbent

    def search(self, upper_bound: float) -> float:
        """Searches the plans in which no block exceeds its own lower bound by more than `upper_bound`."""
        choices = []  # for each block, the ways to build its model: one for each range of n
        for block, bound in zip(self.blocks, self.block_bounds, strict=True):
            max_cost = bound * (1 + 1e-9) + upper_bound
            n_ranges = reversed(block.n_ranges(max_cost))
            choices.append([partial(block.bounded_model, max_cost, *n_range) for n_range in n_ranges])
        lower_bound, combinations = math.inf, list(itertools.product(*choices))
        for builders in combinations:
            lower_bound = min(lower_bound, self._solve([build() for build in builders]))
            if self.stop_reason:
                return lower_bound if builders is combinations[-1] else -math.inf
        return lower_bound

    def _joined(self, models: list[ScaledModel]) -> tuple[Any, ScaledExtension]:
        """Returns one model that holds the blocks' models and the extension."""
        model = pyo.ConcreteModel()
        built: dict[str, Any] = {}
        for prefix, (block, variables) in zip(self.extension.origins, models, strict=True):
            block.del_component("objective")
            model.add_component(f"block{prefix.removesuffix(':')}", block)
            built |= prefixed(prefix, variables)
        return model, ScaledExtension(self.extension, model, built, self.native_sos)

    def _solve(self, models: list[Any]) -> float:
        """Solves the blocks' models together, keeps the plan, and returns the solver's lower bound."""
        if None in models:
            return math.inf
        try:
            model, added = self._joined(models)
        except InfeasibleRow:
            return math.inf
        cost = sum(block.lotship_variable for block, _ in models)
        minimum = self.minimise(model, added.plus_extra_cost(cost), self.scale)
        if minimum.has_solution:
            decisions = [own.decision_in(block) for own, (block, _) in zip(self.blocks, models, strict=True)]
            if not self._keep(decisions, added):
                self._repair(decisions)
        return minimum.lower_bound

    def _values_and_cost(self, decisions: list[Decision]) -> tuple[dict[str, Any], Any]:
        """Returns the built variables' values and cost − U at exact shapes. The lots may be expressions."""
        values: dict[str, Any] = {}
        cost = 0.0
        for (prefix, origin), decision in zip(self.extension.origins.items(), decisions, strict=True):
            terms, shares = origin.case.terms, decision.shares(origin)
            shape = shape_of(shares, terms.ratio)
            values |= prefixed(prefix, variable_values(terms, shares, decision.lot, origin.start.lot))
            holding = float(terms.holding(shape.lead, shape.concentration))
            cost = cost + terms.cost(decision.n, decision.lot, holding)
        return values, cost

    def _keep(self, decisions: list[Decision], added: ScaledExtension) -> bool:
        """Says whether the decisions are feasible, and keeps them if they are also the cheapest so far."""
        built_values, cost = self._values_and_cost(decisions)
        check = FeasibilityCheck(self.extension, added.values())
        extra_cost, values, violation, worst_row = check.evaluate(built_values)
        if violation > TOLERANCE or extra_cost == math.inf:
            label = worst_row.label if worst_row and violation else "extra_cost"
            self.rejected = f"a plan that breaks {label}"
            return False
        if cost + extra_cost < self.incumbent.cost:
            gap_base = cost + max(extra_cost - max(self.min_extra_cost, 0.0), 0.0)
            self.incumbent = JointPlan(decisions, cost + extra_cost, gap_base, values)
        return True

    def _repair(self, decisions: list[Decision]) -> None:
        """Solves again with exact shapes and nearly fixed lots, after a solver's shares were a little off."""
        model = pyo.ConcreteModel()
        model.lots = pyo.Var(range(len(decisions)), bounds=(0.999, 1.001), initialize=1)
        free = [each._replace(lot=each.lot * model.lots[place]) for place, each in enumerate(decisions)]
        built, cost = self._values_and_cost(free)
        try:
            added = ScaledExtension(self.extension, model, built, self.native_sos)
            for row in self.extension.limits:
                added.add(row)
        except InfeasibleRow:
            return
        if self.minimise(model, added.plus_extra_cost(cost), self.scale).has_solution:
            self._keep([each._replace(lot=pyo.value(each.lot)) for each in free], added)

    def is_proven_infeasible(self) -> bool:
        """Asks the solver for any plan at all, for at most five seconds."""
        if not (self.solver.capabilities.proves and all(block.can_be_unbounded() for block in self.blocks)):
            return False
        try:
            model, _ = self._joined([block.unbounded_model() for block in self.blocks])
        except InfeasibleRow:
            return True
        model.objective = pyo.Objective(expr=0 * model.block0.n)
        return self.call(model, max_seconds=5).status == "infeasible"
