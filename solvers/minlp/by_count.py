"""The strategy for an extension that decides fields or reads the shipments' sizes.

It takes n upwards, with the best cost so far as a cut-off. A built-in policy's equations cover a whole range
of n in one model. Where the sizes are read, or the policy is a user's, each n has a model of its own. The
search ends once no higher n can win, which a relaxation for every split shows over the fields' whole ranges.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables, replace_expressions

from ...models.cost import Terms
from ...models.errors import SolverError
from ...models.extending import size_model, solver_model
from ...models.extending.decided import Ranges, allowed_fields, case_at, corners
from ...models.policies.custom import MAX_LISTED
from ...models.policies.starting_plan import highest_n, starting_plan
from ...models.pyomo_model import Origin
from ..backends.pyomo_solver import PyomoSolver
from ..extensions.expressions import StandardForm
from ..extensions.extension import Extension
from ..extensions.scaled_copy import InfeasibleRow, ScaledExtension
from ..extensions.verify import CheckedPlan, Decision, polish, verify
from . import per_lot
from .direct import stand_ins
from .strategy import NO_PLAN, Minimum, Strategy


class Reach(NamedTuple):
    """How far the search goes when nothing shows where it may end."""

    without_floor: int = 12
    """With no floor on the added costs, n goes to this or to twice the best n, whichever is more."""
    models: int = 100
    """So many models of one n are solved, or four times the n of the starting plan."""
    in_ranges: int = 1000
    """Ranges of n go up to this, or to four times the n of the starting plan."""
    first_lots: float = 1e3
    """Until a plan is known, lots within this factor of the starting plan's are tried first."""
    seconds: float = 3.0
    """The time for one attempt to rule out all higher n. A failure only makes the search go on."""


REACH = Reach()


