"""Turns Ctrl-C into a `KeyboardInterrupt`, whatever a solver makes of the signal.

HiGHS turns it into an error. SCIP can lose it, and Xpress resets it so that it kills the interpreter. Those
two need a callback, which Pyomo has no way to add: so while a solve lasts, each model that is made gets one.
"""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from traceback import walk_stack
from typing import Any

Listen = Callable[[], bool]
"""A function that takes the signal back from a solver, and says whether an interrupt has come."""


class _Handler:
    """A signal handler that remembers an interrupt, which a solver, destructor or `except` may swallow."""

    def __init__(self, previous: Callable[..., Any]) -> None:
        self.previous = previous
        self.caught = self.at_once = False

    def __call__(self, number: int, frame: Any) -> None:
        try:
            self.previous(number, frame)
        except KeyboardInterrupt:
            self.caught = True
            # A callback here stops its solver itself, and Pyomo must finish redirecting the output.
            in_tee = any(f.f_globals.get("__name__") == "pyomo.common.tee" for f, _ in walk_stack(frame))
            if self.at_once and frame.f_globals is not globals() and not in_tee:
                raise

    def listen(self) -> bool:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, self)
        return self.caught


@contextmanager
def interrupts(at_once: bool) -> Iterator[Listen | None]:
    """Makes sure that Ctrl-C in this block raises `KeyboardInterrupt`.

    It is raised when this block, or one inside it, begins or ends. With `at_once` it is also raised on
    arrival, where that is safe. The block gets a `Listen` function, or None if it cannot handle signals, as
    in a thread.
    """
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield None
        return
    handler = previous if isinstance(previous, _Handler) else _Handler(previous)
    was_at_once, handler.at_once = handler.at_once, at_once
    try:
        if handler.listen():
            raise KeyboardInterrupt
        yield handler.listen
    finally:
        handler.at_once = was_at_once
        signal.signal(signal.SIGINT, previous)
        if handler.caught:
            raise KeyboardInterrupt from None


@contextmanager
def solvers_listening() -> Iterator[None]:
    """Lets an interrupt stop the solver that runs in this block."""
    watchers = ("pyscipopt", "Model", _watch_scip), ("xpress", "problem", _watch_xpress)
    with ExitStack() as stack:
        with interrupts(at_once=False) as listen:
            for module, name, watch in watchers:
                if listen and module in sys.modules:
                    stack.enter_context(_watch_new(sys.modules[module], name, watch, listen))
        with interrupts(at_once=True):
            yield


@contextmanager
def _watch_new(module: Any, name: str, watch: Callable[..., None], listen: Listen) -> Iterator[None]:
    """Replaces the class `module.name` by a function that also calls `watch` on what this thread makes."""
    original, thread = getattr(module, name), threading.current_thread()

    def make(*arguments: Any, **options: Any) -> Any:
        instance = original(*arguments, **options)
        if threading.current_thread() is thread:
            watch(module, instance, listen)
        return instance

    setattr(module, name, make)
    try:
        yield
    finally:
        setattr(module, name, original)


def _watch_scip(scip: Any, model: Any, listen: Listen) -> None:
    def callback(running: Any, _: Any) -> None:
        if listen():
            running.interruptSolve()

    model.setParam("misc/catchctrlc", False)
    events = scip.SCIP_EVENTTYPE
    model.attachEventHandlerCallback(callback, [events.PRESOLVEROUND, events.LPSOLVED, events.NODEFOCUSED])


def _watch_xpress(xpress: Any, problem: Any, listen: Listen) -> None:
    def callback(running: Any, *_: Any) -> None:
        if listen():
            running.interrupt(xpress.StopType.CTRLC)

    problem.addCheckTimeCallback(callback)
    problem.addMessageCallback(callback)  # the first message comes sooner than the first check
