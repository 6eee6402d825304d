"""Numbers as they are written in messages, and the hook through which results print."""

import math
from functools import singledispatch


def amount(value: float) -> str:
    """Two decimals, or four significant digits where that says more."""
    return f"{value:.2f}" if value == 0 or 1 <= abs(value) < 1e15 else f"{value:.4g}"


def quantity(value: float) -> str:
    """Like `amount`, but a whole number has no decimals."""
    return f"{value:.0f}" if math.isclose(value, round(value), rel_tol=1e-9) else amount(value)


def percent(share: float) -> str:
    """Two decimals, but only none is 0 and only all is 100."""
    if 0.99995 <= share < 1:
        return "over 99.99%"
    return f"{share:.2%}" if share == 0 or abs(share) >= 5e-5 else f"{share * 100:.1g}%"


@singledispatch
def as_text(result: object) -> str:
    return object.__repr__(result)


@singledispatch
def as_html(result: object) -> str | None:
    return None


class Printable:
    """A result that prints as `views/results.py` registers, so that it need know nothing of layout."""

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)
