"""Plans parts that share budgets, such as set-up hours or floor space."""

from collections.abc import Iterable, Mapping
from typing import Unpack

import numpy as np
import pandas as pd

from ....data.parts import Parts, read_parts
from ....models.budget import Budget
from ....models.errors import InputError, SolverError, brief
from ....models.options import lists_options
from ....models.policies import AnyPolicy, find_policy
from ....models.rates import Rate
from ....models.results.group import GroupPlan
from ...options import GroupKeywords, TableOptions, group_options
from ..arrays import GroupArrays
from .branch_and_bound import BudgetSearch


@lists_options
def share_budgets(
    table: pd.DataFrame,
    budgets: Budget | Iterable[Budget],
    policy: AnyPolicy = "optimal",
    *,
    defaults: Mapping[str, Rate | str] | None = None,
    **options: Unpack[GroupKeywords],
) -> GroupPlan:
    """Find plans that together keep every budget.

    The result has their `gap` to a proven lower bound, and the budgets' `prices`.
    """
    settled = group_options(options, "share_budgets")
    return plan_budgets(read_parts(table, settled, (defaults or {}).items()), settled, budgets, policy)


@np.errstate(all="ignore")
def plan_budgets(
    parts: Parts, options: TableOptions, given: Budget | Iterable[Budget], policy: AnyPolicy
) -> GroupPlan:
    """Do the work of `share_budgets` on parts that are already read."""
    budgets = list(given) if isinstance(given, Iterable) else [given]
    if not budgets or not all(isinstance(budget, Budget) for budget in budgets):
        raise InputError(
            f"budgets is {brief(given)}. Give a list of lotship.Budget(name, limit, per_lot=...)."
        )
    if len(set(names := [budget.name for budget in budgets])) < len(names):
        raise InputError(f"The budgets are called {names}. Give each its own name.")
    group = GroupArrays(parts, find_policy(policy), options)
    search = BudgetSearch(group, budgets)
    lower_bound, prices = search.run()
    if search.best is None:
        raise SolverError(
            f"No plan was found that keeps {', '.join(map(repr, names))}, though there may be one. "
            "Raise a limit a little."
        )
    uses = [search.best.cost(terms) for terms in search.use_terms]
    columns = {f"{name}_used": use for name, use in zip(names, uses, strict=True)}

    def by_name(values: Iterable[float]) -> dict[str, float]:
        return dict(zip(names, map(float, values), strict=True))

    alone = search.unconstrained.cost(group.terms) + group.constant_cost
    return group.result(
        search.best,
        lower_bound * search.scale,
        "the bound leaves a gap that branching did not close",
        shares={},
        columns=columns | {"alone_cost": alone},
        alone_cost=float(alone.sum()),
        limits=by_name(budget.limit for budget in budgets),
        used=by_name(map(np.sum, uses)),
        used_freely=by_name(search.unconstrained.cost(terms).sum() for terms in search.use_terms),
        prices=by_name(prices * search.scale / search.limits),
    )
