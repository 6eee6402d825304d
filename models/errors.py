"""What lotship raises and warns of, as data that Python, the command and the page each word their way."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple, Self


class LotshipError(Exception):
    """The base of every error that lotship raises on purpose. `field` is the input that it is about."""

    field: str | None = None

    def about(self, field: str | None) -> Self:
        """Name the input that this error is about, unless one is named already."""
        self.field = self.field or field
        return self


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


def listed(items: Sequence[object], most: int = 5) -> str:
    """List some items for a message, as in "BOLT, NUT and 12 more"."""
    return ", ".join(map(str, items[:most])) + (f" and {len(items) - most:,} more" * (len(items) > most))


def failure(error: LotshipError) -> str:
    """Return an error as it stands in a table's `error` column."""
    return f"infeasible: {error}" if isinstance(error, InfeasibleError) else str(error)


class Cure(NamedTuple):
    """A keyword that a message offers, with the value to give it, if the message knows one."""

    option: str
    value: Any = None


Wording = Callable[[Cure], str]
MessageKind = Literal["error", "warning", "fit note", "reading", "output"]
"""A fit note is a warning that the results repeat. The last two say how files were read and written."""


def _as_keyword(cure: Cure) -> str:
    return f"{cure.option}={'...' if cure.value is None else repr(cure.value)}"


_wording: ContextVar[tuple[Wording, dict[str, Cure]] | None] = ContextVar("wording", default=None)
_receiver: ContextVar[Callable[["Message"], object] | None] = ContextVar("warnings", default=None)


@contextmanager
def cures_as(wording: Wording) -> Iterator[None]:
    """Within this block, `offer` words each cure in this way, and not as a keyword."""
    token = _wording.set((wording, {}))
    try:
        yield
    finally:
        _wording.reset(token)


def offer(option: str, value: Any = None) -> str:
    """Return the words for a keyword and its value, as whoever reads the message would give them."""
    wording, offered = _wording.get() or (_as_keyword, {})
    offered[words := wording(Cure(option, value))] = Cure(option, value)
    return words


class Message(str):
    """A text for the user, with its `kind`, the `field` that it is about and, for a job, its `cures`."""

    kind: MessageKind
    field: str | None
    cures: tuple[Cure, ...]

    def __new__(cls, text: str, kind: MessageKind = "warning", field: str | None = None) -> Self:
        message = super().__new__(cls, text)
        offered = (_wording.get() or (None, {}))[1]
        message.kind, message.field = kind, field
        message.cures = tuple(cure for words, cure in offered.items() if words in text)
        return message

    @property
    def is_warning(self) -> bool:
        return self.kind in ("warning", "fit note")


@contextmanager
def warnings_to(receiver: Callable[[Message], object]) -> Iterator[None]:
    """Within this block, `warn` hands its messages to a function. Other threads are not affected."""
    token = _receiver.set(receiver)
    try:
        yield
    finally:
        _receiver.reset(token)


@contextmanager
def about(field: str | None, prefix: str = "") -> Iterator[None]:
    """This block's errors and warnings are about this input, unless they name one, and get this prefix."""
    held: list[Message] = []
    try:
        with warnings_to(held.append):
            yield
    except InputError as error:
        error.args = (f"{prefix}{error}",)
        raise error.about(field) from None
    finally:
        for message in held:
            warn(prefix + message, message.field or field, message.kind)


def warn(message: str, field: str | None = None, kind: MessageKind = "warning") -> None:
    """Issue a `LotshipWarning`, shown at the line of the user's program that led to it."""
    if receiver := _receiver.get():
        receiver(Message(message, kind, field))
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("lotship."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LotshipWarning, stacklevel=level)
