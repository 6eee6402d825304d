"""What lotship knows of each solver: how to reach it, what it can do, and how to make it exact."""

from dataclasses import dataclass, field, replace
from typing import Any

from .protocol import Capabilities

GAP = 1e-7
"""The relative gap asked of a linear solver."""

GLOBAL = Capabilities(nonlinear=True, integer=True, proves=True)
LINEAR = Capabilities(nonlinear=False, integer=True, proves=True)
LOCAL = Capabilities(nonlinear=True, integer=True, proves=False)
CONTINUOUS = Capabilities(nonlinear=True, integer=False, proves=False)


@dataclass(frozen=True)
class Known:
    interfaces: tuple[str, ...]
    """Pyomo's names for the ways to reach it. The first that is installed is used."""
    capabilities: Capabilities
    install: str
    options: dict[str, Any] = field(default_factory=dict)
    gap: dict[str, Any] = field(default_factory=dict)
    """The options that make it go on to a proof."""
    gives_bound: bool = True
    """False if what its interface calls a bound is only the solution's own value."""
    time_option: str = ""
    """For the older interfaces that ignore Pyomo's time limit."""
    functions: tuple[str, ...] | None = None
    takes_sos: bool = False
    restarts: tuple[dict[str, Any], ...] = ()
    """Options for runs that are cut short, to try in turn before one that is not."""
    warm_start: bool = False
    """Whether the integer variables' values are passed as a first solution, where the interface can."""


_SCIP_CHANGES: tuple[dict[str, Any], ...] = (
    {},
    {"constraints/nonlinear/branching/external": True},
    {"constraints/nonlinear/branching/aux": 0, "numerics/epsilon": 1e-9},
    {"nlhdlr/concave/enabled": False, "constraints/nonlinear/branching/dualweight": 1.0},
)
_SCIP = Known(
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
        **{
            f"heuristics/{name}/freq": -1
            for name in ("alns", "mpec", "multistart", "nlpdiving", "rens", "subnlp", "undercover")
        },
    },
    {"limits/gap": 1e-6},
    functions=("abs", "cos", "exp", "log", "log10", "sin", "sqrt", "tan", "tanh"),
    takes_sos=True,
    # Now and then it stalls just short of a proof, and which model does so changes with any setting.
    restarts=tuple(
        {"limits/totalnodes": 1500 * 2**turn, "randomization/randomseedshift": turn, **change}
        for turn, change in enumerate(_SCIP_CHANGES)
    ),
)
_GUROBI = Known(
    ("gurobi_direct_v2", "gurobi"),
    LINEAR,
    "pip install gurobipy",
    {"FeasibilityTol": 1e-9, "IntFeasTol": 1e-9, "OptimalityTol": 1e-9},
    {"MIPGap": GAP},
    time_option="TimeLimit",
)

KNOWN = {
    "scip": _SCIP,
    "highs": Known(
        ("highs",),
        LINEAR,
        "pip install highspy",
        # At 1e-9, its branch and bound has cut off a true optimum.
        {
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-9,
            "mip_feasibility_tolerance": 1e-8,
        },
        {"mip_rel_gap": GAP, "mip_abs_gap": 0.0},
    ),
    "cbc": Known(
        ("cbc",),
        LINEAR,
        "apt install coinor-cbc, brew install cbc or conda install coincbc",
        {"integerTolerance": 1e-9, "primalTolerance": 1e-9, "dualTolerance": 1e-9},
        {"ratioGap": GAP, "allowableGap": 0, "increment": 1e-9},
        gives_bound=False,
    ),
    "glpk": Known(
        ("glpk",),
        LINEAR,
        "apt install glpk-utils, brew install glpk or conda install glpk",
        gap={"mipgap": 0},
        gives_bound=False,
    ),
    "maingo": Known(
        ("appsi_maingo",),
        GLOBAL,
        "pip install maingopy",
        {"loggingDestination": 1, "writeResultFile": 0},  # leave no files behind
    ),
    "ipopt": Known(("ipopt",), CONTINUOUS, "conda install ipopt"),
    "bonmin": Known(("bonmin",), LOCAL, "put COIN-OR's bonmin on the PATH"),
    "couenne": Known(("couenne",), GLOBAL, "put COIN-OR's couenne on the PATH", gives_bound=False),
    "baron": Known(("baron",), GLOBAL, "put a licensed baron on the PATH", gap={"EpsR": 1e-6, "EpsA": 1e-9}),
    "gurobi": _GUROBI,
    "gurobi_minlp": replace(
        _GUROBI,
        interfaces=("gurobi_direct_minlp",),
        capabilities=GLOBAL,
        options={"FeasibilityTol": 1e-8, "IntFeasTol": 1e-8},
        gap={"MIPGap": 1e-6},
        functions=("cos", "exp", "log", "log10", "sin", "sqrt", "tan"),  # Pyomo fails on abs of a sum
    ),
    "cplex": Known(
        ("cplex_direct", "cplex"),
        LINEAR,
        "pip install cplex",
        {
            "mip_tolerances_integrality": 1e-9,
            "simplex_tolerances_feasibility": 1e-9,
            "simplex_tolerances_optimality": 1e-9,
        },
        {"mip_tolerances_mipgap": GAP, "mip_tolerances_absmipgap": 0.0},
        time_option="timelimit",
    ),
    "xpress": Known(
        ("xpress_direct_v2",),
        LINEAR,
        "pip install xpress",
        # By default it also drops every node within 1e-4 of its best solution.
        {"feastol": 1e-9, "miptol": 1e-9, "optimalitytol": 1e-9, "miprelcutoff": 0.0, "mipaddcutoff": 0.0},
        {"miprelstop": GAP},
        time_option="timelimit",
    ),
}

OTHER = Known((), LOCAL, "install it so that Pyomo's SolverFactory finds it")
"""Nothing is known of any other solver, so it gets the whole model and proves nothing."""


def recognise(text: str) -> str | None:
    """The known solver that an interface's name or class belongs to."""
    name = next((name for name in KNOWN if name in text.lower()), None)
    return "gurobi_minlp" if name == "gurobi" and "minlp" in text.lower() else name
