"""Pyomo's three kinds of solver interface, each run in its own way to the same outcome."""

import math
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as contrib
from pyomo.contrib.solver.common.factory import SolverFactory

from .interrupts import interrupts, solvers_listening
from .logs import no_warnings, solver_output
from .settings import Known

_A_GAP = re.compile("gap|ratio|allow|relstop|absstop|^inc", re.IGNORECASE)  # among a user's options

Outcome = tuple[str, bool, float | None]
"""Pyomo's name for how a solve ended, whether a solution was loaded, and the bound that it reports."""


@dataclass
class Interface:
    """lotship's settings fill in whatever the engine's own leave open. The engine is left as it was."""

    engine: Any
    known: Known

    def run(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        run = self._run_legacy
        if isinstance(self.engine, contrib.SolverBase):
            run = self._run_contrib
        elif isinstance(self.engine, appsi.Solver):
            run = self._run_appsi
        with solver_output(verbose), solvers_listening():
            return run(model, time_limit, verbose)

    def own_options(self) -> Any:
        if isinstance(self.engine, contrib.SolverBase):
            return self.engine.config.solver_options
        names = [f"{name}_options" for name in ("highs", "gurobi", "cplex", "cbc", "ipopt", "maingo")]
        return next(
            (getattr(self.engine, name) for name in (*names, "options") if hasattr(self.engine, name)), {}
        )

    def has_own_gap(self) -> bool:
        config = getattr(self.engine, "config", None)
        is_set = any(getattr(config, name, None) is not None for name in ("rel_gap", "abs_gap", "mip_gap"))
        return is_set or any(_A_GAP.search(name) for name in self.own_options())

    def _options(self) -> dict[str, Any]:
        """Those of lotship's settings that the user has not made."""
        ours: Mapping[str, Any] = self.known.options | ({} if self.has_own_gap() else self.known.gap)
        theirs = {name.lower() for name in self.own_options()}
        return {name: value for name, value in ours.items() if name.lower() not in theirs}

    def _run_contrib(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        engine = self.engine
        settings: dict[str, Any] = {"solver_options": self._options() | dict(self.own_options().items())}
        if time_limit is not None:
            settings["time_limit"] = min(time_limit, engine.config.time_limit or math.inf)
        if self.known.warm_start and "warmstart_discrete_vars" in engine.config:
            settings["warmstart_discrete_vars"] = True
        # The old-style wrapper loses statuses, and leaves its arguments behind in the engine.
        inner: Any = (
            super(contrib.LegacySolverWrapper, engine)
            if isinstance(engine, contrib.LegacySolverWrapper)
            else engine
        )
        results = inner.solve(
            model, tee=verbose, load_solutions=False, raise_exception_on_nonoptimal_result=False, **settings
        )
        found = results.solution_status.name in ("optimal", "feasible")
        if found:
            results.solution_loader.load_vars()
        return results.termination_condition.name, found, results.objective_bound

    def _run_appsi(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        engine, own, added = self.engine, self.own_options(), self._options()
        inner: Any = (
            super(appsi.LegacySolverInterface, engine)
            if isinstance(engine, appsi.LegacySolverInterface)
            else engine
        )
        saved = engine.config
        engine.config = config = saved(saved.value())
        config.load_solution, config.stream_solver = False, verbose
        config.time_limit = min(filter(None, (time_limit, saved.time_limit)), default=None)
        own.update(added)
        try:
            results = inner.solve(model)
        finally:
            engine.config = saved
            for name in added:
                del own[name]
        found = results.best_feasible_objective is not None
        if found:
            results.solution_loader.load_vars()
        return results.termination_condition.name, found, results.best_objective_bound

    def _run_legacy(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        engine, options, settings = self.engine, self._options(), {}
        if time_limit is not None and (name := self.known.time_option):  # these ignore `timelimit`
            own = {key.lower(): key for key in self.own_options()}.get(name.lower(), name)
            options[own] = min(time_limit, float(self.own_options().get(own, math.inf)))
        elif time_limit is not None:
            settings["timelimit"] = math.ceil(time_limit)
        if hasattr(engine, "set_instance"):  # a persistent interface does not see a new model by itself
            engine.set_instance(model)
        results = engine.solve(model, tee=verbose, load_solutions=False, options=options, **settings)
        condition = results.solver.termination_condition.name
        if condition == "error" and _was_interrupted(engine, results):
            condition = "interrupted"
        elif condition == "other" and "LP HAS NO PRIMAL FEASIBLE" in (getattr(engine, "_log", "") or ""):
            condition = "infeasible"  # one of GLPK's wordings that Pyomo does not look for
        found = len(results.solution) > 0 and len(results.solution[0].variable) > 0
        found = found and condition not in (
            "infeasible",
            "infeasibleOrUnbounded",
            "unbounded",
            "intermediateNonInteger",
        )
        if found:
            results.solver.status = pyo.SolverStatus.ok  # Pyomo loads nothing from a solve that was cut short
            model.solutions.load_from(results)
        return condition, found, results.problem.lower_bound


def _was_interrupted(engine: Any, results: Any) -> bool:
    """The older interfaces to Gurobi and CPLEX report Ctrl-C as an error."""
    solution = getattr(getattr(engine, "_solver_model", None), "solution", None)
    if hasattr(solution, "get_status") and solution is not None:
        return solution.get_status() in (13, 113, 114)  # CPLEX's three "aborted by the user"
    return "terminated by the user" in str(results.solver.termination_message)


def is_registered(name: str) -> bool:
    """Whether Pyomo has an interface of that name, or would run an AMPL executable of that name."""
    return name in pyo.SolverFactory or name in SolverFactory or shutil.which(name) is not None


@interrupts(at_once=False)
def create(interface: str) -> Any:
    if interface == "appsi_maingo":
        from pyomo.contrib.appsi.solvers import MAiNGO

        engine = MAiNGO()
        tolerances = engine.config.tolerances
        tolerances.epsilonA = tolerances.epsilonR = 1e-6
        tolerances.deltaEq = tolerances.deltaIneq = 1e-8
        return engine
    with no_warnings():
        is_new = interface in SolverFactory and interface not in pyo.SolverFactory
        return (SolverFactory if is_new else pyo.SolverFactory)(interface)


def is_available(engine: Any) -> bool:
    with solver_output(verbose=False):
        try:
            return bool(engine.available())
        except Exception:  # the older interfaces raise for a missing executable, each in its own way
            return False
