"""Runs a solver through any of Pyomo's three kinds of interface: `contrib.solver`, APPSI and the legacy one.

An engine is the solver object that one of Pyomo's factories makes.
"""

import math
import re
import shutil
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as contrib
from pyomo.contrib.solver.common.factory import SolverFactory

from .interrupts import interrupts, solvers_listening
from .logs import no_warnings, solver_output
from .settings import SolverSettings

_GAP_OPTION = re.compile("gap|ratio|allow|relstop|absstop|^inc", re.IGNORECASE)
_WITHOUT_SOLUTION = ("infeasible", "infeasibleOrUnbounded", "unbounded", "intermediateNonInteger")


class Outcome(NamedTuple):
    """Pyomo's name for how a solve ended, whether a solution was loaded, and the solver's lower bound."""

    condition: str
    has_solution: bool
    bound: float | None


@dataclass
class Interface:
    """Runs an engine with lotship's settings wherever the user has made none, and leaves it as it was."""

    engine: Any
    settings: SolverSettings

    def run(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        """Solves the model once, and loads the solution into it if there is one."""
        with solver_output(verbose), solvers_listening():
            if isinstance(self.engine, contrib.SolverBase):
                return self._run_contrib(model, time_limit, verbose)
            if isinstance(self.engine, appsi.Solver):
                return self._run_appsi(model, time_limit, verbose)
            return self._run_legacy(model, time_limit, verbose)

    def user_options(self) -> Any:
        """Returns the engine's own mapping of solver options, which holds those that the user has set."""
        if isinstance(self.engine, contrib.SolverBase):
            return self.engine.config.solver_options
        names = [f"{name}_options" for name in ("highs", "gurobi", "cplex", "cbc", "ipopt", "maingo")]
        present = [name for name in (*names, "options") if hasattr(self.engine, name)]
        return getattr(self.engine, present[0]) if present else {}

    def has_user_gap(self) -> bool:
        """Says whether the user has set a gap at which the solver may stop."""
        config = getattr(self.engine, "config", None)
        is_set = any(getattr(config, name, None) is not None for name in ("rel_gap", "abs_gap", "mip_gap"))
        return is_set or any(_GAP_OPTION.search(name) for name in self.user_options())

    def _added_options(self) -> dict[str, Any]:
        """Returns those of lotship's options that the user has not set."""
        ours = self.settings.options | ({} if self.has_user_gap() else self.settings.gap_options)
        theirs = {name.lower() for name in self.user_options()}
        return {name: value for name, value in ours.items() if name.lower() not in theirs}

    def _run_contrib(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        engine = self.engine
        keywords: dict[str, Any] = {
            "solver_options": self._added_options() | dict(self.user_options().items())
        }
        if time_limit is not None:
            keywords["time_limit"] = min(time_limit, engine.config.time_limit or math.inf)
        if self.settings.warm_start and "warmstart_discrete_vars" in engine.config:
            keywords["warmstart_discrete_vars"] = True
        # The old-style wrapper loses statuses, and leaves its arguments behind in the engine.
        is_wrapped = isinstance(engine, contrib.LegacySolverWrapper)
        inner: Any = super(contrib.LegacySolverWrapper, engine) if is_wrapped else engine
        keywords |= {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
        name, model.name = model.name, "lotship"  # Ipopt's files take this name, and it splits them at spaces
        try:
            results = inner.solve(model, tee=verbose, **keywords)
        finally:
            model.name = name
        has_solution = results.solution_status.name in ("optimal", "feasible")
        if has_solution:
            results.solution_loader.load_vars()
        return Outcome(results.termination_condition.name, has_solution, results.objective_bound)

    def _run_appsi(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        engine, options, added = self.engine, self.user_options(), self._added_options()
        is_wrapped = isinstance(engine, appsi.LegacySolverInterface)
        inner: Any = super(appsi.LegacySolverInterface, engine) if is_wrapped else engine
        saved = engine.config
        engine.config = config = saved(saved.value())
        config.load_solution, config.stream_solver = False, verbose
        config.time_limit = min(filter(None, (time_limit, saved.time_limit)), default=None)
        options.update(added)
        try:
            results = inner.solve(model)
        finally:
            engine.config = saved
            for name in added:
                del options[name]
        has_solution = results.best_feasible_objective is not None
        if has_solution:
            results.solution_loader.load_vars()
        return Outcome(results.termination_condition.name, has_solution, results.best_objective_bound)

    def _run_legacy(self, model: Any, time_limit: float | None, verbose: bool) -> Outcome:
        engine, options, keywords = self.engine, self._added_options(), {}
        if time_limit is not None and (name := self.settings.time_option):  # these ignore `timelimit`
            spelling = {key.lower(): key for key in self.user_options()}.get(name.lower(), name)
            options[spelling] = min(time_limit, float(self.user_options().get(spelling, math.inf)))
        elif time_limit is not None:
            keywords["timelimit"] = math.ceil(time_limit)
        if hasattr(engine, "set_instance"):  # a persistent interface does not see a new model by itself
            engine.set_instance(model)
        results = engine.solve(model, tee=verbose, load_solutions=False, options=options, **keywords)
        condition = results.solver.termination_condition.name
        if condition == "error" and _was_interrupted(engine, results):
            condition = "interrupted"
        elif condition == "other" and "LP HAS NO PRIMAL FEASIBLE" in (getattr(engine, "_log", "") or ""):
            condition = "infeasible"  # one of GLPK's wordings that Pyomo does not look for
        has_solution = len(results.solution) > 0 and len(results.solution[0].variable) > 0
        has_solution = has_solution and condition not in _WITHOUT_SOLUTION
        if has_solution:
            results.solver.status = pyo.SolverStatus.ok  # Pyomo loads nothing from a solve that was cut short
            model.solutions.load_from(results)
        return Outcome(condition, has_solution, results.problem.lower_bound)


def _was_interrupted(engine: Any, results: Any) -> bool:
    """Says whether an error was really Ctrl-C, as the older interfaces to Gurobi and CPLEX report it."""
    solution = getattr(getattr(engine, "_solver_model", None), "solution", None)
    if hasattr(solution, "get_status") and solution is not None:
        return solution.get_status() in (13, 113, 114)  # CPLEX's three "aborted by the user"
    return "terminated by the user" in str(results.solver.termination_message)


def is_registered(name: str) -> bool:
    """Says whether Pyomo has an interface of that name, or would run an AMPL executable of that name."""
    interface, _, _ = name.partition(":")  # as in "asl:ipopt"
    return interface in pyo.SolverFactory or name in SolverFactory or shutil.which(name) is not None


@interrupts(at_once=False)
def create_engine(interface: str) -> Any:
    """Returns a new engine for the Pyomo interface of that name. Its solver may not be installed."""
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
    """Says whether an engine's solver is installed and can be run, without printing anything."""
    with solver_output(verbose=False):
        try:
            return bool(engine.available())
        except Exception:  # the older interfaces raise for a missing executable, each in its own way
            return False
