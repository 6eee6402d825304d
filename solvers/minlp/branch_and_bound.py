"""Best-first branch and bound over regions of plans, each solved by outer approximation."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable
from itertools import islice, takewhile
from typing import Any

import pyomo.environ as pyo

from ...models.errors import SolverError
from ...models.policies.starting_plan import highest_n
from ...models.pyomo_model import SHARE_VARIABLES
from ..extensions.bound_tightening import Relaxation
from .outer_approximation import OuterApproximation, Region, regions_below
from .strategy import Strategy


class ShapeBranchAndBound(Strategy):
    """The strategy for solvers that lack nonlinear terms or integers, which get one region at a time."""

    MAX_SHAPES = 1000
    """So many shapes are solved before the search gives up and says so."""
    MAX_ROUNDS = 200
    """So many rounds of cuts and branches are spent on one shape."""
    MAX_SCREENED_N = 2000
    """The shapes of up to so many shipments are checked against a cap, which needs no solver."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        extension, can, family = self.extension, self.solver.capabilities, self.origin.family
        if family.choice == "real" and not family.mixes_shapes:
            self.refuse(f"policy {family.name!r}, whose shape is a continuous choice")
        constant = pyo.Var(initialize=2)
        constant.construct()
        constant.fix()
        constants = {id(extension.built_variables[name]): constant for name in ("n", *SHARE_VARIABLES)}
        for label, form in extension.forms():
            names = extension.built_names_in(form)
            uses_mixed_shares = family.mixes_shapes and names.intersection(SHARE_VARIABLES)
            if uses_mixed_shares or any(name.startswith("shape.") for name in names):
                self.refuse(f"{label}, which uses the policy's own variables")
            if not can.nonlinear and pyo.polynomial_degree(form.expression(constants)) not in (0, 1):
                self.refuse(f"{label}, which is not linear once n is fixed")
            if not can.integer and any(v.is_integer() and id(v) not in constants for v in form.variables()):
                self.refuse(f"{label}, which has integer variables")

    def search(self, upper_bound: float) -> float:
        return self._search_regions(regions_below(self.origin.family, self.terms, upper_bound), upper_bound)

    def _search_regions(self, regions: Iterable[Region], upper_bound: float) -> float:
        """Searches regions, which come by rising lower bound, and returns a lower bound on their plans."""
        unsolved = (new._replace(lower_bound=new.lower_bound + self.min_extra_cost) for new in regions)
        upcoming = next(unsolved, None)
        heap: list[Region] = []  # regions that were solved and then refined, with the solver's bounds
        rounds: Counter[tuple[int, int]] = Counter()
        lower_bound, first_cost = math.inf, self.best.cost if self.best else math.inf
        while upcoming or heap:
            if upcoming and (not heap or upcoming.lower_bound <= heap[0].lower_bound):
                region, upcoming = upcoming, next(unsolved, None)
            else:
                region = heapq.heappop(heap)
            shape = region.n, int(min(region.steps))
            rounds[shape] += 1
            if len(rounds) > self.MAX_SHAPES and not self._is_settled(region.lower_bound):
                self._give_up()
            # A long search that has found a much better plan goes back for the bounds that this gives.
            has_improved = self.best and self.best.cost < first_cost - 1e-3 * self.gap_base(self.best)
            is_outdated = len(rounds) > 40 and has_improved and self.extension
            if self.stop_reason or self._is_settled(region.lower_bound) or is_outdated:
                return min(lower_bound, region.lower_bound)
            bound, refined = self._solve(region, upper_bound)
            if refined and rounds[shape] >= self.MAX_ROUNDS:
                self.gap_reason = f"{self.MAX_ROUNDS} rounds of cuts left a gap; use solver='scip'"
                refined = []
            for part in refined:
                heapq.heappush(heap, part._replace(lower_bound=bound))
            if not refined:
                lower_bound = min(lower_bound, bound)
        return lower_bound

    def _is_settled(self, cost: float) -> bool:
        """Says whether plans that cost at least `cost` cannot improve on the best one."""
        return self.best is not None and cost >= self.best.cost - 2e-7 * self.gap_base(self.best)

    def _give_up(self) -> None:
        cure = "set max_shipments lower, or use solver='scip'"
        if self.best is None and self.solver.capabilities.proves and self._cap_leaves_no_plan():
            raise self.extension.infeasible_error()
        if self.best is None:
            names = self.extension.constraint_names()
            raise SolverError(
                f"Solver {self.solver.name!r} found no plan that keeps {names} in the "
                f"{self.MAX_SHAPES} most promising shapes, which does not prove that there is none; {cure}."
            )
        self.stop_reason = f"more than {self.MAX_SHAPES} shapes need solving; {cure}"

    def _solve(self, region: Region, upper_bound: float) -> tuple[float, list[Region]]:
        """Solves a region, and returns a lower bound on its plans and the regions that are left of it."""
        if self.best is not None:
            upper_bound = min(upper_bound, (self.best.cost - self.min_extra_cost) * (1 + 1e-4))
        approximation = OuterApproximation(self.origin, region, self.terms, upper_bound)
        plan, minimum = self.solve_region(approximation)
        bound = max(minimum.lower_bound, region.lower_bound)
        if plan is None:
            return bound, []
        self.keep(plan)
        if self.stop_reason or self._is_settled(minimum.cost):
            return bound, []
        refined = approximation.refined()
        if not refined and not plan.is_feasible:
            self.rejected = plan.describe_violation()
        return bound, refined

    def is_proven_infeasible(self) -> bool:
        """Solves every region that could hold a plan at any cost, if they are few enough."""
        if self._cap_leaves_no_plan():
            return True
        if self.best or self.terms.max_n > self.MAX_SHAPES:
            return False
        return self.search(math.inf) == math.inf and not self.best

    def _cap_leaves_no_plan(self) -> bool:
        """Solves the regions that a cap allows, and says whether that proved that none has a plan."""
        regions = self._regions_within_a_cap()
        if regions is None:
            return False
        lower_bound = self._search_regions(takewhile(lambda _: not self.best, regions), math.inf)
        return lower_bound == math.inf and not self.best

    def _regions_within_a_cap(self) -> list[Region] | None:
        """Returns the regions that the tightest cap allows, or None unless one allows at most `MAX_SHAPES`.

        A cap has the form of the cost, so the bounds that rule out dear regions rule these out too.
        """
        family, allowed = self.origin.family, []
        for cap in Relaxation(self.extension).caps(self.terms):
            if highest_n(family, cap.terms, cap.limit) <= self.MAX_SCREENED_N:
                allowed.append(list(islice(regions_below(family, cap.terms, cap.limit), self.MAX_SHAPES + 1)))
        fewest = min(allowed, key=len, default=None)
        if fewest is None or len(fewest) > self.MAX_SHAPES:
            return None
        return [region._replace(lower_bound=0.0) for region in fewest]  # the cap's bounds are not on the cost
