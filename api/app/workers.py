"""Runs the page's tasks in worker processes, so that a solve can be stopped and cannot harm the server.

A worker does one task at a time and keeps nothing of it. The task's files are in a temporary folder, which
the server removes however the task ends.
"""

import _thread
import contextlib
import importlib
import multiprocessing
import os
import signal
import tempfile
import threading
import time
import traceback
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..data.progress import showing_progress
from ..jobs.messages import Messages
from ..models.errors import LotshipError, Message, failure
from .work.wording import as_control

SPARE_WORKERS = 2
"""So many wait for a task, since one takes a second or two to start."""
SECONDS_TO_STOP = 20.0
"""After the user stops a task, it has this long to hand in the best that it has found."""
SECONDS_TO_FINISH = 1.5
"""A task that is no longer wanted has this long, which saves a quick one's worker."""
WORKER = "worker"
"""The field of an error that is not the input's, so that the same task may yet succeed."""
STOPPED = Message("It was stopped before it had a result.", "error")
_FAULT = Message("This is a fault in lotship. The terminal has the details.", "error")


class Task(NamedTuple):
    """A function that takes `Messages` and then the `arguments`, and the files that it will find, by name."""

    function: Callable[..., Any]
    arguments: Sequence[Any] = ()
    files: Mapping[str, bytes] = {}


class Outcome(NamedTuple):
    """A task's value, or else its error, with all that it said on the way."""

    value: Any = None
    error: Message = Message("", "error")
    messages: Sequence[Message] = ()


@dataclass
class _State:
    outcome: Outcome | None = None
    progress: tuple[str, float] = ("Working", 0.0)
    is_stopped: bool = False
    killed_at: float = float("inf")
    done: threading.Event = field(default_factory=threading.Event)

    def end_within(self, seconds: float) -> None:
        self.killed_at = min(self.killed_at, time.monotonic() + seconds)


class Run:
    """A task that is under way or done. Once nothing refers to this, the task is ended."""

    def __init__(self, task: Task) -> None:
        self._state = _State()
        weakref.finalize(self, self._state.end_within, SECONDS_TO_FINISH)
        thread = threading.Thread(target=_attend, args=(task, self._state), daemon=True)
        _attending[thread] = self._state
        thread.start()

    @property
    def progress(self) -> tuple[str, float]:
        """What the task is doing, and the share of that which is done."""
        return self._state.progress

    @property
    def is_stopped(self) -> bool:
        """Whether the user has stopped it."""
        return self._state.is_stopped

    def wait(self, seconds: float | None = None) -> Outcome | None:
        """Return the outcome, or `None` if there is none yet after so long."""
        self._state.done.wait(seconds)
        return self._state.outcome

    def stop(self) -> None:
        """Interrupt the task as Ctrl-C would, so that a schedule keeps the best plan so far."""
        if not self._state.done.is_set():
            self._state.is_stopped = True
            self._state.end_within(SECONDS_TO_STOP)


class _Worker:
    """The server's end of a worker process."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")  # the server's threads would not survive a fork
        self.tasks, their_tasks = context.Pipe()
        their_interrupts, self.interrupts = context.Pipe(duplex=False)
        self.process = context.Process(target=_work, args=(their_tasks, their_interrupts))
        self.process.start()
        their_tasks.close()
        their_interrupts.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.join()


_spare: list[_Worker] = []
_attending: dict[threading.Thread, _State] = {}
_lock, _is_standing_by = threading.Lock(), threading.Event()


@contextlib.contextmanager
def standing_by() -> Iterator[None]:
    """Keep spare workers ready within this block. At its end, end every task and remove its files."""
    _is_standing_by.set()
    _restock()
    try:
        yield
    finally:
        _is_standing_by.clear()
        for thread, state in list(_attending.items()):
            state.end_within(0)
            thread.join()
        _restock()


def _restock(returned: _Worker | None = None) -> None:
    with _lock:
        _spare.extend([returned] if returned else [])
        wanted = SPARE_WORKERS * _is_standing_by.is_set()
        while len(_spare) > wanted:
            _spare.pop(0).kill()
        while len(_spare) < wanted:
            _spare.insert(0, _Worker())


def _attend(task: Task, state: _State) -> None:
    """See a task through, in a thread of the server."""
    with _lock:
        worker, is_sound = _spare.pop() if _spare else _Worker(), False
    try:
        with tempfile.TemporaryDirectory(prefix="lotship-") as folder:
            try:
                for name, content in task.files.items():
                    (Path(folder) / name).write_bytes(content)
                worker.tasks.send((task._replace(files={}), folder))
                state.outcome = _await_outcome(worker, state)
                is_sound = state.outcome is not None and not state.is_stopped  # no interrupt is on its way
            finally:
                if not is_sound:
                    worker.kill()
    except (EOFError, OSError) as error:
        reason = getattr(error, "strerror", None) or "its process ended, perhaps for want of memory"
        state.outcome = Outcome(
            error=Message(
                f"The work could not be done: {reason}. Try again, or with fewer parts.", "error", WORKER
            )
        )
    finally:
        state.outcome = state.outcome or Outcome(error=STOPPED)
        state.done.set()
        _restock(worker if is_sound else None)
        del _attending[threading.current_thread()]


def _await_outcome(worker: _Worker, state: _State) -> Outcome | None:
    is_interrupted = False
    while time.monotonic() < state.killed_at:
        if state.is_stopped and not is_interrupted:
            worker.interrupts.send(is_interrupted := True)
        if worker.tasks.poll(0.05):
            if isinstance(news := worker.tasks.recv(), Outcome):
                return news
            state.progress = news
    return None


def _work(tasks: Any, interrupts: Any) -> None:
    """The life of a worker process. Only the server's interrupt reaches it, and only during a task."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    has_task = threading.Event()
    threading.Thread(target=_pass_on, args=(interrupts, has_task), daemon=True).start()
    for module in ("matplotlib.figure", f"{__package__}.tasks"):
        importlib.import_module(module)
    with contextlib.suppress(EOFError, OSError):
        while True:
            task, folder = tasks.recv()
            tasks.send(_carry_out(task, folder, tasks.send, has_task))


def _pass_on(interrupts: Any, has_task: threading.Event) -> None:
    """Turn the server's interrupt into Ctrl-C, and end the process if the server is gone."""
    with contextlib.suppress(EOFError, OSError):
        while interrupts.recv() and has_task.wait():
            _thread.interrupt_main()
    os._exit(0)


def _carry_out(task: Task, folder: str, send: Callable[[Any], None], has_task: threading.Event) -> Outcome:
    messages, last_sent = Messages(wording=as_control), 0.0

    def report(label: str, share: float) -> None:
        nonlocal last_sent
        if time.monotonic() > last_sent + 0.1:
            last_sent = time.monotonic()
            send((label, share))

    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        has_task.set()
        with contextlib.chdir(folder), showing_progress(report), messages.collecting():
            try:
                return Outcome(task.function(messages, *task.arguments), messages=messages.all)
            except LotshipError as error:
                return Outcome(None, Message(failure(error), "error", error.field), messages.all)
    except KeyboardInterrupt:
        return Outcome(None, STOPPED, messages.all)
    except Exception:
        traceback.print_exc()
        return Outcome(None, _FAULT, messages.all)
    finally:
        has_task.clear()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
