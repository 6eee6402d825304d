"""The options of a solve. Each is declared here once, for mypy, `help()`, the checks and the command line."""

import inspect
import math
import textwrap
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple, TypedDict, TypeVar, get_args

from ..models.accounting import ACCOUNTINGS
from ..models.errors import InputError, SolverError, brief, unknown
from ..models.limits import NO_LIMITS, Limits
from .protocol import AnySolver

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

Checked = dict[str, Any]
"""Options that have been through `checked`: none is missing."""


class Option(NamedTuple):
    meaning: str
    default: object = None
    accepts: Callable[[Any], bool] = lambda _: True
    cure: str = ""
    flag: Literal["NAME", "N", "COUNT", "switch"] | None = None
    """What its flag takes, if it has one: text, a number as people write it, a whole number, or nothing."""


def _between(low: float, high: float) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, Real) and low < float(value) < high


# fmt: off
class ModelOptions(TypedDict, total=False):
    """Those that change the answer. `Case` has a field for each."""

    accounting: Annotated[str | None, Option(
        "published (the default), moments or physical", flag="NAME",
    )]
    limits: Annotated[Limits | None, Option(
        "limits on the plan", NO_LIMITS,
        lambda value: isinstance(value, Limits), "Give lotship.Limits(max_shipment_size=..., ...).",
    )]
    service_level: Annotated[float | None, Option(
        "the least probability that a shipment is ready in time; implies physical", None,
        _between(0, 1), "Give a probability above 0 and below 1: 95% is 0.95.", flag="N",
    )]


class RunOptions(TypedDict, total=False):
    time_limit: Annotated[float | None, Option(
        "seconds for each plan, after which the best found is given, unproven", None,
        lambda value: isinstance(value, Real) and float(value) > 0, "Give a number of seconds above 0.",
        flag="N",
    )]
    verbose: Annotated[bool, Option("show the solver's log", False, flag="switch")]


class SolveOptions(ModelOptions, RunOptions, total=False):
    solver: Annotated[AnySolver | None, Option(
        "enumeration (the default, or scip for an extended model), scip, highs or another", flag="NAME",
    )]
    extend: Annotated["Callable[[ConcreteModel], object] | None", Option(
        "a function that adds constraints or extra_cost to the Pyomo model, in place", None,
        callable, "Give a function that takes the Pyomo model.",
    )]


class TableOptions(SolveOptions, total=False):
    jobs: Annotated[int, Option(
        "processes to use with a solver (default: 1)", 1,
        lambda value: isinstance(value, int) and value >= 1, "Give a whole number of processes, 1 or more.",
        flag="COUNT",
    )]
    executor: Annotated[Executor | None, Option("where to run a solver's work, in place of jobs")]
    progress: Annotated[bool, Option("show progress on a terminal", False)]
# fmt: on


class UnknownOptionError(InputError, TypeError):
    """A keyword that the function does not take."""


class CannotExtendError(InputError, SolverError):
    """Enumeration was asked to solve a Pyomo model."""


@cache
def declared(kind: type) -> dict[str, Option]:
    return {name: get_args(hint)[1] for name, hint in kind.__annotations__.items()}


def checked(given: Mapping[str, Any], kind: type) -> Checked:
    """All the options of a kind, each as it was given or else its default."""
    known = declared(kind)
    options = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        if name not in known:
            raise UnknownOptionError(unknown("option", name, known))
        if value is not None:
            if not known[name].accepts(value):
                raise InputError(f"{name} is {brief(value)}. {known[name].cure}")
            options[name] = float(value) if known[name].flag == "N" and isinstance(value, Real) else value
    _settle(options)
    return options


def _settle(options: Checked) -> None:
    """The rules between options."""
    if options.get("time_limit") == math.inf:
        options["time_limit"] = None
    if "accounting" in options:
        is_physical, accounting = options["service_level"] is not None, options["accounting"]
        if accounting is None:
            options["accounting"] = "physical" if is_physical else "published"
        elif accounting not in ACCOUNTINGS:
            raise InputError(unknown("accounting", accounting, ACCOUNTINGS))
        elif is_physical and accounting != "physical":
            raise InputError(
                f"accounting is {accounting!r}, but service_level needs 'physical'. Use that or leave it out."
            )
    if "solver" in options and options["solver"] is None:
        options["solver"] = "scip" if options["extend"] else "enumeration"
    elif options.get("extend") and options["solver"] == "enumeration":
        raise CannotExtendError(
            "Enumeration cannot keep what extend adds. Use solver='scip' or solver='highs'."
        )


def only(options: Mapping[str, Any], kind: type) -> Checked:
    return {name: value for name, value in options.items() if name in declared(kind)}


Function = TypeVar("Function", bound=Callable[..., Any])


def lists_options(function: Function) -> Function:
    """Spell out a function's `**options: Unpack[...]` in its signature and its docstring."""
    signature, kind = inspect.signature(function), get_args(function.__annotations__["options"])[0]
    keyword, lines = inspect.Parameter.KEYWORD_ONLY, ["", "Options:"]
    parameters = list(signature.parameters.values())[:-1]
    for name, option in declared(kind).items():
        hint, default = get_args(kind.__annotations__[name])[0], None if name == "limits" else option.default
        parameters.append(inspect.Parameter(name, keyword, default=default, annotation=hint))
        lines += textwrap.wrap(
            f"{name}: {option.meaning}.", 100, initial_indent=" " * 4, subsequent_indent=" " * 8
        )
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *lines])
    return function
