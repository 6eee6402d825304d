"""One aim after another, each without giving up on the earlier ones, and what is proven at the end."""

import math
from contextlib import suppress

import numpy as np
import pyomo.environ as pyo

from ....models.errors import InfeasibleError, SolverError
from ....models.schedule.aims import shortage_margin
from ....models.schedule.plant import Decisions
from ....simulation.ledger import carry_out
from ...deadline import Deadline
from .fix_and_optimise import fix_and_optimise, integers_outside, objective_with_tie_breaks
from .incumbent import AIMS, Incumbent
from .program import Program, held

PROOF_GAP = 5e-6
"""A cost is proven if it is this near to the bound, as a share of the part of it that a choice can change."""

SHORTAGE_SHARE = 1 / 3
"""The share of the time left that goes to the backlog, and then to the shortfall, unless they are settled."""
IMPROVING_SHARE = 1 / 2
"""The share of an aim's time that fix-and-optimise may take. The whole model gets the rest, for the bound."""
POLISH_SECONDS = 1.0
"""The time for the last, linear solve, which may fall after the deadline."""

_WORDS = {"backlog": "backlog", "shortage": "shortfall below the safety stock", "cost": "cost"}


class Stages:
    """Runs the solver for each of `AIMS`, and holds each bound against the best schedule."""

    def __init__(self, program: Program, deadline: Deadline, improves: bool) -> None:
        self.program, self.deadline, self.improves = program, deadline, improves
        self.claims: dict[str, float] = {}
        """The solver's bound on each aim. It is infinite if the solver said that there is no schedule."""
        self.finished: set[str] = set()
        """The aims on which the solver ended by itself, rather than at a limit."""
        self.shortage_allowed = math.inf
        """The most shortage among the schedules that the bound on the cost speaks of."""
        self.has_answered = False

    def run(self, start: Decisions | None) -> None:
        """Leaves the best schedule that it finds in the program, to which the start has been offered."""
        program = self.program
        if start is not None:
            self._begin_from(start)
        self._take_each_aim(SHORTAGE_SHARE)
        if program.best is None:
            return
        is_open = any(self._doubt(aim) and aim not in self.finished for aim in ("backlog", "shortage"))
        if is_open and "cost" in self.finished:  # the cost has left time over for the aims that matter more
            program.model.core.limits.clear()
            self._take_each_aim(1 - SHORTAGE_SHARE)
        if len(program.model.core.limits) > 0 and program.best.decisions is not start:
            self._polish(program.best)

    def _take_each_aim(self, shortage_share: float) -> None:
        program = self.program
        for aim in AIMS:
            if program.best is None or self._doubt(aim):
                stage = self.deadline if aim == "cost" else self._share_of(self.deadline, shortage_share)
                self._minimise(aim, stage)
            if program.best is None:
                return
            if aim != "cost":
                program.keep_level(aim)

    def _minimise(self, aim: str, deadline: Deadline) -> None:
        program = self.program
        self.finished.discard(aim)
        if program.best is not None and self.improves:
            with suppress(SolverError):  # a fault that matters comes again with the whole model
                fix_and_optimise(program, aim, self._share_of(deadline, IMPROVING_SHARE))
        if not program.is_settled(aim):
            self._solve_whole(aim, deadline)
        if program.best is None and aim not in self.finished:
            self._solve_whole(aim, self.deadline)

    def _polish(self, rough: Incumbent) -> None:
        """Solve once more for the quantities alone, which gives back the margin in the limits on shortage."""
        program, core = self.program, self.program.model.core
        program.load_integers(rough.decisions)
        objective = objective_with_tie_breaks(program, "backlog", rough.ledger.cost)
        integers = [variable for variable in core.component_data_objects(pyo.Var) if variable.is_integer()]
        allowance = self._margin("cost") / 2
        try:
            program.best = None
            with held(integers), suppress(SolverError):
                program.solve(objective, Deadline(program.handover_seconds + POLISH_SECONDS), to_prove=False)
        finally:
            if program.best is None or rough.is_better_than(program.best, by=allowance):
                program.best = rough

    def _begin_from(self, start: Decisions) -> None:
        """Find values for the user's variables under the start, or else plan again the parts at fault."""
        program, own_variables = self.program, self.program.extension.own_variables
        if program.best is not None and not own_variables:
            return
        ledger, core = carry_out(program.plant, start), program.model.core
        at_fault = np.isin(program.plant.names, list(program.parts_at_fault))
        if own_variables:  # these may only need the right values
            core.limits.add(core.backlog <= ledger.backlog + 1e-8)
            core.limits.add(core.shortage <= ledger.backlog + ledger.shortfall + 1e-8)
            self._solve_near(start, np.zeros_like(at_fault), program.objective("cost"))
            core.limits.clear()
        if program.best is None and 0 < at_fault.sum() < len(at_fault):
            self._solve_near(start, at_fault, objective_with_tie_breaks(program, "backlog", ledger.cost))

    def _solve_near(self, start: Decisions, is_part_free: np.ndarray, objective: object) -> None:
        program = self.program
        program.load_integers(start)
        is_free = np.broadcast_to(is_part_free[:, None], start.made.shape)
        with held(integers_outside(program, is_free)):
            program.solve(objective, self._share_of(self.deadline, 1 / 4), to_prove=False)

    def _solve_whole(self, aim: str, deadline: Deadline) -> None:
        program = self.program
        result = program.solve(program.objective(aim), deadline, to_prove=True)
        self.has_answered |= result.has_solution
        if result.status != "stopped":
            self.finished.add(aim)
        if not program.solver.capabilities.proves:
            return
        if result.status == "infeasible":
            if program.best is None and program.extension.is_used:
                raise program.extension.infeasible()
            if program.best is None and np.nansum([program.plant.firm_made, program.plant.firm_shipped]):
                raise InfeasibleError("No schedule keeps all the firm quantities. Free some of them.")
            self._record(aim, math.inf)
        elif result.bound is not None and math.isfinite(result.bound):
            in_money = result.bound * program.cost_unit + program.constant_cost
            claim = in_money if aim == "cost" else result.bound
            # Until a solver has finished its first linear programme, its bound is far below 0.
            if claim >= 0 or aim in self.finished or (program.best is not None and self._level(aim) <= 0):
                self._record(aim, claim)

    def _record(self, aim: str, claim: float) -> None:
        self.claims[aim] = claim
        if aim == "cost":
            self.shortage_allowed = self.program.levels["shortage"]

    def _claim(self, aim: str) -> float | None:
        """The solver's bound, if the best schedule is among those that the solver looked at."""
        if aim == "cost" and self._level("shortage") > self.shortage_allowed + self._margin("shortage"):
            return None
        return self.claims.get(aim)

    def _share_of(self, deadline: Deadline, share: float) -> Deadline:
        """A share of the time that is left once the model has been handed to the solver."""
        handover = self.program.handover_seconds
        usable = deadline.seconds_left - handover
        return Deadline(handover + share * usable) if usable > 0 else deadline

    def bound(self, aim: str) -> float | None:
        """The solver's bound on an aim, unless the best schedule shows that it is wrong."""
        claim, level = self._claim(aim), self._level(aim)
        return None if claim is None or claim > level + self._margin(aim) else min(claim, level)

    def doubts(self) -> list[str]:
        """A sentence on each aim that is not proven to be least."""
        backlog, shortage, cost = map(self._doubt, AIMS)
        doubts = [doubt for doubt in (backlog, shortage, cost) if doubt]
        if (backlog or shortage) and self.bound("cost") is not None:
            doubts.append("The bound holds for schedules with no more backlog and shortage than this one.")
        return doubts

    def _doubt(self, aim: str) -> str:
        bound, name, word = self.bound(aim), self.program.solver.name, _WORDS[aim]
        if self.program.is_settled(aim) or (
            bound is not None and self._level(aim) <= bound + self._margin(aim)
        ):
            return ""
        if bound is None and self._claim(aim) is not None:
            reason = f"the bound from {name} was set aside, since this very schedule contradicts it"
        elif aim not in self.finished:
            reason = f"{name} was stopped first"
        elif bound is None:
            reason = f"{name} gives no bound that proves it"
        elif self.program.fault:
            reason = f"an answer from {name} was set aside, since {self.program.fault}"
        else:
            reason = f"{name} ended at a gap"
        return f"The {word} is not proven to be least: {reason}."

    def _level(self, aim: str) -> float:
        assert self.program.best is not None
        return self.program.best.level(aim)

    def _margin(self, aim: str) -> float:
        """How far a level may lie from its bound, on either side, through rounding alone."""
        if aim != "cost":
            return 2 * shortage_margin(self._level(aim))
        return PROOF_GAP * max(abs(self._level(aim) - self.program.constant_cost), self.program.cost_unit)
