"""Numbers as they are written in messages, and the hook through which results print."""

import math
from functools import singledispatch


def amount(value: float) -> str:
    """Write a number with two decimals, or with four significant digits if it is very small or large."""
    return f"{value:.2f}" if value == 0 or 1 <= abs(value) < 1e15 else f"{value:.4g}"


def quantity(value: float) -> str:
    """Write a number as `amount` does, but a whole number without decimals."""
    return f"{value:.0f}" if math.isclose(value, round(value), rel_tol=1e-9) else amount(value)


def percent(share: float) -> str:
    """Write a share as a percentage with two decimals, but never round it to 0% or to 100%."""
    if 0.99995 <= share < 1:
        return "over 99.99%"
    return f"{share:.2%}" if share == 0 or abs(share) >= 5e-5 else f"{share * 100:.1g}%"


@singledispatch
def as_text(result: object) -> str:
    """Return a result as text. `views/text/results.py` registers a function for each class."""
    return object.__repr__(result)


@singledispatch
def as_html(result: object) -> str | None:
    """Return a result as HTML for a notebook, or `None` if no function is registered for its class."""
    return None


class Printable:
    """A result that prints through `as_text` and `as_html`, so that it need know nothing of layout."""

    def __repr__(self) -> str:
        return as_text(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)
