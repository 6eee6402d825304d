"""What lotship raises, and the wording that its messages share."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches


class LotshipError(Exception):
    """The base of every error that lotship raises on purpose."""


class InputError(LotshipError, ValueError):
    """A value, name or file that cannot be used. The message gives the cure."""


class InfeasibleError(LotshipError):
    """It is proven that no plan meets the limits and constraints."""


class SolverError(LotshipError):
    """A solver is missing, cannot take the model, or gave no usable answer."""


class LotshipWarning(UserWarning):
    """Something was assumed or renamed while reading input."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Return the message for a name that is not among `known`. It suggests the nearest, if one is near."""
    known = list(known)
    near = get_close_matches(str(name).lower(), known, n=1)
    cure = f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(known)}."
    return f"Unknown {kind} {brief(name)}. {cure}"


def brief(value: object) -> str:
    """Return a value as it should appear in a message, cut to 80 characters."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def failure(error: LotshipError) -> str:
    """Return an error as it stands in a table's `error` column."""
    return f"infeasible: {error}" if isinstance(error, InfeasibleError) else str(error)


_receiver: ContextVar[Callable[[str], object] | None] = ContextVar("warnings", default=None)


@contextmanager
def warnings_to(receiver: Callable[[str], object]) -> Iterator[None]:
    """Within this block, `warn` hands its messages to a function. Other threads are not affected."""
    token = _receiver.set(receiver)
    try:
        yield
    finally:
        _receiver.reset(token)


def warn(message: str) -> None:
    """Issue a `LotshipWarning`, shown at the line of the user's program that led to it."""
    if receiver := _receiver.get():
        receiver(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("lotship."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LotshipWarning, stacklevel=level)
