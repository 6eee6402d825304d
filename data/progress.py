"""Progress bars for long steps. They show only where they were asked for, and only on a terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_wanted = ContextVar("progress", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    """Within this block every `progress_bar` is shown, whether or not its caller asks for it."""
    token = _wanted.set(True)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def progress_bar(label: str, total: int, wanted: bool = False) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with the amount of work, out of `total`, done since the last call."""
    if not (wanted or _wanted.get()):
        yield lambda done: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
    delay = 0 if total >= 20_000 else 1  # a big job is worth a bar from its start
    with tqdm(desc=label, total=total, bar_format=layout, delay=delay, leave=False, disable=None) as bar:
        yield bar.update
