"""A way to put a model to a solver.

It searches the plans whose cost − U under the bounding terms is at most a ceiling.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import (
    Expr_ifExpression,
    ExternalFunctionExpression,
    UnaryFunctionExpression,
)

from ...models.errors import SolverError
from ..backends.expression_tree import nodes
from ..backends.interrupts import interrupts
from ..backends.protocol import Refusal, Solver, SolverResult
from ..deadline import Deadline
from ..extensions.expressions import Form
from ..extensions.extension import Extension, ends
from ..extensions.scaled_copy import Broken, Graft
from ..extensions.verify import Answer, verify
from .outer_approximation import Cell, Enclosure

STOPPED = "the solver reached its time limit or another limit"


class Solved(NamedTuple):
    """A cell's model, the plan nearest to its solution, that solution's cost, and the solver's floor."""

    around: Enclosure
    answer: Answer | None
    value: float
    bound: float


class Route(ABC):
    """One search. Its costs leave out U and the extension's constant."""

    def __init__(self, extension: Extension, solver: Solver, deadline: Deadline, verbose: bool) -> None:
        self.extension, self.solver, self.deadline, self.verbose = extension, solver, deadline, verbose
        self.origin = extension.origin
        self.terms, self.least_extra = self.origin.case.terms, 0.0
        """No plan that matters costs less than it does under these terms, plus `least_extra`."""
        self.best: Answer | None = None
        self.stopped = ""
        """Why the search ended early, if it did."""
        self.doubt = ""
        """Why a floor may be lower than the solver's answers suggest."""
        self.fault = ""
        """What was wrong with an answer that had to be set aside."""
        self.native_sos = getattr(solver, "takes_sos", False)
        for members in () if self.native_sos else extension.sets:
            if not solver.capabilities.integer:
                self.refuse(f"the SOS constraint {members.name!r}")
            if any(math.isinf(end) for variable in members.variables for end in ends(variable)):
                self.refuse(f"the SOS constraint {members.name!r}, whose variables need bounds")

    @abstractmethod
    def search(self, ceiling: float) -> float:
        """Improve `best`. Returns a floor on the cost of the plans searched, infinite if there are none."""

    @abstractmethod
    def is_hopeless(self) -> bool:
        """Whether it can be proven that there is no plan at any cost."""

    def refuse(self, what: str, cure: str = "Use solver='scip'.") -> None:
        raise Refusal(f"Solver {self.solver.name!r} cannot solve {what}. {cure}")

    def refuse_unknown_functions(self) -> None:
        known = getattr(self.solver, "functions", None)
        for label, form in self.extension.forms() if known else ():
            for node in nodes(form.curved):
                is_function = isinstance(
                    node, UnaryFunctionExpression | Expr_ifExpression | ExternalFunctionExpression
                )
                if is_function and known and node.getname() not in known:
                    self.refuse(
                        f"{label}, which uses {node.getname()}",
                        f"Write it with integer variables, or with these functions: {', '.join(known)}.",
                    )

    def size(self, answer: Answer) -> float:
        """What a gap is a share of: cost − U without the part of the extra cost that every plan bears."""
        return answer.cost - answer.extra_cost + max(answer.extra_cost - max(self.least_extra, 0.0), 0.0)

    @property
    def offset(self) -> float:
        """What is taken off the objective, so that a solver's relative gap is a share of `size`."""
        if self.best is not None:
            return self.best.cost - self.size(self.best)
        return self.least_extra if self.least_extra > -math.inf else 0.0

    def call(self, model: Any, most_seconds: float = math.inf) -> SolverResult:
        left = min(self.deadline.seconds_left, most_seconds)
        if left <= 0:
            return SolverResult("stopped", False)
        with interrupts(at_once=True):
            return self.solver.solve(model, None if left == math.inf else left, self.verbose)

    def minimise(
        self, model: Any, cost: Any, scale: float, offset: float
    ) -> tuple[SolverResult, float, float]:
        """The result, the cost of its solution, and the solver's own floor on the cost."""
        form = Form.of((cost - offset) / scale)
        model.del_component("objective")
        model.objective = pyo.Objective(expr=form.expression() + form.constant)
        result = self.call(model)
        if result.status == "infeasible":
            return result, math.inf, math.inf
        if result.status == "optimal" and not result.has_solution:
            raise SolverError(f"Solver {self.solver.name!r} reported an optimum but gave no solution.")
        value = pyo.value(model.objective, exception=False) if result.has_solution else None
        bound = result.bound
        if result.status == "stopped":
            self.stopped = STOPPED
        elif bound is None and _is_linear_programme(model, form):
            bound = value  # by duality: such a solver has no gap to stop at
        elif bound is None:
            self.doubt = "the solver gave no bound of its own, so its answer may only be near the optimum"
        elif value is not None and value - bound > 2e-6 * max(abs(value), 1):
            self.doubt = "the solver stopped at a gap of its own, short of a proof"
        value, bound = math.inf if value is None else value, -math.inf if bound is None else bound
        return result, value * scale + offset, bound * scale + offset

    def solve_cell(self, cell: Cell, ceiling: float) -> Solved:
        around = Enclosure(self.origin, cell, self.terms, ceiling)
        try:
            graft = Graft(self.extension, around.model, around.own, self.native_sos)
            for row in self.extension.limits:
                graft.add(row)
        except Broken:
            return Solved(around, None, math.inf, math.inf)
        cost = around.cost + graft.extra.expression() + graft.extra.constant
        result, value, bound = self.minimise(around.model, cost, pyo.value(around.cost), self.offset)
        if not result.has_solution or result.status == "infeasible":
            return Solved(around, None, value, bound)
        answer = verify(self.extension, cell.n, cell.growth, *around.solution(), graft.values())
        return Solved(around, answer, value, bound)

    def keep(self, answer: Answer) -> None:
        if answer.holds and (self.best is None or answer.cost < self.best.cost):
            self.best = answer


def _is_linear_programme(model: Any, objective: Form) -> bool:
    return (
        objective.is_linear()
        and all(variable.is_continuous() for variable in model.component_data_objects(pyo.Var))
        and not any(True for _ in model.component_data_objects(pyo.SOSConstraint, active=True))
        and all(
            c.body.polynomial_degree() == 1 for c in model.component_data_objects(pyo.Constraint, active=True)
        )
    )
