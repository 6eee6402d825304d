"""What lotship asks of a solver."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol, runtime_checkable

from ...models.errors import SolverError

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


class Refusal(SolverError):
    """The solver cannot take this policy or constraint exactly."""


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a solver can do. It decides the route taken and whether an answer counts as proven."""

    nonlinear: bool
    integer: bool
    proves: bool
    """It finds the global optimum of what it accepts, and its "infeasible" is a proof."""


@dataclass(frozen=True)
class SolverResult:
    """How a solve ended. The status `stopped` means that a limit was reached before a proof."""

    status: Literal["optimal", "infeasible", "stopped"]
    has_solution: bool
    """A solution has been loaded into the model's variables."""
    bound: float | None = None
    """The solver's own lower bound on the model's objective. Only a linear programme is proven without."""


@runtime_checkable
class Solver(Protocol):
    """Any object with these three members can be passed as `solver=`."""

    name: str
    capabilities: Capabilities

    def solve(self, model: "ConcreteModel", time_limit: float | None, verbose: bool) -> SolverResult:
        """Minimise a Pyomo model's objective and load the solution, if any, into its variables."""
        ...


class PyomoEngine(Protocol):
    """A solver object from one of Pyomo's factories."""

    def available(self) -> object: ...


AnySolver = str | Solver | PyomoEngine
