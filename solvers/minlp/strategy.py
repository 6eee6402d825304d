"""What the strategies for solving a model share: calling the solver, and keeping the best plan.

A strategy searches the plans whose cost − U is at most an upper bound, where U is the cost that no plan
changes. The driver raises that bound until no plan above it can win.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import Expr_ifExpression, ExternalFunctionExpression, UnaryFunctionExpression

from ...models.errors import SolverError
from ..backends.expression_tree import nodes
from ..backends.interrupts import interrupts
from ..backends.protocol import Refusal, Solver, SolverResult
from ..deadline import Deadline
from ..extensions.expressions import StandardForm
from ..extensions.extension import Extension
from ..extensions.scaled_copy import InfeasibleRow, ScaledExtension
from ..extensions.variables import bounds_of
from ..extensions.verify import CheckedPlan, verify
from .outer_approximation import OuterApproximation

_NO_BOUND = "the solver gave no bound of its own, so its answer may only be near the optimum"
_FUNCTIONS = (UnaryFunctionExpression, Expr_ifExpression, ExternalFunctionExpression)
_NOT_SMOOTH = ("abs", "ceil", "floor", "Expr_if")


class Minimum(NamedTuple):
    """What one solve found: whether a solution is loaded, its cost, and the solver's lower bound."""

    has_solution: bool
    cost: float
    lower_bound: float


NO_PLAN = Minimum(False, math.inf, math.inf)


