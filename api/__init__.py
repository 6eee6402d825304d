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
from .data.problem_file import read_problem
from .data.tables import read_table
from .models.errors import InfeasibleError, InputError, LotshipError, LotshipWarning, SolverError
from .models.limits import Limits
from .models.plan import Plan
from .models.policies import PAPER_POLICIES, POLICIES, Policy
from .models.problem import Problem
from .models.rates import Uniform
from .simulation.runs import simulate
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
    "Capabilities",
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
    "plot_cost_by_n",
    "plot_costs",
    "plot_policy_map",
    "plot_stock",
    "plot_sweep",
    "policy_map",
    "read_problem",
    "read_table",
    "report",
    "simulate",
    "solve",
    "solve_model",
    "solve_table",
    "sweep",
]
