"""Keeps solvers' logs off the screen, and lets only one thread solve at a time."""

import logging
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode

from .interrupts import interrupts

_ONE_AT_A_TIME = threading.RLock()  # Pyomo redirects the whole process's output while it solves


@contextmanager
def solver_output(verbose: bool) -> Iterator[None]:
    """Lets a solver's log through if `verbose`, and discards it otherwise.

    Pyomo would send it down a pipe that a Python thread empties. SCIP holds the interpreter's lock
    while it runs, so a log longer than the pipe would block it for ever, time limit or not.
    """
    with _ONE_AT_A_TIME, interrupts(at_once=False), ExitStack() as stack:
        stack.callback(setattr, tee, "OVERRIDE_CAPTURE_OUTPUT", tee.OVERRIDE_CAPTURE_OUTPUT)
        tee.OVERRIDE_CAPTURE_OUTPUT = CaptureOutputMode.DISABLE_FD_CAPTURE
        if not verbose:
            sys.stdout.flush()
            stack.enter_context(no_warnings())
            for descriptor in (1, 2):
                stack.enter_context(tee.redirect_fd(descriptor, synchronize=False))
        yield


@contextmanager
def no_warnings() -> Iterator[None]:
    """Silences Pyomo's log, and the warning about Xpress's licence, inside this block."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Using the Community license")  # Xpress's banner
            yield
    finally:
        logger.setLevel(level)
