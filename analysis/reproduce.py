"""The paper's tables, computed afresh beside the printed values."""

import pandas as pd

from ..data.paper import example, paper_tables
from ..solvers.backends.protocol import AnySolver
from ..solvers.solve import solve

PRINT_ROUNDING = 1.0
"""The paper prints q and cost as whole numbers, some rounded and some cut off."""


def reproduce(solver: AnySolver | None = None) -> pd.DataFrame:
    """Compute the 84 rows of Tables 1 to 3. A row `matches` with the same n, and q and cost within 1."""
    table = paper_tables().rename(columns={name: f"printed_{name}" for name in ("n", "q", "cost")})
    plans = []
    for row in table.itertuples():
        changes = {} if pd.isna(row.parameter) else {row.parameter: row.value}
        plans.append(solve(example(row.scenario).replace(**changes), row.policy, solver=solver))
    for name in ("n", "q", "cost"):
        table[name] = [getattr(plan, name) for plan in plans]
    table["matches"] = (
        (table.n == table.printed_n)
        & ((table.q - table.printed_q).abs() <= PRINT_ROUNDING)
        & ((table.cost - table.printed_cost).abs() <= PRINT_ROUNDING)
    )
    return table
