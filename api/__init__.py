"""Joint lot sizes and shipment plans for a vendor and a buyer.

>>> import lotship
>>> round(lotship.solve(lotship.example("errors")).cost, 2)
6805.14
"""

from importlib.metadata import version as _version

from .analysis.compare import check, compare
from .analysis.coordination import coordination
from .analysis.crossings import break_even
from .analysis.sensitivity import policy_map, sweep
from .data.bundled import example
from .data.fit_demand import fit_demand
from .data.fit_rates import fit_rates
from .data.problem_file import read_problem
from .data.tables import read_table
from .models.budget import Budget
from .models.errors import InfeasibleError, InputError, LotshipError, LotshipWarning, SolverError
from .models.group import GroupPlan
from .models.limits import Limits
from .models.plan import Plan
from .models.policies import PAPER_POLICIES, POLICIES, Policy
from .models.problem import Problem
from .models.rates import Beta, Uniform
from .simulation.runs import simulate
from .solvers.groups.budgets import share_budgets
from .solvers.groups.lot import share_lot
from .solvers.groups.trucks import share_trucks
from .solvers.protocol import Capabilities, Solver, SolverResult
from .solvers.solve import build_model, evaluate, solve, solve_model
from .solvers.table import solve_table
from .views import results as _results  # noqa: F401  (it registers how results print)
from .views.plots import plot_cost_by_n, plot_costs, plot_policy_map, plot_stock, plot_sweep
from .views.report import report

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
    "plot_cost_by_n",
    "plot_costs",
    "plot_policy_map",
    "plot_stock",
    "plot_sweep",
    "policy_map",
    "read_problem",
    "read_table",
    "report",
    "share_budgets",
    "share_lot",
    "share_trucks",
    "simulate",
    "solve",
    "solve_model",
    "solve_table",
    "sweep",
]
