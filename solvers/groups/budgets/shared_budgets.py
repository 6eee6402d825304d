"""Parts that share budgets."""

from collections.abc import Iterable, Mapping
from typing import Unpack

import numpy as np
import pandas as pd

from ....data.parts import Parts
from ....models.budget import Budget
from ....models.errors import InputError, SolverError, brief
from ....models.options import lists_options
from ....models.policies import AnyPolicy, find_policy
from ....models.rates import Rate
from ....models.results.group import GroupPlan
from ...options import GroupKeywords, TableOptions, group_options
from ..arrays import Rows, read_group
from .branch_and_bound import Search


@lists_options
def share_budgets(
    table: pd.DataFrame,
    budgets: Budget | Iterable[Budget],
    policy: AnyPolicy = "optimal",
    *,
    defaults: Mapping[str, Rate | str] | None = None,
    **options: Unpack[GroupKeywords],
) -> GroupPlan:
    """Plans that together keep every budget, with their `gap` to a proven bound and the budgets' `prices`."""
    settled = group_options(options, "share_budgets")
    return plan_budgets(read_group(table, settled, defaults), settled, budgets, policy)


@np.errstate(all="ignore")
def plan_budgets(
    parts: Parts, options: TableOptions, given: Budget | Iterable[Budget], policy: AnyPolicy
) -> GroupPlan:
    budgets = list(given) if isinstance(given, Iterable) else [given]
    if not budgets or not all(isinstance(budget, Budget) for budget in budgets):
        raise InputError(
            f"budgets is {brief(given)}. Give a list of lotship.Budget(name, limit, per_lot=...)."
        )
    if len(set(names := [budget.name for budget in budgets])) < len(names):
        raise InputError(f"The budgets are called {names}. Give each its own name.")
    rows = Rows(parts, find_policy(policy), options)
    search = Search(rows, budgets)
    bound, prices = search.run()
    if search.best is None:
        raise SolverError(
            f"No plan was found that keeps {', '.join(map(repr, names))}, though there may be one. "
            "Raise a limit "
            "a little."
        )
    found, limits = search.best.found, np.array([budget.limit for budget in budgets])
    uses = [found.cost(terms) for terms in search.uses]

    def by_name(values: Iterable[float]) -> dict[str, float]:
        return dict(zip(names, map(float, values), strict=True))

    alone = search.free.cost(rows.terms) + rows.constant
    return rows.result(
        found,
        bound * search.scale,
        "the bound leaves a gap that branching did not close",
        {},
        {f"{name}_used": use for name, use in zip(names, uses, strict=True)} | {"alone_cost": alone},
        alone_cost=float(alone.sum()),
        limits=by_name(limits),
        used=by_name(map(np.sum, uses)),
        used_freely=by_name(search.free.cost(terms).sum() for terms in search.uses),
        prices=by_name(prices * search.scale / search.limits),
    )
