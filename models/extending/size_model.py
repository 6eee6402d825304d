"""The model of one n that a solver gets, which is written in the shipments' sizes.

A cost per lot is usually convex in the sizes, and is not so in the shares. Sizes are in units of W0.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..cost import Terms
from ..errors import InputError
from ..policies import Family, Listed
from ..pyomo_model import Origin, vendor_term
from ..rates import Number
from .decided import Ranges
from .solver_model import formulate_common


def formulate_sizes(
    origin: Origin, ranges: Ranges, typical: Mapping[str, float], n: int, is_free: bool, exact: bool
) -> Any:
    """Returns the model of n shipments. `model.sizes` lists them, and `model.lead_size` is a·W.

    The sizes follow the policy unless `is_free`. The lead a·W is the largest of
    q_i − (g − 1)·(q_1 + … + q_(i−1)). Unless `exact` is set, it, the smallest and the largest size, and
    c·W = Σq²/W are only bounded from the side that usually costs money, which is a convex relaxation.
    """
    model, terms = formulate_common(origin, ranges, typical, (n, n))
    family, scaled, define = origin.family, model.scaled, model.shape.rules.define
    lot = scaled["lot"]
    # Where nothing about the shares is left to choose, `parts` are those numbers and `unit` is the lot.
    if family.choice == "none" and pyo.is_constant(terms.growth):
        given = origin.case.terms
        shape = family.best_shape(np.float64(n), given)
        parts, unit = family.shares(n, given, float(shape.growth), float(shape.steps)).tolist(), lot
        define("weighted", scaled["weighted"] == sum(share**2 for share in parts) * lot)
    else:
        model.shape.size = pyo.Var(range(n), within=pyo.NonNegativeReals, initialize=1 / n)
        parts, unit = list(model.shape.size.values()), 1
        define("whole_lot", sum(parts) == lot)
        (_define_free_sizes if is_free else _define_policy_sizes)(model, terms, parts)
        squares, product = sum(size**2 for size in parts), scaled["weighted"] * lot
        define("weighted", squares == product if exact else squares <= product)
    model.sizes = [unit * part for part in parts]
    model.lead_size = pyo.Var(within=pyo.NonNegativeReals, initialize=1 / n)
    leads = [part - (terms.ratio - 1) * sum(parts[:place]) for place, part in enumerate(parts)]
    is_ascending = family.ascending and not is_free
    for name, variable, candidates, if_ascending in (
        ("lead", model.lead_size, leads, parts[0]),
        ("largest", scaled["largest"], parts, parts[-1]),
        ("smallest", -scaled["smallest"], [-part for part in parts], -parts[0]),
    ):
        _define_greatest(model, name, variable, [if_ascending] if is_ascending else candidates, unit, exact)
    define("first", scaled["first"] == model.sizes[0])
    define("trips", scaled["trips"] == n * scaled["inverse"])
    define("vendor", scaled["vendor"] == vendor_term(terms, lot, model.lead_size, scaled["weighted"]))
    define("weighted_at_most_largest", scaled["weighted"] <= scaled["largest"])
    define("largest_at_most_lot", scaled["largest"] <= lot)
    define("lead_at_most_largest", model.lead_size <= scaled["largest"])
    return model


def _define_free_sizes(model: Any, terms: Terms, sizes: list[Any]) -> None:
    """Under a service level each size is at most r times the one before it. Nothing else binds them."""
    if terms.growth is not terms.ratio and len(sizes) > 1:
        for place, size in enumerate(sizes):
            model.shape.rules.define(f"in_time_{place}", size <= terms.growth * sizes[place - 1])


def _define_policy_sizes(model: Any, terms: Terms, sizes: list[Any]) -> None:
    """Defines the policy's equations.

    In a built-in policy q_i = q_(i+1)·(1 − (1 − 1/r)·grows_i), where grows_i is 1 for a step of the head and
    0 in the tail. Under `geometric` it is one variable from 0 to 1 for all steps.
    """
    block, family, given, n = model.shape, model.lotship.family, model.lotship.case.terms, len(sizes)
    if isinstance(family, Listed):
        family.shares(n, given)  # raises unless they are n numbers above 0
        weights = _weights_in(family, n, terms.growth)
        for place, (size, weight) in enumerate(zip(sizes, weights, strict=True)):
            block.rules.define(f"share_{place}", size == weight / sum(weights) * model.scaled["lot"])
        return
    if family.choice == "none":
        grows = [float(step < family.best_shape(np.float64(n), given).steps) for step in range(n - 1)]
    elif family.choice == "real":
        block.grows = pyo.Var([0], bounds=(0, 1), initialize=1)
        grows = [block.grows[0]] * (n - 1)
    else:
        block.grows = pyo.Var(range(n - 1), within=pyo.Binary, initialize=0)
        grows = list(block.grows.values())
        for step, (before, after) in enumerate(pairwise(grows)):
            block.rules.define(f"head_first_{step}", after <= before)
    for step, (size, following) in enumerate(pairwise(sizes)):
        block.rules.define(f"step_{step}", size == following * (1 - (1 - 1 / terms.growth) * grows[step]))
        block.rules.define(f"rising_{step}", size <= following)
        block.rules.define(f"in_time_{step}", following <= terms.growth * size)


def _weights_in(family: Listed, n: int, growth: Number) -> list[Number]:
    """Returns a user's weights for a growth that is a variable."""
    try:
        return list(family.policy.weights(n, growth))
    except Exception as error:
        raise InputError(
            f"Policy {family.name!r} cannot follow a decided field that changes the growth, because its "
            f"weights() needs a plain number ({type(error).__name__}). Use only + - * / and ** on growth."
        ) from error


def _define_greatest(
    model: Any, name: str, variable: Any, candidates: list[Number], unit: Any, exact: bool
) -> None:
    """Defines variable ≥ unit·each candidate, and if `exact`, that it equals one that a binary picks."""
    define = model.shape.rules.define
    if len(candidates) == 1 or all(map(pyo.is_constant, candidates)):
        define(name, variable == unit * max(candidates))
        return
    for place, candidate in enumerate(candidates):
        define(f"{name}_{place}", variable >= unit * candidate)
    if exact:
        pick = pyo.Var(range(len(candidates)), within=pyo.Binary, initialize=0)
        model.shape.add_component(f"pick_{name}", pick)
        define(f"{name}_pick", sum(pick.values()) == 1)
        for place, candidate in enumerate(candidates):
            define(f"{name}_picked_{place}", pick[place] * (variable - unit * candidate) <= 0)


def read_steps(model: Any, terms: Terms, family: Family, n: int) -> tuple[float, float]:
    """Returns the growth and the steps of a solved model. `terms` are those decided on."""
    if family.choice == "none" or model.shape.component("grows") is None:
        return Family.read_shape(family, model, terms, n)
    grows = [min(max(variable.value, 0.0), 1.0) for variable in model.shape.grows.values()]
    if family.choice == "real":
        return 1 / (1 - (1 - 1 / terms.growth) * grows[0]), n - 1.0
    return terms.growth, float(round(sum(grows)))
