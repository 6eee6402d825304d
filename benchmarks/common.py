"""Timing and verdicts. The random problems are those of the tests."""

import sys
import time
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

_missed: list[str] = []


def timed(function: Any, *arguments: Any, repeat: int = 1, **options: Any) -> tuple[float, Any]:
    """The shortest of some runs, in seconds, and the result."""
    seconds = []
    for _ in range(repeat):
        result = None  # the last result must not count towards this run's memory
        start = time.perf_counter()
        result = function(*arguments, **options)
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def verdict(text: str, met: bool) -> None:
    print(f"{'ok    ' if met else 'MISSED'} {text}", flush=True)
    if not met:
        _missed.append(text)


def finish() -> None:
    sys.exit(1 if _missed else 0)
