"""The processes in which parts that share nothing are solved side by side."""

import multiprocessing
import pickle
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from ..models.errors import InputError


@contextmanager
def start_workers(executor: Executor | None, jobs: int, payload: Any) -> Iterator[Executor | None]:
    """Yield the user's executor, a pool of `jobs` processes, or `None` to work in this process.

    `payload` is what the processes will be sent, and it is checked first that it can be.
    """
    if executor is not None or jobs == 1:
        yield executor
        return
    try:
        pickle.dumps(payload)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(
            f"jobs is {jobs}, but the work cannot be sent to other processes ({error}). "
            "Define extend, the policy and the solver at the top level of a module, or use jobs=1."
        ) from None
    context = multiprocessing.get_context("spawn")  # solvers' threads do not survive a fork
    with ProcessPoolExecutor(jobs, context) as pool:
        yield pool
