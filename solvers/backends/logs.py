"""Keeping solvers quiet, one at a time."""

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
    """Let a solver's log through, or discard it.

    Pyomo would send it down a pipe that a Python thread empties. SCIP holds the interpreter's lock
    while it runs, so a log longer than the pipe would block it for ever, time limit or not.
    """
    with _ONE_AT_A_TIME, interrupts(at_once=False), _redirected(verbose):
        yield


@contextmanager
def _redirected(verbose: bool) -> Iterator[None]:
    mode, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE_FD_CAPTURE
    try:
        with ExitStack() as quiet:
            if not verbose:
                sys.stdout.flush()
                quiet.enter_context(no_warnings())
                for descriptor in (1, 2):
                    quiet.enter_context(tee.redirect_fd(descriptor, synchronize=False))
            yield
    finally:
        tee.OVERRIDE_CAPTURE_OUTPUT = mode


@contextmanager
def no_warnings() -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Using the Community license")  # Xpress's banner
            yield
    finally:
        logger.setLevel(level)
