"""Timing and verdicts. The random problems are those of the tests."""

import inspect
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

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


def in_release(commit: str, function: Any, argument: Any) -> Any:
    """What a function returns with the lotship of an earlier commit. It must do its own imports."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["git", "archive", "-o", folder / "old.zip", commit], cwd=ROOT, check=True)
        shutil.unpack_archive(folder / "old.zip", folder / "lotship")
        shutil.copytree(folder / "lotship" / "api", folder / "lotship", dirs_exist_ok=True)
        program = (
            f"from __future__ import annotations\nimport pickle, sys\n{inspect.getsource(function)}\n"
            f"pickle.dump({function.__name__}(pickle.load(sys.stdin.buffer)), sys.stdout.buffer)"
        )
        run = [sys.executable, "-c", program]  # which looks in its working folder first
        return pickle.loads(subprocess.check_output(run, input=pickle.dumps(argument), cwd=folder))


def verdict(text: str, met: bool) -> None:
    print(f"{'ok    ' if met else 'MISSED'} {text}", flush=True)
    if not met:
        _missed.append(text)


def finish() -> None:
    sys.exit(1 if _missed else 0)
