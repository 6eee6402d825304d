"""What each side pays when it decides alone, and what planning together is worth."""

import math
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ..models import bounds
from ..models.case import Case
from ..models.cost import SLACK, Terms
from ..models.errors import InputError
from ..models.options import lists_options
from ..models.policies import AnyPolicy
from ..models.problem import Problem
from ..models.results.plan import Plan
from ..models.rounding import terms_in_packs
from ..models.wording import Printable
from ..solvers.options import SolveKeywords, SolveOptions
from ..solvers.solve import solve


@dataclass(frozen=True, repr=False)
class Coordination(Printable):
    """The plan when each side decides `alone`, and the `joint` plan. Each says what both sides pay."""

    alone: Plan
    joint: Plan

    @property
    def saving(self) -> float:
        """What the joint plan saves per unit of time."""
        return self.alone.cost - self.joint.cost

    @property
    def payment_range(self) -> tuple[float, float] | None:
        """The payments from vendor to buyer, per unit of time, between which both gain, if any do."""
        low = self.joint.buyer_cost - self.alone.buyer_cost
        high = self.alone.vendor_cost - self.joint.vendor_cost
        return (low, high) if self.saving > 1e-12 * self.alone.cost else None

    def to_dict(self) -> dict[str, object]:
        """Return both plans, the saving and the range of payments as plain values."""
        plans = {"alone": self.alone.to_dict(), "joint": self.joint.to_dict()}
        return plans | {"saving": self.saving, "payment_range": self.payment_range}


@lists_options
def coordination(
    problem: Problem, policy: AnyPolicy = "optimal", **options: Unpack[SolveKeywords]
) -> Coordination:
    """Compare the joint plan with the one that comes about without cooperation.

    Alone, the buyer picks the equal shipment size that is cheapest for its own freight and holding
    (Salameh and Jaber 2000, as corrected by Maddah and Jaber 2008); the vendor then picks its own best n.
    Alone they deliver on call, whatever `delivery` says of the joint plan.
    """
    if options.get("extend") is not None:
        raise InputError(
            "coordination cannot keep what extend adds when each side decides alone. Use limits."
        )
    if options.get("fill_rate") is not None:
        raise InputError(
            "coordination cannot take fill_rate: its sides decide for steady demand. Leave it out."
        )
    joint = solve(problem, policy, **options)
    on_call = SolveOptions.of(options | {"delivery": None}, SolveKeywords)
    return Coordination(_plan_alone(Case.of(problem, on_call)), joint)


def _plan_alone(case: Case) -> Plan:
    """Return the plan in which the buyer picks its economic order quantity, and the vendor then picks n."""
    pack = case.pack_size
    terms = terms_in_packs(case, pack) if pack else case.terms
    with np.errstate(all="ignore"):
        size = np.sqrt(2 * terms.shipment_cost * terms.throughput / terms.buyer_holding)
        smallest = max(terms.min_size, terms.min_lot / terms.max_n)
        size = np.clip(size, smallest, min(terms.max_size, terms.max_lot))
        fewest = np.ceil(terms.min_lot / size * (1 - SLACK)) if terms.min_lot else 1
        if fewest * size > terms.max_lot * (1 + SLACK):  # no number of these makes a lot that is allowed
            size = terms.max_lot / fewest
            if size < terms.min_size:
                size, fewest = terms.min_lot / (fewest - 1), fewest - 1
        if not 0 < size < math.inf:
            name, limit = ("buyer_holding_cost", "max") if size > 0 else ("shipment_cost", "min")
            raise InputError(
                f"{name} is 0, so the buyer alone has no best shipment size. Change it, or set "
                f"{limit}_shipment_size."
            )
        if pack:
            size, fewest = _whole_size(terms, size)
        # The vendor's cost, Av·d/(n·q) + h0·n·q/2, stops falling once n(n+1) reaches this.
        h0 = terms.holding_parts().constant
        target = np.fmax(2 * case.problem.setup_cost * terms.throughput / (h0 * size**2), 0)
        n = max(np.ceil(np.sqrt(0.25 + target) - 0.5), fewest, 1)
    n = min(n, terms.max_n, np.floor(terms.max_lot / size * (1 + SLACK)))
    if n > bounds.MAX_SHIPMENTS:
        raise bounds.unbounded_n_error(terms)
    return Plan(case, np.full(int(n), size * (pack or 1)), "equal")


def _whole_size(terms: Terms, near: float) -> tuple[float, float]:
    """The buyer's cheapest whole size of which some number make a lot that is allowed, and that number."""
    sizes = np.unique(np.clip(np.floor(near) + np.arange(-1000, 1001), terms.min_size, terms.max_size))
    fewest = np.maximum(np.ceil(terms.min_lot / sizes), 1)
    costs = terms.shipment_cost * terms.throughput / sizes + terms.buyer_holding * sizes / 2
    fits = (fewest <= terms.max_n) & (fewest * sizes <= terms.max_lot)
    if not fits.any():
        raise InputError(
            "No equal shipments of whole packs near the buyer's own size keep the limits. Relax one."
        )
    at = np.where(fits, costs, np.inf).argmin()
    return sizes[at], fewest[at]
