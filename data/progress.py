"""Progress bars for long steps. They show only where they were asked for, and only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_wanted = ContextVar("progress", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _wanted.set(True)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def progress_bar(label: str, total: int, wanted: bool = False) -> Iterator[Callable[[int], object]]:
    """Yields a function that takes how much more is done."""
    if not (wanted or _wanted.get()):
        yield lambda done: None
        return
    from tqdm import tqdm

    shape = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
    delay = 0 if total >= 20_000 else 1  # a big job is worth a bar from its start
    with tqdm(desc=label, total=total, bar_format=shape, delay=delay, leave=False, disable=None) as bar:
        yield bar.update
