"""The progress of long steps. A bar shows only where it was asked for, and only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], object]
"""A function that hears a step's label, and the share of it that is done."""

_wanted: ContextVar[Listener | bool] = ContextVar("progress", default=False)


@contextmanager
def showing_progress(listener: Listener | None = None) -> Iterator[None]:
    """Within this block every `progress_bar` is shown, or else reported to a `listener`."""
    token = _wanted.set(listener or True)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def progress_bar(label: str, total: int, wanted: bool | None = False) -> Iterator[Callable[[float], object]]:
    """Yields a function to call with the amount of work, out of `total`, done since the last call."""
    if callable(listener := _wanted.get()):
        yield _reporter(listener, label, total)
    elif wanted or listener:
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
        delay = 0 if total >= 20_000 else 1  # a big job is worth a bar from its start
        with tqdm(desc=label, total=total, bar_format=layout, delay=delay, leave=False, disable=None) as bar:
            yield lambda amount: bar.update(min(amount, total - bar.n))  # fractions may add up to more
    else:
        yield lambda done: None


def _reporter(listener: Listener, label: str, total: int) -> Callable[[float], None]:
    done = 0.0

    def advance(amount: float) -> None:
        nonlocal done
        done += amount
        listener(label, min(done / max(total, 1), 1.0))

    return advance
