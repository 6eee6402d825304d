"""The entry points for one problem and one policy."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from ..models.case import Case
from ..models.errors import InputError, SolverError, brief
from ..models.limits import Limits
from ..models.plan import Plan
from ..models.policies import Policy, find_policy
from ..models.problem import Problem
from .catalogue import find_solver
from .enumeration import enumerate_plan
from .routes.interrupts import interrupts


class CannotExtendError(InputError, SolverError):
    """Enumeration was asked to solve a Pyomo model."""


def solve(
    problem: Problem,
    policy: str | Policy = "optimal",
    *,
    solver: Any = None,
    accounting: str | None = None,
    limits: Limits | None = None,
    service_level: float | None = None,
    extend: Callable[[Any], Any] | None = None,
    time_limit: float | None = None,
    verbose: bool = False,
) -> Plan:
    """The cheapest plan under a policy.

    Args:
        solver: "enumeration", "scip", "highs", another Pyomo solver's name or object, or a `Solver`.
            The default is enumeration, or SCIP when `extend` is given.
        accounting: "published" (the default), "moments" or "physical".
        service_level: the least probability that a shipment is ready in time. It implies "physical".
        extend: a function that adds constraints or `extra_cost` to the Pyomo model, in place.
        time_limit: seconds, after which the best plan found is returned, marked unproven.
        verbose: show the solver's log.

    >>> import lotship
    >>> plan = lotship.solve(lotship.example("errors"), "proportional")
    >>> plan.n, round(plan.q, 2), round(plan.cost, 2)
    (3, 41.59, 6805.14)
    """
    if uses_enumeration(solver, extend):
        case = Case.of(problem, accounting, limits, service_level)
        return enumerate_plan(case, find_policy(policy), check_time_limit(time_limit))
    with interrupts(at_once=True):
        model = build_model(
            problem, policy, accounting=accounting, limits=limits, service_level=service_level
        )
        if extend is not None:
            _apply(extend, model)
        return solve_model(model, solver, time_limit=time_limit, verbose=verbose)


def _apply(extend: Callable[[Any], Any], model: Any) -> None:
    """A constraint or a cost that is only returned would otherwise be lost without a word."""
    returned = extend(model)
    for part in returned if isinstance(returned, list | tuple) else [returned]:
        if hasattr(part, "is_component_type") and not (part.is_component_type() and part.model() is model):
            raise InputError(
                f"extend returned {brief(str(part))}, which is not part of the model. Change the model in "
                "place: model.my_rule = pyo.Constraint(expr=...), or model.extra_cost += ..."
            )


def build_model(
    problem: Problem,
    policy: str | Policy = "optimal",
    *,
    accounting: str | None = None,
    limits: Limits | None = None,
    service_level: float | None = None,
) -> Any:
    """The policy as a Pyomo `ConcreteModel` with an integer `n` and a continuous `q`."""
    from ..models.pyomo_model import build

    return build(Case.of(problem, accounting, limits, service_level), find_policy(policy))


def solve_model(
    model: Any, solver: Any = "scip", *, time_limit: float | None = None, verbose: bool = False
) -> Plan:
    """Solve a model from `build_model`, extended or not, and load the plan into its variables."""
    from .routes.proof import solve_pyomo

    if solver == "enumeration":
        raise CannotExtendError(
            "Enumeration cannot solve a Pyomo model. Use solver='scip', or lotship.solve."
        )
    return solve_pyomo(
        model, find_solver("scip" if solver is None else solver), check_time_limit(time_limit), verbose
    )


def uses_enumeration(solver: Any, extend: Any) -> bool:
    if extend is None:
        return solver is None or solver == "enumeration"
    if not callable(extend):
        raise InputError(f"extend is {brief(extend)}. Give a function that takes the Pyomo model.")
    if solver == "enumeration":
        raise CannotExtendError(
            "Enumeration cannot keep what extend adds. Use solver='scip' or solver='highs'."
        )
    return False


def check_time_limit(seconds: Any) -> float | None:
    if seconds is None or seconds == math.inf:
        return None
    if not isinstance(seconds, Real) or not float(seconds) > 0:
        raise InputError(f"time_limit is {brief(seconds)}. Give a number of seconds above 0.")
    return float(seconds)
