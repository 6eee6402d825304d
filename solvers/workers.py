"""The processes in which parts that share nothing are solved side by side."""

import _thread
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from ..models.errors import InputError, SolverError


class Pool(ProcessPoolExecutor):
    """Processes that end with this one, and whose work can be interrupted from here.

    They ignore the terminal's Ctrl-C, so that it reaches them in the same way as the page's Stop, and once.
    """

    def __init__(self, jobs: int) -> None:
        context = multiprocessing.get_context("spawn")  # solvers' threads do not survive a fork
        self._stop, self._running = context.Pipe(duplex=False)
        self.done = context.Value("d")
        """The sum of what the work has passed to `count_done`."""
        super().__init__(jobs, context, _listen, (self._stop, self.done))

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        return super().submit(_interruptibly, function, *arguments, **keywords)

    def interrupt(self) -> None:
        """Raise `KeyboardInterrupt` in the work that is under way, and in any that follows."""
        self._running.close()

    def kill(self) -> None:
        """End the processes at once."""
        for process in self._processes.values():
            process.kill()


@contextmanager
def start_workers(executor: Executor | None, jobs: int, payload: Any) -> Iterator[Executor | None]:
    """Yield the user's executor, a pool of `jobs` processes, or `None` to work in this process.

    `payload` is what the processes will be sent, and it is checked first that they can take it.
    """
    if executor is not None or jobs == 1:
        yield executor
        return
    if getattr(multiprocessing.current_process(), "_inheriting", False):
        os._exit(1)  # this is a worker that runs an unguarded script again; its parent says so
    unsendable = (
        f"jobs is {jobs}, but the work cannot be sent to other processes ({{}}). Define extend, the policy "
        "and the solver at the top level of a module that you import, and not in a notebook, or use jobs=1."
    )
    try:
        content = pickle.dumps(payload)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise InputError(unsendable.format(error)) from None
    with Pool(jobs) as pool:
        has_started = False
        try:
            probes = [pool.submit(_fault_in_loading, content) for _ in range(jobs)]
            while futures.wait(probes, 0.1).not_done:  # a wait with no timeout is deaf to the page's Stop
                pass
            if fault := probes[0].result():
                raise InputError(unsendable.format(fault))
            has_started = True
            yield pool
        except BrokenProcessPool:
            if has_started:
                raise SolverError(
                    "A worker process ended, perhaps for want of memory. Use fewer jobs."
                ) from None
            raise InputError(
                f"jobs is {jobs}, and each new process runs your script again, so put its work under "
                "`if __name__ == '__main__':` in a file, or use jobs=1."
            ) from None
        except BaseException:
            pool.kill()  # nobody will read what they find
            raise


def _fault_in_loading(content: bytes) -> str:
    try:
        pickle.loads(content)
    except (AttributeError, ImportError) as error:
        return str(error).partition(" on <")[0]
    return ""


_is_stopped = threading.Event()
_done: Any = None


def count_done(amount: float) -> None:
    """In a process of a `Pool`, report progress."""
    with _done.get_lock():
        _done.value += amount


def _listen(stop: Connection, done: Any) -> None:
    """Start a worker's watch for its pool's interrupt, and for the end of its parent."""
    global _done
    _done = done

    def watch() -> None:
        with suppress(OSError):
            wait([stop])
        _is_stopped.set()
        _thread.interrupt_main()
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _interruptibly(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    has_come = False

    def handle(number: int, frame: Any) -> None:
        nonlocal has_come
        if _is_stopped.is_set() and not has_come:
            has_come = True
            raise KeyboardInterrupt

    try:
        signal.signal(signal.SIGINT, handle)
        handle(signal.SIGINT, None)
        return function(*arguments, **keywords)
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