class ByCount(Strategy):
    """`again` returns the extension for another n. It is None if that of the model serves for every n."""

    def __init__(self, again: Callable[[int], Extension] | None, *arguments: Any) -> None:
        super().__init__(*arguments)
        first = self.extension
        self.again, self.first, self.best_extension = again, first, first
        self.reads_sizes = first.additions.n is not None
        self.one_by_one = self.reads_sizes or not self.origin.family.ascending
        self.is_free = self.reads_sizes and self.origin.family.mixes_shapes
        if not (self.solver.capabilities.nonlinear and self.solver.capabilities.integer):
            used = [f"a decided {name}" for name in first.additions.ranges] or ["model.shipments"]
            self.refuse(f"{used[0]}, which needs nonlinear terms and integer variables together")
        if self.is_free and first.additions.ranges and isinstance(self.solver, PyomoSolver):
            self.solver = self.solver.tightening()  # a field multiplies each size, and no equation ties those
        self._use(first)
        self.floor = first.floor
        """The floor on the added costs for an n that the extension is not called for."""
        self.bounds: dict[int, float] = {}
        """The lower bound of each range that was solved, by its lowest n."""

    def _use(self, extension: Extension) -> None:
        self.extension = extension
        if extension.uses_shape():
            self.refuse("model.shape together with decide or shipments", "Use n and the sizes instead.")
        self.refuse_unknown_functions()
        self.refuse_sos()

    def gap_base(self, plan: CheckedPlan) -> float:
        """A revenue or a change of U may dwarf the rest of the cost, and a solver's precision follows it."""
        return max(plan.cost - plan.extra_cost, abs(plan.extra_cost) / 100)

    def search(self, upper_bound: float) -> float:
        """Finds `best` and its extension, and returns a lower bound on all plans."""
        fixed_n = self.first.additions.n
        self._try_simple_plans()
        beyond = self._solve(fixed_n, fixed_n) if fixed_n and not self.again else self._search_upwards()
        lower_bound = min(beyond, *self.bounds.values())
        if self.best is None and lower_bound == math.inf and self.solver.capabilities.proves:
            raise self.extension.infeasible_error()
        self.extension = self.best_extension
        if self.best:
            self.best = polish(self.extension, self.best)
        return lower_bound

    def _try_simple_plans(self) -> None:
        """Looks for a first cut-off with no solver: at the fields as given, and at their ranges' corners."""
        origin, additions = self.origin, self.first.additions
        for corner in (self._typical_fields(), *corners(additions.ranges)):
            if (fields := allowed_fields(origin.case, additions.ranges, corner)) is not None:
                start = starting_plan(origin.family, case_at(origin.case, fields).terms)
                if start.cost < math.inf and start.n <= MAX_LISTED:
                    decision = Decision(start.n, start.growth, start.steps, start.lot, fields)
                    self._try(
                        self._simple_decision(additions.n, start.lot, fields) if additions.n else decision, {}
                    )
        if self.best:
            self.best = polish(self.first, self.best)

    def _search_upwards(self) -> float:
        """Solves rising n until no higher one can win. Returns a lower bound on the n that were left out."""
        start, max_n, done = self.origin.start, self.origin.case.terms.max_n, 0
        if self.one_by_one:
            self._solve(start.n, start.n)  # it is likely to be near the best, so it gives a good cut-off
        while not self.stop_reason:
            low, floor = done + 1, self.floor
            done = low if self.one_by_one or low == 1 else int(min(max(4 * done, 2 * start.n, 16), max_n))
            if low not in self.bounds and not self._is_ruled_out(low):
                self._solve(low, done)
            if self.floor != floor:  # what the floor ruled out is open again
                done = 0
            elif done >= max_n or self._is_ruled_out_above(done, is_quick=self.one_by_one and done % 4 > 0):
                return self._cutoff()
            elif self._has_gone_far(done):
                self.reach_note = self._reach_note(done)
                break
        return -math.inf

    def _cutoff(self) -> float:
        """The cost that a plan must be below to matter."""
        return self.best.cost - 5e-7 * self.gap_base(self.best) if self.best else math.inf

    def _room(self) -> float:
        """The most that a plan's own cost − U can be if it is to matter, by the floor and with no solver."""
        is_known = self.floor > -math.inf and not self.first.additions.ranges
        return self._cutoff() - self.floor if is_known else math.inf

    @np.errstate(all="ignore")
    def _is_ruled_out(self, n: int) -> bool:
        if self._room() == math.inf:
            return False
        family, terms, count = self.origin.family, self.origin.case.terms, np.array([float(n)])
        shape = family.best_shape(count, terms)
        least = family.least_cost(count, terms, terms.holding(shape.lead, shape.concentration))
        return bool(least[0] > self._room())

    def _is_ruled_out_above(self, n: int, is_quick: bool) -> bool:
        """Says whether no plan of more than n shipments matters. If `is_quick`, it asks no solver."""
        if self._room() < math.inf:
            return highest_n(self.origin.family, self.origin.case.terms, self._room()) <= n
        if is_quick or (self.reads_sizes and self.floor == -math.inf):
            return False
        model, _ = self._any_split(n + 1, self.origin.case.terms.max_n)
        model.n.domain = pyo.Reals
        try:
            if self.reads_sizes:
                self._define_cutoff(model, "cutoff", model.cost + self.floor + self._above_floors(model))
            else:
                added = ScaledExtension(self.extension, model, self._stand_ins(model), self.native_sos)
                self._define_cutoffs(model, added.plus_extra_cost(model.cost))
        except InfeasibleRow:
            return True
        model.objective = pyo.Objective(expr=0 * model.n)
        return self.call(model, max_seconds=REACH.seconds).status == "infeasible"

    def _above_floors(self, model: Any) -> Any:
        """Returns by how much the costs that hold for every n exceed their floors, in a solver's model.

        A cost that uses a variable of the user's own is left at its floor.
        """
        built, stand_ins = self.first.built_variables, self._stand_ins(model)
        new = {id(built[name]): stand_ins[name] for name in built.keys() & stand_ins}
        return sum(
            replace_expressions(cost.amount, new) - cost.floor
            for cost in self.first.additions.for_every_n
            if all(id(variable) in new for variable in identify_variables(cost.amount))
        )

    def _has_gone_far(self, n: int) -> bool:
        """Says whether to give up the proof. With max_shipments the search always goes on to the end."""
        start_n = self.origin.start.n
        if self.origin.case.terms.max_n < math.inf:
            return False
        if not self.one_by_one:
            return n >= max(REACH.in_ranges, 4 * start_n)
        most = max(REACH.models, 4 * start_n)
        if self.best and self.reads_sizes and self.floor == -math.inf:
            return n >= min(max(REACH.without_floor, 2 * self.best.decision.n), most)
        return len(self.bounds) >= most or n >= MAX_LISTED

    def _reach_note(self, n: int) -> str:
        cure = "set max_shipments"
        if self.reads_sizes and self.floor == -math.inf:
            cure += ", or give each added cost the same at_least for every n, with add_cost"
        if self.best is None:
            raise SolverError(
                f"Solver {self.solver.name!r} found no plan of up to {n} shipments that keeps "
                f"{self.extension.constraint_names()}, which does not prove that there is none. "
                "Relax one, or set max_shipments."
            )
        is_proven = self._cutoff() - min(self.bounds.values()) <= 4e-6 * self.gap_base(self.best)
        return f"it is {'proven' if is_proven else 'searched'} only up to n = {n}; {cure}"

    def _solve(self, low: int, high: int) -> float:
        """Searches the plans of `low` to `high` shipments, and records and returns their lower bound."""
        if self.again:
            self._use(self.first if low == self.first.additions.n else self.again(low))
            now, first = self.extension, self.first
            if now.floor != first.floor or now.additions.ranges != first.additions.ranges:
                self.floor = -math.inf
        if self.best is None:
            self._solve_once(low, high, is_first=True)
        for exact in (False, True):
            cutoff = self._cutoff()
            minimum = self._solve_once(low, high, exact=exact)
            self.bounds[low] = min(minimum.lower_bound, cutoff)
            # A solver may have used the slack in the sizes, or stopped at a gap scaled to a dearer plan.
            is_closed = self.best and self.bounds[low] >= self._cutoff() - 2e-6 * self.gap_base(self.best)
            if is_closed or not minimum.has_solution or self.stop_reason or self.stops:
                break
        return self.bounds[low]

    def _solve_once(self, low: int, high: int, exact: bool = False, is_first: bool = False) -> Minimum:
        """Gives the solver one model, and keeps its plan if that is the best."""
        family, scale = self.origin.family, self.gap_base(self.best) if self.best else self.origin.start.cost
        if self.one_by_one:
            model = size_model.formulate_sizes(*self._basis(), low, self.is_free, exact)
        else:
            model, terms = self._any_split(low, high)
            family = solver_model.formulation(family, terms, high)
            solver_model.define_policy(model, terms, family, high)
        if is_first:
            for variable in model.scaled.values():
                variable.setub(REACH.first_lots * high)
        try:
            built = self._stand_ins(model)
            built |= per_lot.size_stand_ins(model, self.origin.start.lot) if self.one_by_one else {}
            added = ScaledExtension(self.extension, model, built, self.native_sos)
            extra = added.plus_extra_cost(0.0)
            cost = model.cost + per_lot.by_lot(model, extra, scale)
            if model.component("per_lot") is not None and self.extension.floor == -math.inf:
                # The solver needs bounds on the lot. With no floor they come from this far looser cut-off.
                self._define_cutoff(
                    model, "loose", model.cost + per_lot.with_any_shares(model, extra) - 10 * scale
                )
            self._define_cutoffs(model, cost)
        except InfeasibleRow:
            return NO_PLAN
        minimum = self.minimise(model, cost, scale)
        if minimum.has_solution and (decision := self._decision_in(model, family)):
            plan = self._try(decision, added.values())
            if not plan.is_feasible:
                self.rejected = plan.describe_violation()
        return minimum

    def _simple_decision(self, n: int, lot: float, fields: dict[str, float]) -> Decision:
        """Returns the decision for the fastest growing of the policy's shapes in which n fixes all."""
        terms = case_at(self.origin.case, fields).terms
        shape = self.origin.family.special_cases()[-1].best_shape(np.float64(n), terms)
        return Decision(n, float(shape.growth), float(shape.steps), lot, fields)

    def _try(self, decision: Decision, values: dict[int, float]) -> CheckedPlan:
        """Checks a decision against the extension in use, keeps it if it is the best, and returns it."""
        plan = verify(self.extension, decision, values)
        self.keep(plan)
        if self.best is plan:
            self.best_extension = self.extension
        return plan

    def _typical_fields(self) -> dict[str, float]:
        """Returns the decided fields of the best plan so far, or else those of the problem as given."""
        built, chosen = self.extension.built_variables, self.best.decision.fields if self.best else {}
        names = self.extension.additions.ranges
        return {name: chosen.get(name, built[f"lotship_fields[{name}]"].value) for name in names}

    def _basis(self) -> tuple[Origin, Ranges, dict[str, float]]:
        """Returns what each model is built from. It is scaled to the best plan so far."""
        origin = self.origin
        if self.best:
            origin = replace(origin, start=replace(origin.start, lot=self.best.decision.lot))
        return origin, self.extension.additions.ranges, self._typical_fields()

    def _any_split(self, low: float, high: float) -> tuple[Any, Terms]:
        is_ascending = self.origin.family.ascending and not self.is_free
        return solver_model.formulate_any_split(*self._basis(), (low, high), is_ascending)

    def _stand_ins(self, model: Any) -> dict[str, Any]:
        fields = {f"lotship_fields[{name}]": field for name, field in model.fields.items()}
        return stand_ins(model, self.origin) | fields

    def _define_cutoffs(self, model: Any, cost: Any) -> None:
        """Defines cost ≤ the cut-off, and the same for the floor, from which a solver can bound the lot."""
        self._define_cutoff(model, "cutoff", cost)
        if self.extension.floor > -math.inf:
            self._define_cutoff(model, "floor_cutoff", model.cost + self.extension.floor)

    def _define_cutoff(self, model: Any, name: str, cost: Any) -> None:
        if self.best:
            form = StandardForm.of((cost - self._cutoff()) / self.gap_base(self.best))
            model.add_component(name, pyo.Constraint(expr=form.expression() <= -form.constant))

    def _decision_in(self, model: Any, family: Any) -> Decision | None:
        """Reads a solved model's decision, or returns None if its fields make no valid problem."""
        n, lot = round(model.n.value), pyo.value(model.lot_size)
        chosen = {name: pyo.value(field) for name, field in model.fields.items()}
        fields = allowed_fields(self.origin.case, self.extension.additions.ranges, chosen)
        if fields is None or not 0 < lot < math.inf:
            self.rejected = f"a lot of {lot:.6g} with {chosen}, which is no valid plan"
            return None
        terms = case_at(self.origin.case, fields).terms
        if n == 1 and not self.reads_sizes:
            return self._simple_decision(n, lot, fields)
        if not self.one_by_one:
            growth, steps = family.read_shape(model, terms, n)
            return Decision(n, growth, steps, lot, fields)
        if self.is_free:
            split = np.maximum([pyo.value(size / model.scaled["lot"]) for size in model.sizes], 1e-9)
            return Decision(n, math.nan, math.nan, lot, fields, split / split.sum())
        return Decision(n, *size_model.read_steps(model, terms, self.origin.family, n), lot, fields)
