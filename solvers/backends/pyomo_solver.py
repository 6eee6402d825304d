"""Adapts any solver that Pyomo reaches to the `Solver` protocol."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common import base as contrib
from pyomo.core.expr import AbsExpression, ExpressionReplacementVisitor, UnaryFunctionExpression

from ...models.errors import SolverError
from ..deadline import Deadline
from .expression_tree import nodes
from .protocol import SolverResult
from .pyomo_interfaces import Interface, Outcome
from .settings import KNOWN_SOLVERS, LINEAR_GAP, SolverSettings

_OPTIMAL = ("convergenceCriteriaSatisfied", "optimal", "globallyOptimal", "locallyOptimal")
_INFEASIBLE = ("provenInfeasible", "locallyInfeasible", "infeasible")
_AT_A_LIMIT = ("maxTimeLimit", "iterationLimit", "maxIterations", "maxEvaluations")
_STATUS: dict[str, Any] = {
    **dict.fromkeys(_OPTIMAL, "optimal"),
    **dict.fromkeys(_INFEASIBLE, "infeasible"),
    **dict.fromkeys((*_AT_A_LIMIT, "feasible", "intermediateNonInteger"), "stopped"),
}
"""The status of a `SolverResult` for each of Pyomo's termination conditions."""


class PyomoSolver:
    """A Pyomo solver object, `engine`, together with lotship's settings for it."""

    def __init__(self, name: str, settings: SolverSettings, engine: Any) -> None:
        self.name, self.settings, self.engine = name, settings, engine
        self.capabilities = settings.capabilities
        self.functions, self.takes_sos = settings.functions, settings.takes_sos

    def for_milp(self, options: dict[str, dict[str, Any]], warm_start: bool) -> "PyomoSolver":
        """The same solver for a large MILP: without restarts, and from the variables' values if asked.

        `options` holds, by a solver's name, the settings that replace lotship's usual ones.
        """
        own = (options[name] for name in options if KNOWN_SOLVERS[name] is self.settings)
        chosen = next(own, self.settings.options)
        settings = replace(self.settings, options=chosen, restarts=(), warm_start=warm_start)
        return PyomoSolver(self.name, settings, self.engine)

    def tightening(self) -> "PyomoSolver":
        """The same solver, with its settings for narrowing the variables' ranges at every node."""
        settings = replace(self.settings, options=self.settings.options | self.settings.tightening)
        return PyomoSolver(self.name, settings, self.engine)

    def solve(self, model: Any, time_limit: float | None, verbose: bool) -> SolverResult:
        """Minimises the model's objective, and loads the best solution into its variables.

        If the settings have restarts, those short runs come first, but for any that would override an option
        of the user's. The runs pool their best solution and their best bound, and end when these meet.
        """
        deadline = Deadline(time_limit)
        is_scip = self.settings.interfaces == KNOWN_SOLVERS["scip"].interfaces
        if is_scip and isinstance(self.engine, contrib.SolverBase):
            _respell_abs(model)
        user_options = Interface(self.engine, self.settings).user_options()
        restarts = [run for run in self.settings.restarts if not any(name in user_options for name in run)]
        best_cost, bound, solution = math.inf, -math.inf, []
        for options in (*restarts, {}):
            settings = replace(self.settings, options=self.settings.options | options)
            try:
                result = self._run_once(Interface(self.engine, settings), model, deadline, verbose)
            except SolverError:
                if options:
                    continue
                raise
            if result.status != "stopped" or not restarts:
                return result
            bound = max(bound, -math.inf if result.bound is None else result.bound)
            if result.has_solution and (cost := pyo.value(_objective(model))) < best_cost:
                best_cost = cost
                solution = [(variable, variable.value) for variable in model.component_data_objects(pyo.Var)]
            is_closed = bool(solution) and best_cost - bound <= 2e-6 * abs(best_cost)
            if is_closed or deadline.has_passed:
                break
        for variable, value in solution:
            variable.set_value(value, skip_validation=True)
        return SolverResult("optimal" if is_closed else "stopped", bool(solution), _finite_bound(bound))

    def _run_once(self, interface: Interface, model: Any, deadline: Deadline, verbose: bool) -> SolverResult:
        """Runs the solver once, and translates Pyomo's account of how it ended."""

        def run() -> Outcome:
            seconds = None if deadline.seconds_left == math.inf else max(deadline.seconds_left, 1e-3)
            try:
                return interface.run(model, seconds, verbose)
            except Exception as error:
                raise SolverError(f"Solver {self.name!r} failed: {error}") from error

        condition, has_solution, bound = run()
        if condition == "infeasibleOrUnbounded":  # presolve often cannot tell which
            with _feasibility_objective(model):
                condition, has_solution, _ = run()
            condition = "unbounded" if has_solution else condition.removesuffix("OrUnbounded")
        if condition in ("interrupted", "userInterrupt"):
            raise KeyboardInterrupt
        status = _STATUS.get(condition)
        # Several interfaces have no name for a limit that was reached.
        if status is None and condition != "unbounded" and (has_solution or deadline.seconds_left <= 1e-3):
            status = "stopped"
        if status is None:
            raise SolverError(
                f"Solver {self.name!r} ended with status {condition!r}. If the model is extended, check "
                "that the variables in extra_cost have bounds. verbose=True shows the solver's log."
            )
        if not self.settings.gives_bound:
            bound = None
            has_our_gap = self.settings.gap_options and not interface.has_user_gap()
            if status == "optimal" and has_solution and has_our_gap:
                value = pyo.value(_objective(model))
                bound = value - 2 * LINEAR_GAP * max(abs(value), 1)  # it stopped within the gap it was set
        return SolverResult(status, has_solution and status != "infeasible", _finite_bound(bound))


def _finite_bound(bound: Any) -> float | None:
    """Returns None for a missing bound, which solvers write as None, as infinity, or as 1e20 or more."""
    return bound if isinstance(bound, int | float) and abs(bound) < 1e19 else None


def _objective(model: Any) -> Any:
    return next(model.component_data_objects(pyo.Objective, active=True))


@contextmanager
def _feasibility_objective(model: Any) -> Iterator[None]:
    """Gives the model an objective that cannot be unbounded inside this block, to test for any solution."""
    objective = _objective(model)
    model.lotship_zero = pyo.Var(bounds=(0, 1))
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
    """Rewrites each abs() as a named function, the only form that Pyomo's interface to SCIP knows."""
    for part in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
        if any(type(node) is AbsExpression for node in nodes(part.expr)):
            part.set_value(_AbsAsFunction().walk_expression(part.expr))