class Strategy(ABC):
    """One search for the best plan under an extension. Its costs leave out U and the extension's constant."""

    def __init__(self, extension: Extension, solver: Solver, deadline: Deadline, verbose: bool) -> None:
        self.extension, self.solver, self.deadline, self.verbose = extension, solver, deadline, verbose
        self.origin = extension.origin
        self.terms, self.min_extra_cost = self.origin.case.terms, 0.0
        """No plan that matters costs less than it does under these terms, plus `min_extra_cost`."""
        self.best: CheckedPlan | None = None
        self.stop_reason = ""
        """Why the search ended early, if it did."""
        self.stops = 0
        """How many models the solver left unfinished at a limit of its own. The search goes on after each."""
        self.gap_reason = ""
        """Why the lower bound may be lower than the solver's answers suggest."""
        self.reach_note = ""
        """Up to which n the search went, if it could not rule out the rest."""
        self.rejected = ""
        """What was wrong with an answer that had to be set aside."""
        self.native_sos = getattr(solver, "takes_sos", False)
        self.refuse_sos()

    @abstractmethod
    def search(self, upper_bound: float) -> float:
        """Improves `best`, and returns a lower bound on the plans searched: infinite if there are none."""

    def is_proven_infeasible(self) -> bool:
        """Tries to prove that there is no plan at any cost, and says whether it did."""
        return False

    def refuse(self, what: str, cure: str = "Use solver='scip'.") -> None:
        """Raises the `Refusal` which says that this solver cannot solve `what`."""
        raise Refusal(f"Solver {self.solver.name!r} cannot solve {what}. {cure}")

    def refuse_sos(self) -> None:
        """Refuses an SOS constraint that the solver takes neither as it is nor through binary variables."""
        for sos in () if self.native_sos else self.extension.sos_constraints:
            if not self.solver.capabilities.integer:
                self.refuse(f"the SOS constraint {sos.name!r}")
            if any(math.isinf(bound) for variable in sos.variables for bound in bounds_of(variable)):
                self.refuse(f"the SOS constraint {sos.name!r}, whose variables need bounds")

    def refuse_unknown_functions(self) -> None:
        """Refuses an extension that uses a function which the solver is known to lack."""
        if not (functions := getattr(self.solver, "functions", None)):
            return
        cure = f"Write it with integer variables, or with these functions: {', '.join(functions)}."
        for label, function in self._functions_used():
            if function not in functions:
                self.refuse(f"{label}, which uses {function}", cure)

    def smoothness_warning(self) -> str:
        """Names a function with a kink or a step that a local solver is given, or returns an empty text."""
        can = self.solver.capabilities
        for label, function in self._functions_used():
            if can.nonlinear and not can.proves and function in _NOT_SMOOTH:
                return f"a local solver needs smooth functions, and {label} uses {function}"
        return ""

    def _functions_used(self) -> Iterator[tuple[str, str]]:
        """Yields the label of a constraint or the extra cost, and the name of a function in it, for each."""
        for label, form in self.extension.forms():
            for node in nodes(form.nonlinear):
                if isinstance(node, _FUNCTIONS):
                    yield label, node.getname()

    def gap_base(self, plan: CheckedPlan) -> float:
        """Returns what a gap is a share of: cost − U, less the extra cost that every plan bears."""
        return plan.cost - plan.extra_cost + max(plan.extra_cost - max(self.min_extra_cost, 0.0), 0.0)

    @property
    def offset(self) -> float:
        """What is taken off the objective, so that a solver's relative gap is a share of `gap_base`."""
        if self.best is not None:
            return self.best.cost - self.gap_base(self.best)
        return self.min_extra_cost if self.min_extra_cost > -math.inf else 0.0

    def call(self, model: Any, max_seconds: float = math.inf) -> SolverResult:
        """Runs the solver on a model for the time that is left, or for `max_seconds` if that is less."""
        left = min(self.deadline.seconds_left, max_seconds)
        if left <= 0:
            return SolverResult("stopped", False)
        try:
            with interrupts(at_once=True):
                return self.solver.solve(model, None if left == math.inf else left, self.verbose)
        except SolverError as error:
            if warning := self.smoothness_warning():
                raise SolverError(f"{str(error).rstrip('.')}. Note that {warning}.") from error
            raise

    def minimise(self, model: Any, cost: Any, scale: float) -> Minimum:
        """Minimises `cost` in a model. The solver gets (cost − offset) / scale as its objective."""
        offset = self.offset
        form = StandardForm.of((cost - offset) / scale)
        model.del_component("objective")
        model.objective = pyo.Objective(expr=form.expression() + form.constant)
        result = self.call(model)
        if result.status == "infeasible":
            return NO_PLAN
        if result.status == "optimal" and not result.has_solution:
            raise SolverError(f"Solver {self.solver.name!r} reported an optimum but gave no solution.")
        value = pyo.value(model.objective, exception=False) if result.has_solution else None
        bound = result.bound
        if result.status == "stopped" and self.deadline.seconds_left < 0.05:
            self.stop_reason = "the solver reached its time limit or another limit"
        elif result.status == "stopped":
            self.stops += 1
        elif bound is None and _is_linear_programme(model, form):
            bound = value  # by duality: such a solver has no gap to stop at
        elif bound is None:
            self.gap_reason = _NO_BOUND
        elif value is not None and value - bound > 2e-6 * max(abs(value), 1):
            self.gap_reason = "the solver stopped at a gap of its own, short of a proof"
        value, bound = math.inf if value is None else value, -math.inf if bound is None else bound
        return Minimum(result.has_solution, value * scale + offset, bound * scale + offset)

    def solve_region(self, approximation: OuterApproximation) -> tuple[CheckedPlan | None, Minimum]:
        """Solves a region's linear model with the extension, and checks the plan nearest to its solution."""
        model, cost = approximation.model, approximation.cost
        try:
            added = ScaledExtension(self.extension, model, approximation.built_variables, self.native_sos)
            for row in self.extension.limits:
                added.add(row)
        except InfeasibleRow:
            return None, NO_PLAN
        minimum = self.minimise(model, added.plus_extra_cost(cost), pyo.value(cost))
        if not minimum.has_solution:
            return None, minimum
        return verify(self.extension, approximation.decision(), added.values()), minimum

    def keep(self, plan: CheckedPlan) -> None:
        """Makes a plan the best one, if it is feasible and cheaper."""
        if plan.is_feasible and (self.best is None or plan.cost < self.best.cost):
            self.best = plan


def _is_linear_programme(model: Any, objective: StandardForm) -> bool:
    constraints = model.component_data_objects(pyo.Constraint, active=True)
    return (
        objective.is_linear()
        and all(variable.is_continuous() for variable in model.component_data_objects(pyo.Var))
        and not list(model.component_data_objects(pyo.SOSConstraint, active=True))
        and all(constraint.body.polynomial_degree() == 1 for constraint in constraints)
    )
