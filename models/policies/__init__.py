"""The shipment policies, each a `Family` of shapes. The simplest come first, and win a tie.

May import: `models`.
"""

from collections.abc import Iterable

from ..errors import InputError, unknown
from .custom import Listed, Policy
from .family import Family
from .geometric import GEOMETRIC
from .paper import EQUAL, FIXED_RATIO, PROPORTIONAL
from .ramp import GEOMETRIC_THEN_EQUAL, OPTIMAL

BUILT_IN = {
    family.name: family
    for family in (EQUAL, FIXED_RATIO, PROPORTIONAL, GEOMETRIC, GEOMETRIC_THEN_EQUAL, OPTIMAL)
}
POLICIES = tuple(BUILT_IN)
PAPER_POLICIES = (EQUAL.name, FIXED_RATIO.name, PROPORTIONAL.name)

AnyPolicy = str | Policy | type[Policy] | Family
Policies = AnyPolicy | Iterable[AnyPolicy] | None


def find_policy(policy: AnyPolicy) -> Family:
    """Returns the family for a built-in policy's name, or for a user's `Policy` class or object."""
    if isinstance(policy, str) and policy in BUILT_IN:
        return BUILT_IN[policy]
    if isinstance(policy, Family):
        return policy
    if isinstance(policy, type) and issubclass(policy, Policy):
        policy = policy()
    if isinstance(policy, Policy):
        return Listed(policy)
    raise InputError(unknown("policy", policy, BUILT_IN))


def find_policies(policies: Policies) -> list[Family]:
    """Returns the families for one policy or a list of them, in order. None means all the built-in ones."""
    if policies is None:
        policies = POLICIES
    elif isinstance(policies, str) or not isinstance(policies, Iterable):
        policies = [policies]
    families = [find_policy(policy) for policy in policies]
    names = [family.name for family in families]
    if not names or len(set(names)) < len(names):
        raise InputError(f"policies is {names}. Give at least one policy, and each name only once.")
    return families


def simplicity(family: Family) -> int:
    """Returns the rank that breaks ties, where lower is simpler. Users' policies come last."""
    return POLICIES.index(family.name) if family in BUILT_IN.values() else len(POLICIES)
