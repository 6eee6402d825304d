"""What lotship knows of each solver: how to reach it, what it can do, and how to make it exact."""

from dataclasses import dataclass, field, replace
from typing import Any

from .protocol import Capabilities

LINEAR_GAP = 1e-7
"""The relative gap asked of a linear solver."""

GLOBAL = Capabilities(nonlinear=True, integer=True, proves=True)
LINEAR = Capabilities(nonlinear=False, integer=True, proves=True)
LOCAL = Capabilities(nonlinear=True, integer=True, proves=False)
CONTINUOUS = Capabilities(nonlinear=True, integer=False, proves=False)


@dataclass(frozen=True)
class SolverSettings:
    """How lotship reaches one solver, and the options that it gives it."""

    interfaces: tuple[str, ...]
    """Pyomo's names for the ways to reach it. The first that is installed is used."""
    capabilities: Capabilities
    install: str
    """How a user gets the solver, for messages."""
    options: dict[str, Any] = field(default_factory=dict)
    """Tolerances and other options, by the solver's own names."""
    gap_options: dict[str, Any] = field(default_factory=dict)
    """The options that make it go on to a proof. They are left out if the user has set a gap."""
    gives_bound: bool = True
    """False if what its interface calls a bound is only the solution's own value."""
    time_option: str = ""
    """The solver's own name for a time limit, for the older interfaces that ignore Pyomo's."""
    functions: tuple[str, ...] | None = None
    """The nonlinear functions that it takes, if lotship knows them."""
    takes_sos: bool = False
    """Whether it takes SOS constraints as they are. Other solvers get binary variables in their place."""
    restarts: tuple[dict[str, Any], ...] = ()
    """Options for runs that are cut short, to try in turn before one that is not."""
    tightening: dict[str, Any] = field(default_factory=dict)
    """Options that narrow the variables' ranges at every node, for a model with many products."""
    warm_start: bool = False
    """Whether the integer variables' values are passed as a first solution, where the interface can."""


_SCIP_VARIANTS: tuple[dict[str, Any], ...] = (
    {},
    {"constraints/nonlinear/branching/external": True},
    {"constraints/nonlinear/branching/aux": 0, "numerics/epsilon": 1e-9},
    {"nlhdlr/concave/enabled": False, "constraints/nonlinear/branching/dualweight": 1.0},
)
_SCIP_SLOW_HEURISTICS = ("alns", "mpec", "multistart", "nlpdiving", "rens", "subnlp", "undercover")
_SCIP = SolverSettings(
    ("scip_direct",),
    GLOBAL,
    "pip install pyscipopt",
    {
        # Shares can be as small as 1/n, so the default tolerance is too wide. Epsilon must stay well below.
        "numerics/feastol": 1e-8,
        "numerics/epsilon": 1e-10,
        # Both have cut off the true optimum of these models, through rounding.
        "propagating/probing/maxprerounds": 0,
        "conflict/enable": False,
        # These are for large models, and only cost time on one of a dozen variables.
        "propagating/obbt/freq": -1,
        **{f"separating/{name}/freq": -1 for name in ("aggregation", "gomory")},
        **{f"heuristics/{name}/freq": -1 for name in _SCIP_SLOW_HEURISTICS},
    },
    {"limits/gap": 1e-6},
    functions=("abs", "cos", "exp", "log", "log10", "sin", "sqrt", "tan", "tanh"),
    takes_sos=True,
    # Now and then it stalls just short of a proof, and which model does so changes with any setting.
    restarts=tuple(
        {"limits/totalnodes": 1500 * 2**run, "randomization/randomseedshift": run, **variant}
        for run, variant in enumerate(_SCIP_VARIANTS)
    ),
    tightening={"propagating/obbt/freq": 1},
)
_GUROBI = SolverSettings(
    ("gurobi_direct_v2", "gurobi"),
    LINEAR,
    "pip install gurobipy",
    {"FeasibilityTol": 1e-9, "IntFeasTol": 1e-9, "OptimalityTol": 1e-9},
    {"MIPGap": LINEAR_GAP},
    time_option="TimeLimit",
)

KNOWN_SOLVERS = {
    "scip": _SCIP,
    "highs": SolverSettings(
        ("highs",),
        LINEAR,
        "pip install highspy",
        # At 1e-9, its branch and bound has cut off a true optimum.
        {
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-9,
            "mip_feasibility_tolerance": 1e-8,
        },
        {"mip_rel_gap": LINEAR_GAP, "mip_abs_gap": 0.0},
    ),
    "cbc": SolverSettings(
        ("cbc",),
        LINEAR,
        "apt install coinor-cbc, brew install cbc or conda install coincbc",
        {"integerTolerance": 1e-9, "primalTolerance": 1e-9, "dualTolerance": 1e-9},
        {"ratioGap": LINEAR_GAP, "allowableGap": 0, "increment": 1e-9},
        gives_bound=False,
    ),
    "glpk": SolverSettings(
        ("glpk",),
        LINEAR,
        "apt install glpk-utils, brew install glpk or conda install glpk",
        gap_options={"mipgap": 0},
        gives_bound=False,
    ),
    "maingo": SolverSettings(
        ("appsi_maingo",),
        GLOBAL,
        "pip install maingopy",
        {"loggingDestination": 1, "writeResultFile": 0},  # leave no files behind
        functions=(
            *("acos", "acosh", "asin", "asinh", "atan", "atanh", "cos", "cosh"),
            *("exp", "log", "log10", "sin", "sinh", "sqrt", "tan", "tanh"),
        ),
    ),
    "ipopt": SolverSettings(("ipopt",), CONTINUOUS, "conda install ipopt"),
    "bonmin": SolverSettings(("bonmin",), LOCAL, "put COIN-OR's bonmin on the PATH"),
    "couenne": SolverSettings(("couenne",), GLOBAL, "put COIN-OR's couenne on the PATH", gives_bound=False),
    "baron": SolverSettings(
        ("baron",), GLOBAL, "put a licensed baron on the PATH", gap_options={"EpsR": 1e-6, "EpsA": 1e-9}
    ),
    "gurobi": _GUROBI,
    "gurobi_minlp": replace(
        _GUROBI,
        interfaces=("gurobi_direct_minlp",),
        capabilities=GLOBAL,
        options={"FeasibilityTol": 1e-8, "IntFeasTol": 1e-8},
        gap_options={"MIPGap": 1e-6},
        functions=("cos", "exp", "log", "log10", "sin", "sqrt", "tan"),  # Pyomo fails on abs of a sum
    ),
    "cplex": SolverSettings(
        ("cplex_direct", "cplex"),
        LINEAR,
        "pip install cplex",
        {
            "mip_tolerances_integrality": 1e-9,
            "simplex_tolerances_feasibility": 1e-9,
            "simplex_tolerances_optimality": 1e-9,
        },
        {"mip_tolerances_mipgap": LINEAR_GAP, "mip_tolerances_absmipgap": 0.0},
        time_option="timelimit",
    ),
    "xpress": SolverSettings(
        ("xpress_direct_v2",),
        LINEAR,
        "pip install xpress",
        # By default it also drops every node within 1e-4 of its best solution.
        {"feastol": 1e-9, "miptol": 1e-9, "optimalitytol": 1e-9, "miprelcutoff": 0.0, "mipaddcutoff": 0.0},
        {"miprelstop": LINEAR_GAP},
        time_option="timelimit",
    ),
}

OTHER_SOLVER = SolverSettings((), LOCAL, "install it so that Pyomo's SolverFactory finds it")
"""Nothing is known of any other solver, so it gets the whole model and proves nothing."""
