"""The entry points for one problem and one policy."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ..models.case import Case, ModelOptions
from ..models.errors import InfeasibleError, InputError, LotshipError, brief
from ..models.fields import Field
from ..models.options import lists_options
from ..models.policies import EQUAL, AnyPolicy, Family, find_policy
from ..models.problem import Problem
from ..models.results.group import GroupPlan
from ..models.results.plan import Plan
from .backends.interrupts import interrupts
from .backends.protocol import AnySolver, Refusal
from .backends.registry import find_solver
from .exact.enumeration import enumerate_plan
from .exact.packs import pack_plan
from .fill_rate.plans import search_plan
from .options import (
    CannotExtendError,
    Extend,
    ExtendKeywords,
    ModelKeywords,
    RunKeywords,
    SolveKeywords,
    SolveOptions,
)

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

    from .minlp.objective import Objective


@lists_options
def solve(problem: Problem, policy: AnyPolicy = "optimal", **options: Unpack[SolveKeywords]) -> Plan:
    """Return the cheapest plan under a policy.

    >>> import lotship
    >>> plan = lotship.solve(lotship.example("errors"), "proportional")
    >>> plan.n, round(plan.q, 2), round(plan.cost, 2)
    (3, 41.59, 6805.14)
    """
    return find_plan(problem, find_policy(policy), SolveOptions.of(options, SolveKeywords))


def find_plan(problem: Problem, family: Family, options: SolveOptions) -> Plan:
    """Do the work of `solve` once the options are checked, by the method that they call for."""
    if options.solver == "enumeration":
        case = Case.of(problem, options)
        if case.safety_stock_model:
            return search_plan(case, family, options.time_limit)
        if case.pack_size:
            return pack_plan(case, family, case.pack_size, options.time_limit)
        return enumerate_plan(case, family, options.time_limit)
    with interrupts(at_once=True):
        from .minlp.driver import solve_pyomo

        again = partial(extended_model, problem, family, options)
        return solve_pyomo(again(), find_solver(options.solver), options, again)


def try_plan(problem: Problem, family: Family, options: SolveOptions) -> Plan | LotshipError:
    """Return the plan, or the error that says why this policy has none. Any other error is raised."""
    try:
        return find_plan(problem, family, options)
    except (InfeasibleError, Refusal) as error:
        return error


def extended_model(problem: Problem, family: Family, options: SolveOptions, n: int | None = None) -> Any:
    """Return the model with what `extend` adds. Without `n`, an extension that reads the sizes picks one."""
    from .extensions.checks import call_extensions

    model = build_model(problem, family, **options.as_keywords(ModelKeywords))
    if n is None:
        model.lotship_additions.may_fix_n = True
    else:
        model.n.fix(n)
    try:
        call_extensions(options.extensions, model)
    except Exception as error:
        if count := model.lotship_additions.n:
            error.add_note(f"extend reads model.shipments, so it is called for each n. This was n = {count}.")
        raise
    return model


@lists_options
def build_model(
    problem: Problem, policy: AnyPolicy = "optimal", **options: Unpack[ModelKeywords]
) -> "ConcreteModel":
    """Return the policy as a Pyomo model with an integer `n` and a continuous `q`."""
    from ..models.extending.user_model import build

    case, family = Case.of(problem, ModelOptions.of(options, ModelKeywords)), find_policy(policy)
    if case.fill_rate:
        raise InputError("fill_rate cannot be part of a Pyomo model. Use lotship.solve, or leave it out.")
    if case.pack_size and family is not EQUAL:
        raise Refusal(
            f"Solvers and extend take pack_size only for policy 'equal', not for {family.name!r}. "
            "Use that policy, or enumeration."
        )
    return build(case, family)


@lists_options
def solve_model(
    model: "ConcreteModel", solver: AnySolver | None = "scip", **options: Unpack[RunKeywords]
) -> Plan | GroupPlan:
    """Solve a model from `build_model`, extended or not, and load the plan into its variables.

    A model that holds such models as blocks, with constraints between them, gives a `GroupPlan`.
    """
    from .extensions.extract import built_blocks
    from .minlp.driver import solve_pyomo
    from .minlp.multi_block import solve_blocks

    if solver == "enumeration":
        raise CannotExtendError(
            "Enumeration cannot solve a Pyomo model. Use solver='scip', or lotship.solve."
        )
    backend = find_solver("scip" if solver is None else solver)
    checked = SolveOptions.of(options, RunKeywords)
    if blocks := built_blocks(model):
        return solve_blocks(model, blocks, backend, checked)
    return solve_pyomo(model, backend, checked)


@lists_options
def objective(
    problem: Problem, policy: AnyPolicy = "optimal", **options: Unpack[ExtendKeywords]
) -> "Objective":
    """Return the cost as a plain function `f(x)`, for a genetic algorithm or differential evolution.

    x holds n, the lot, the policy's shape, any decided fields and the extension's own variables. `f` has
    their `names`, `bounds` and `integrality`; `f.violation(x)`, which is 0 for a feasible x; and `f.plan(x)`.
    """
    from .minlp.objective import Objective

    checked = SolveOptions.of(options, ExtendKeywords)
    return Objective(partial(extended_model, problem, find_policy(policy), checked))


def evaluate(
    problem: Problem,
    shipments: Iterable[float],
    accounting: str | None = None,
    *,
    delivery: str | None = None,
    fill_rate: float | None = None,
    extend: Extend = None,
    solver: AnySolver | None = None,
) -> Plan:
    """Return the plan that ships these sizes, in this order, in every lot.

    A `fill_rate` adds safety stock. Under `extend`, the `solver` chooses any decided fields and variables of
    the extension's own, and sizes that break one of its constraints are an error.
    """
    given = {"accounting": accounting, "delivery": delivery, "fill_rate": fill_rate}
    options = SolveOptions.of(given | {"extend": extend, "solver": solver}, SolveKeywords)
    case = Case.of(problem, options)
    listed = [] if isinstance(shipments, str) or not isinstance(shipments, Iterable) else list(shipments)
    if not listed:
        raise InputError(f"shipments is {brief(shipments)}. Give a list of sizes, such as [100, 200, 200].")
    field = Field("", "", "size of the shipment", "units", "positive", required=True)
    sizes = [replace(field, name=f"shipments: size {at}").check(size) for at, size in enumerate(listed, 1)]
    if options.extend:
        from .minlp.given_sizes import extended_plan

        return extended_plan(case, np.array(sizes), options, partial(extended_model, problem))
    note = "its fill rate rests on an approximation" if case.safety_stock_model else ""
    return Plan(case, np.array(sizes), "given", note=note)
