"""One MILP together with its solver and the best schedule known for it."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from ....models.schedule.aims import shortage_margin
from ....models.schedule.plant import Decisions, Plant
from ....models.schedule.pyomo_model import build_model, link_public_variables
from ....models.schedule.scaled_part import scaled_parts
from ....simulation.ledger import carry_out
from ...backends.protocol import Solver, SolverResult
from ...deadline import Deadline
from ...extensions.expressions import value_of
from ...extensions.variables import nearest_allowed
from .extension import Extension, extend_model
from .incumbent import Incumbent
from .settings import renew_highs, set_for_run
from .values import integer_values, public_values, read_decisions, without_empty_runs


class Program:
    """Every answer of the solver passes the ledger and the user's constraints before it can become `best`."""

    def __init__(
        self,
        plant: Plant,
        solver: Solver,
        extend: Callable[[Any], Any] | None,
        verbose: bool,
        must_stop: Callable[[], bool],
    ) -> None:
        began = time.monotonic()
        self.plant, self.solver, self.verbose = plant, solver, verbose
        self.parts = scaled_parts(plant, is_extended=extend is not None)
        self.model = build_model(self.parts, must_stop)
        self.handover_seconds = time.monotonic() - began
        """About how long Pyomo takes to hand the model to the solver, which no time limit counts."""
        self.extension = (
            extend_model(self.model, self.parts, extend, solver) if extend is not None else Extension()
        )
        link_public_variables(self.model, self.parts, self.extension.public_used)
        self.model.core.limits = pyo.ConstraintList()

        self.best: Incumbent | None = None
        self.levels: dict[str, float] = {}
        """The most backlog and shortage that the model allows, once `keep_level` has set them."""
        self.fault = ""
        """What was wrong with the last schedule that was offered, if anything."""
        self.parts_at_fault: set[str] = set()
        """The parts that are named in the user's constraints which that schedule broke."""

        needed = sum(part.unit_cost * part.need[-1] for part in self.parts)
        self.constant_cost = needed + generate_standard_repn(self.extension.cost).constant
        """What no choice changes. The objective leaves it out, so that a relative gap is not widened."""
        fixed = (plant.lot_cost + plant.shipment_cost).mean()
        holding = sum(part.vendor_holding_cost + part.buyer_holding_cost for part in self.parts) / plant.parts
        self.cost_unit = float(fixed + holding) / 10 or 1.0

    def objective(self, aim: str) -> Any:
        """What the solver minimises for one of `AIMS`."""
        if aim != "cost":
            return self.model.core.component(aim)
        core = self.model.core
        return (core.cost + core.price_of_change + self.extension.cost - self.constant_cost) / self.cost_unit

    def simple_bound(self, aim: str) -> float:
        """The least of an aim if each part had a line to itself. For the cost it says nothing."""
        if aim == "cost":
            return -math.inf
        depth = self._depth(aim)
        return sum(part.shortage_weight * depth[part.name, t].lb for part in self.parts for t in part.periods)

    def is_settled(self, aim: str) -> bool:
        """Whether the best schedule meets the simple bound, so that no solver is needed to prove it."""
        if self.best is None or aim == "cost":
            return False
        return self.best.level(aim) <= self.simple_bound(aim) + shortage_margin(self.best.level(aim))

    def keep_level(self, aim: str) -> None:
        """From now on, allow no more backlog or shortage than the best schedule has."""
        assert self.best is not None
        level = self.levels[aim] = self.best.level(aim)
        if not self.is_settled(aim):
            # The level may be too low by the solver's tolerance, which would cut off equally good schedules.
            self.model.core.limits.add(self.objective(aim) <= level + shortage_margin(level) / 5)
            return
        for variable in self._depth(aim).values():
            variable.setub(variable.lb)
        for variable in (
            self.model.core.behind if aim == "shortage" else self.model.core.late_at_start
        ).values():
            variable.setub(variable.lb)

    def _depth(self, aim: str) -> Any:
        return self.model.core.late if aim == "backlog" else self.model.core.below_safety

    def solve(
        self, objective: Any, deadline: Deadline, to_prove: bool, most_steps: float = math.inf
    ) -> SolverResult:
        """Minimise from the best schedule, and keep the answer if it is better. Ctrl-C keeps it too."""
        seconds = deadline.seconds_left - self.handover_seconds
        if seconds <= 0:
            return SolverResult("stopped", has_solution=False)
        if self.model.objective.expr is not objective:
            self.model.objective.expr = objective
        self.load_best()
        solver = set_for_run(self.solver, to_prove, has_start=self.best is not None)
        began = time.monotonic()
        try:
            renew_highs(solver, self.model, most_steps)
            result = solver.solve(self.model, seconds if seconds < math.inf else None, self.verbose)
        except KeyboardInterrupt:
            self._offer_answer()
            raise
        self.handover_seconds = min(self.handover_seconds, time.monotonic() - began)
        if result.has_solution:
            self._offer_answer()
        return result

    def _offer_answer(self) -> None:
        own_values = [nearest_allowed(v, v.value or 0.0) for v in self.extension.own_variables]
        self.offer(read_decisions(self.model, self.plant, self.parts), own_values)

    def offer(self, decisions: Decisions, own_values: list[float]) -> None:
        """Make a schedule the best one, if it keeps every rule and constraint and is better."""
        ledger = carry_out(self.plant, decisions)
        if ledger.broken:
            rule, part, period = ledger.broken[0]
            self.fault = f"{rule} (part {self.plant.names[part]!r}, period {period})"
            return
        tidied = without_empty_runs(decisions, ledger)
        if (tidied.set_up != decisions.set_up).any():
            self.offer(tidied, own_values)
        broken = self.extension.load(public_values(self.model, self.plant, decisions, ledger), own_values)
        extra_cost = value_of(self.extension.cost)
        if broken:
            self.fault = f"{broken[0].name!r} is broken"
            self.parts_at_fault = self._parts_in(broken)
        elif not math.isfinite(extra_cost):
            self.fault = "extra_cost has no value"
        else:
            self.fault = ""
            candidate = Incumbent(decisions, ledger, extra_cost, own_values)
            if self.best is None or candidate.is_better_than(self.best):
                self.best = candidate

    def _parts_in(self, broken: list[Any]) -> set[str]:
        variables = (v for entry in broken for v in identify_variables(getattr(entry, "body", entry)))
        indices = [v.index() for v in variables if id(v) in self.extension.public_used]
        return {index[0] for index in indices if index and index[0] in self.model.parts}

    def load_best(self) -> None:
        """Put the best schedule into the model, as a solver's start and for the user to read."""
        if self.best is not None:
            decisions, ledger = self.best.decisions, self.best.ledger
            self.extension.load(
                public_values(self.model, self.plant, decisions, ledger), self.best.own_values
            )
            self.load_integers(decisions)

    def load_integers(self, decisions: Decisions) -> None:
        """Give the core's integer variables the values that they have under a schedule."""
        ledger = carry_out(self.plant, decisions)
        for variable, value in integer_values(self.model, self.plant, decisions, ledger):
            variable.set_value(value, skip_validation=True)


@contextmanager
def held(variables: Iterable[Any]) -> Iterator[None]:
    """Hold variables at their values for a while. Pyomo passes on new bounds far faster than `fix`."""
    saved = [(variable, variable.bounds) for variable in variables]
    try:
        for variable, _ in saved:
            variable.bounds = variable.value, variable.value
        yield
    finally:
        for variable, bounds in saved:
            variable.bounds = bounds
