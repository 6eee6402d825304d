"""Costs given sizes under an extension, with the extension's own variables at their best."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...models.case import Case
from ...models.errors import InfeasibleError
from ...models.extending.decided import case_at
from ...models.extending.user_model import read_sizes
from ...models.limits import Limits
from ...models.policies import Family, Listed, Policy
from ...models.results.plan import Plan
from ..backends.registry import find_solver
from ..extensions.extract import extract_extension
from ..extensions.verify import TOLERANCE, Decision, FeasibilityCheck, built_values
from ..options import SolveOptions
from .driver import solve_pyomo


class _Given(Policy):
    name = "given"

    def __init__(self, sizes: np.ndarray) -> None:
        self.sizes = sizes

    def weights(self, n: int, growth: float) -> Sequence[float]:
        return list(self.sizes[:n])


def extended_plan(
    case: Case, sizes: np.ndarray, options: SolveOptions, build: Callable[[Family, SolveOptions, int], Any]
) -> Plan:
    """Returns the plan of these sizes. It takes a solver only if the extension leaves a choice."""
    n, lot = len(sizes), float(sizes.sum())
    pinned = replace(options, limits=Limits(max_shipments=n, min_lot_size=lot, max_lot_size=lot))
    model = build(Listed(_Given(sizes)), pinned, n)
    read_sizes(model)
    extension, note = extract_extension(model), ""
    fields = {}
    if extension.user_variables or extension.additions.ranges:
        try:
            found = solve_pyomo(model, find_solver(options.solver), pinned)
        except InfeasibleError:
            names = ", ".join(dict.fromkeys(row.group for row in extension.rows)) or "its functions' domains"
            raise InfeasibleError(f"These shipments cannot meet the extension: {names}. Relax one.") from None
        fields = {name: found.values[name] for name in extension.additions.ranges}
        note = found.note and f"the extension's own variables are not proven the best: {found.note}"
    case = case_at(case, fields)
    built = built_values(extension.origin, Decision(n, np.nan, np.nan, lot, fields), case.terms, sizes / lot)
    chosen = {id(variable): variable.value for variable in extension.user_variables}
    checked = FeasibilityCheck(extension, chosen).evaluate(built)
    if checked.worst_row and checked.violation > 2 * TOLERANCE:
        raise InfeasibleError(f"These shipments break {checked.worst_row.label}. Give others, or relax it.")
    if checked.extra_cost == np.inf:
        raise InfeasibleError("The extension's cost has no value for these shipments. Check its functions.")
    return extension.complete(Plan(case, sizes, "given", note=note), checked.values)
