"""Any solver that Pyomo reaches, behind the one `Solver` protocol."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common import base as contrib
from pyomo.core.expr import AbsExpression, ExpressionReplacementVisitor, UnaryFunctionExpression

from ...models.errors import SolverError
from .expression_tree import nodes
from .protocol import SolverResult
from .pyomo_interfaces import Interface
from .settings import GAP, KNOWN, Known

_STATUS: dict[str, Any] = {
    **dict.fromkeys(
        ("convergenceCriteriaSatisfied", "optimal", "globallyOptimal", "locallyOptimal"), "optimal"
    ),
    **dict.fromkeys(("provenInfeasible", "locallyInfeasible", "infeasible"), "infeasible"),
    **dict.fromkeys(("maxTimeLimit", "iterationLimit", "maxIterations", "maxEvaluations"), "stopped"),
    **dict.fromkeys(("feasible", "intermediateNonInteger"), "stopped"),
}


class PyomoSolver:
    def __init__(self, name: str, known: Known, engine: Any) -> None:
        self.name, self.known, self.engine = name, known, engine
        self.capabilities, self.functions, self.takes_sos = (
            known.capabilities,
            known.functions,
            known.takes_sos,
        )

    def for_milp(self, options: dict[str, dict[str, Any]], warm_start: bool) -> "PyomoSolver":
        """The same solver for a large MILP: without restarts, and from the variables' values if asked.

        `options` holds, by a solver's name, the settings that replace lotship's usual ones.
        """
        chosen = next((options[name] for name in options if KNOWN[name] is self.known), self.known.options)
        known = replace(self.known, options=chosen, restarts=(), warm_start=warm_start)
        return PyomoSolver(self.name, known, self.engine)

    def solve(self, model: Any, time_limit: float | None, verbose: bool) -> SolverResult:
        """Runs that were cut short on purpose pool their best solution and their best bound."""
        deadline = time.monotonic() + (time_limit or math.inf)
        if self.known.interfaces == KNOWN["scip"].interfaces and isinstance(self.engine, contrib.SolverBase):
            _respell_abs(model)
        own = Interface(self.engine, self.known).own_options()
        restarts = [each for each in self.known.restarts if not any(name in own for name in each)]
        value, bound, values = math.inf, -math.inf, []
        for options in (*restarts, {}):
            interface = Interface(self.engine, replace(self.known, options=self.known.options | options))
            try:
                result = self._solve_once(interface, model, deadline, verbose)
            except SolverError:
                if options:
                    continue
                raise
            if result.status != "stopped" or not restarts:
                return result
            bound = max(bound, -math.inf if result.bound is None else result.bound)
            if result.has_solution and pyo.value(_objective(model)) < value:
                value = pyo.value(_objective(model))
                values = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
            is_closed = bool(values) and value - bound <= 2e-6 * abs(value)
            if is_closed or time.monotonic() >= deadline:
                break
        for variable, number in values:
            variable.set_value(number, skip_validation=True)
        return SolverResult("optimal" if is_closed else "stopped", bool(values), _usable(bound))

    def _solve_once(self, interface: Interface, model: Any, deadline: float, verbose: bool) -> SolverResult:
        def run() -> tuple[str, bool, float | None]:
            left = None if deadline == math.inf else max(deadline - time.monotonic(), 1e-3)
            try:
                return interface.run(model, left, verbose)
            except Exception as error:
                raise SolverError(f"Solver {self.name!r} failed: {error}") from error

        condition, found, bound = run()
        if condition == "infeasibleOrUnbounded":  # presolve often cannot tell which
            with _any_solution(model):
                condition, found, _ = run()
            condition = "unbounded" if found else condition.removesuffix("OrUnbounded")
        if condition in ("interrupted", "userInterrupt"):
            raise KeyboardInterrupt
        status = _STATUS.get(condition)
        # Several interfaces have no name for a limit that was reached.
        if status is None and condition != "unbounded" and (found or time.monotonic() >= deadline - 1e-3):
            status = "stopped"
        if status is None:
            raise SolverError(
                f"Solver {self.name!r} ended with status {condition!r}. If the model is extended, check "
                "that the variables in extra_cost have bounds. verbose=True shows the solver's log."
            )
        if not self.known.gives_bound:
            bound = None
            if status == "optimal" and found and self.known.gap and not interface.has_own_gap():
                value = pyo.value(_objective(model))
                bound = value - 2 * GAP * max(abs(value), 1)  # it stopped within the gap that it was set
        return SolverResult(status, found and status != "infeasible", _usable(bound))


def _usable(bound: Any) -> float | None:
    """Solvers write a missing bound as None, as infinity, or as 1e20 or more."""
    return bound if isinstance(bound, int | float) and abs(bound) < 1e19 else None


def _objective(model: Any) -> Any:
    return next(model.component_data_objects(pyo.Objective, active=True))


@contextmanager
def _any_solution(model: Any) -> Iterator[None]:
    """For a while, an objective that cannot be unbounded."""
    objective, model.lotship_zero = _objective(model), pyo.Var(bounds=(0, 1))
    original, objective.expr = objective.expr, model.lotship_zero
    try:
        yield
    finally:
        objective.expr = original
        model.del_component("lotship_zero")


class _AbsAsFunction(ExpressionReplacementVisitor):
    def exitNode(self, node: Any, data: Any) -> Any:
        node = super().exitNode(node, data)
        return UnaryFunctionExpression(node.args, "abs", abs) if type(node) is AbsExpression else node


def _respell_abs(model: Any) -> None:
    """Pyomo's interface to SCIP knows abs only as a named function, which is not what abs() builds."""
    for part in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
        if any(type(node) is AbsExpression for node in nodes(part.expr)):
            part.set_value(_AbsAsFunction().walk_expression(part.expr))
