"""Joint lot sizes and shipment plans for a vendor and a buyer.

>>> import lotship
>>> round(lotship.solve(lotship.example("errors")).cost, 2)
6805.14

This folder holds the exports, the whole jobs and the command.

May import: `models`, `data`, `solvers`, `simulation`, `scheduling`, `analysis`, `views`.
"""

from importlib.metadata import version as _version

from . import old_pickles as _old_pickles  # noqa: F401  (it registers the names that they use)
from .analysis.break_even import break_even
from .analysis.compare import check, compare
from .analysis.coordination import coordination
from .analysis.sensitivity import policy_map, sweep
from .data.fitting.defect_rates import fit_rates
from .data.fitting.demand import fit_demand
from .data.paper import example
from .data.readers.problem import read_problem
from .data.readers.table import read_table
from .models.budget import Budget
from .models.errors import InfeasibleError, InputError, LotshipError, LotshipWarning, SolverError
from .models.limits import Limits
from .models.policies import PAPER_POLICIES, POLICIES, Policy
from .models.problem import Problem
from .models.rates import Beta, Uniform
from .models.results.group import GroupPlan
from .models.results.plan import Plan
from .models.schedule.result import Schedule
from .scheduling.planning import schedule
from .simulation.runs import simulate
from .solvers.backends.protocol import Capabilities, Solver, SolverResult
from .solvers.batch.table import solve_table
from .solvers.groups.budgets.shared_budgets import share_budgets
from .solvers.groups.shared_lot import share_lot
from .solvers.groups.trucks.shared_trucks import share_trucks
from .solvers.solve import build_model, evaluate, objective, solve, solve_model
from .views.plots.plans import plot_cost_by_n, plot_costs, plot_policy_map, plot_stock, plot_sweep
from .views.plots.schedule import plot_schedule
from .views.reports.report import report
from .views.text import results as _results  # noqa: F401  (it registers how results print)

__version__ = _version("lotship")

__all__ = [
    "PAPER_POLICIES",
    "POLICIES",
    "Beta",
    "Budget",
    "Capabilities",
    "GroupPlan",
    "InfeasibleError",
    "InputError",
    "Limits",
    "LotshipError",
    "LotshipWarning",
    "Plan",
    "Policy",
    "Problem",
    "Schedule",
    "Solver",
    "SolverError",
    "SolverResult",
    "Uniform",
    "break_even",
    "build_model",
    "check",
    "compare",
    "coordination",
    "evaluate",
    "example",
    "fit_demand",
    "fit_rates",
    "objective",
    "plot_cost_by_n",
    "plot_costs",
    "plot_policy_map",
    "plot_schedule",
    "plot_stock",
    "plot_sweep",
    "policy_map",
    "read_problem",
    "read_table",
    "report",
    "schedule",
    "share_budgets",
    "share_lot",
    "share_trucks",
    "simulate",
    "solve",
    "solve_model",
    "solve_table",
    "sweep",
]
