"""Pyomo's three kinds of solver interface, behind the one `Solver` protocol."""

import logging
import math
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as contrib
from pyomo.contrib.solver.common.factory import SolverFactory

from ..models.errors import SolverError
from .protocol import Capabilities, SolverResult

GAP = 1e-7
"""The relative gap asked of a solver."""

_ONE_AT_A_TIME = threading.RLock()  # Pyomo redirects the whole process's output while it solves

_STATUS: dict[str, Any] = {
    **dict.fromkeys(
        ("convergenceCriteriaSatisfied", "optimal", "globallyOptimal", "locallyOptimal"), "optimal"
    ),
    **dict.fromkeys(("provenInfeasible", "locallyInfeasible", "infeasible"), "infeasible"),
    **dict.fromkeys(("maxTimeLimit", "iterationLimit", "maxIterations", "maxEvaluations"), "stopped"),
    **dict.fromkeys(("feasible", "intermediateNonInteger", "userInterrupt"), "stopped"),
}


@dataclass
class PyomoSolver:
    name: str
    capabilities: Capabilities
    engine: Any
    options: dict[str, Any]

    def solve(self, model: Any, time_limit: float | None, verbose: bool) -> SolverResult:
        if isinstance(self.engine, contrib.SolverBase) and not isinstance(
            self.engine, contrib.LegacySolverWrapper
        ):
            run = self._run_contrib
        elif isinstance(self.engine, appsi.Solver) and not isinstance(
            self.engine, appsi.LegacySolverInterface
        ):
            run = self._run_appsi
        else:
            run = self._run_legacy
        try:
            with _ONE_AT_A_TIME, _output(verbose):
                condition, has_solution, bound = run(model, time_limit, verbose)
        except Exception as error:
            raise SolverError(f"Solver {self.name!r} failed: {error}") from error
        if condition.name == "interrupted":
            raise KeyboardInterrupt
        if condition.name not in _STATUS:
            raise SolverError(
                f"Solver {self.name!r} ended with status {condition.name!r}. If the model is extended, "
                "check that the added variables have bounds. verbose=True shows the solver's log."
            )
        known = bound is not None and math.isfinite(bound)
        return SolverResult(_STATUS[condition.name], has_solution, bound if known else None)

    def _run_contrib(self, model: Any, time_limit: float | None, verbose: bool) -> tuple[Any, bool, Any]:
        settings: dict[str, Any] = {"solver_options": self.options} if self.options else {}
        if "rel_gap" in self.engine.config and self.engine.config.rel_gap is None:
            settings["rel_gap"] = GAP
        if time_limit is not None:
            settings["time_limit"] = time_limit
        results = self.engine.solve(
            model, tee=verbose, load_solutions=False, raise_exception_on_nonoptimal_result=False, **settings
        )
        found = results.solution_status.name in ("optimal", "feasible")
        if found:
            results.solution_loader.load_vars()
        return results.termination_condition, found, results.objective_bound

    def _run_appsi(self, model: Any, time_limit: float | None, verbose: bool) -> tuple[Any, bool, Any]:
        saved = self.engine.config
        self.engine.config = config = saved(saved.value())
        config.load_solution, config.stream_solver = False, verbose
        config.time_limit = time_limit or saved.time_limit
        try:
            results = self.engine.solve(model)
        finally:
            self.engine.config = saved
        found = results.best_feasible_objective is not None
        if found:
            results.solution_loader.load_vars()
        return results.termination_condition, found, results.best_objective_bound

    def _run_legacy(self, model: Any, time_limit: float | None, verbose: bool) -> tuple[Any, bool, Any]:
        settings = {} if time_limit is None else {"timelimit": math.ceil(time_limit)}
        if hasattr(self.engine, "set_instance"):  # a persistent interface does not see changes by itself
            self.engine.set_instance(model)
        results = self.engine.solve(model, tee=verbose, load_solutions=False, **settings)
        condition = results.solver.termination_condition
        found = len(results.solution) > 0 and _STATUS.get(condition.name) != "infeasible"
        if found:
            model.solutions.load_from(results)
        # These interfaces report bounds too unevenly to rely on.
        return condition, found, None


@contextmanager
def _output(verbose: bool) -> Iterator[None]:
    """Let a solver's log through, or discard it.

    Pyomo would send it down a pipe that a Python thread empties. SCIP holds the interpreter's lock
    while it runs, so a log longer than the pipe would block it for ever, time limit or not.
    """
    mode, tee.OVERRIDE_CAPTURE_OUTPUT = tee.OVERRIDE_CAPTURE_OUTPUT, CaptureOutputMode.DISABLE_FD_CAPTURE
    try:
        with ExitStack() as quiet:
            if not verbose:
                sys.stdout.flush()
                quiet.enter_context(_no_warnings())
                for descriptor in (1, 2):
                    quiet.enter_context(tee.redirect_fd(descriptor, synchronize=False))
            yield
    finally:
        tee.OVERRIDE_CAPTURE_OUTPUT = mode


@contextmanager
def _no_warnings() -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def is_registered(name: str) -> bool:
    """Whether Pyomo has an interface of that name, or would run an AMPL executable of that name."""
    return name in pyo.SolverFactory or name in SolverFactory or shutil.which(name) is not None


def create(interface: str) -> Any:
    if interface in ("scip_direct", "highs") or (
        interface in SolverFactory and interface not in pyo.SolverFactory
    ):
        return SolverFactory(interface)
    if interface == "appsi_maingo":
        from pyomo.contrib.appsi.solvers import MAiNGO

        engine = MAiNGO()
        tolerances = engine.config.tolerances
        tolerances.epsilonA = tolerances.epsilonR = 1e-6
        tolerances.deltaEq = tolerances.deltaIneq = 1e-8
        engine.maingo_options.update(loggingDestination=1, writeResultFile=0)  # leave no files behind
        return engine
    with _no_warnings():
        return pyo.SolverFactory(interface)


def is_available(engine: Any) -> bool:
    with _no_warnings():
        try:
            return bool(engine.available())
        except Exception:  # the older interfaces raise for a missing executable, each in its own way
            return False
