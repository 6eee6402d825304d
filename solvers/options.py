"""The options of a solve."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from ..data.fitting.records import Records
from ..data.options import ColumnOptions
from ..models.accounting import ACCOUNTINGS, DELIVERIES
from ..models.errors import InputError, SolverError, unknown
from ..models.fields import LARGEST, SMALLEST
from ..models.limits import NO_LIMITS, Limits
from ..models.options import Checked, Option, between, completed, declared
from .backends.protocol import AnySolver

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel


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
        between(0, 1), "Give a probability above 0 and below 1: 95% is 0.95.", flag="N",
    )]
    delivery: Annotated[str | None, Option(
        "on_call (the default), or consignment: each shipment leaves as soon as it is made", "on_call",
        lambda value: value in DELIVERIES, "Give 'on_call' or 'consignment'.", flag="NAME",
    )]
    pack_size: Annotated[float | str | None, Option(
        "ship whole packs of so many units; for a table it may name a column", None,
        lambda value: isinstance(value, str) or between(SMALLEST, LARGEST)(value),
        "Give the units in a pack, a number above 0.", flag="N",
    )]

    fill_rate: Annotated[float | str | None, Option(
        "the share of random demand to meet from stock; for a table it may name a column", None,
        lambda value: isinstance(value, str) or between(0, 1 - 1e-9)(value),
        "Give a share above 0 and below 1: 99% is 0.99.", flag="N",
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


class PartsOptions(TableOptions, ColumnOptions, total=False):
    fitted: Annotated[Records | list[Records] | None, Option(
        "what fit_rates and fit_demand found, to use for the parts of the same names",
    )]
    today: Annotated[str | None, Option(
        "the column with today's lot size, to add today's cost and the saving", flag="COLUMN",
    )]


class RowOptions(TypedDict, total=False):
    """Those that hold for every row of a group."""

    accounting: Annotated[str | None, declared(ModelOptions)["accounting"]]
    limits: Annotated[Limits | None, declared(ModelOptions)["limits"]._replace(meaning="limits on every row")]
    service_level: Annotated[float | None, declared(ModelOptions)["service_level"]]
    delivery: Annotated[str | None, declared(ModelOptions)["delivery"]]
    time_limit: Annotated[float | None, declared(RunOptions)["time_limit"]._replace(
        meaning="seconds for the group, after which the best plan found is given, unproven",
    )]


class GroupOptions(RowOptions, ColumnOptions, total=False):
    fitted: Annotated[Records | list[Records] | None, declared(PartsOptions)["fitted"]]
# fmt: on


class CannotExtendError(InputError, SolverError):
    """Enumeration was asked to solve a Pyomo model."""


def checked(given: Mapping[str, Any], kind: type) -> Checked:
    """All the options of a kind, after the rules between them."""
    options = completed(given, kind)
    _settle(options)
    return options


def _settle(options: Checked) -> None:
    """The rules between options."""
    if options.get("time_limit") == math.inf:
        options["time_limit"] = None
    if "accounting" in options:
        promise = next((name for name in ("fill_rate", "service_level") if options[name] is not None), None)
        accounting = options["accounting"]
        if accounting is None:
            options["accounting"] = "physical" if promise else "published"
        elif accounting not in ACCOUNTINGS:
            raise InputError(unknown("accounting", accounting, ACCOUNTINGS))
        elif promise and accounting != "physical":
            raise InputError(
                f"accounting is {accounting!r}, but {promise} needs 'physical'. Use that or leave it out."
            )
    if "solver" in options and options["solver"] is None:
        options["solver"] = "scip" if options["extend"] else "enumeration"
    elif options.get("extend") and options["solver"] == "enumeration":
        raise CannotExtendError(
            "Enumeration cannot keep what extend adds. Use solver='scip' or solver='highs'."
        )
    if options.get("fill_rate") is not None:
        _refuse_with_fill_rate(options)


def _refuse_with_fill_rate(options: Checked) -> None:
    clashes = {
        "service_level": (options["service_level"], "safety stock already covers late shipments"),
        "delivery 'consignment'": (options["delivery"] != "on_call", "a reorder point calls each one off"),
        "extend": (options.get("extend"), "safety stock is no part of the Pyomo model, but limits work"),
        "a solver": (options.get("solver", "enumeration") != "enumeration", "lotship searches these itself"),
    }
    for name, (is_given, reason) in clashes.items():
        if is_given:
            raise InputError(f"fill_rate cannot be combined with {name}: {reason}. Leave one out.")


def settled_for_group(given: Mapping[str, Any], what: str) -> Checked:
    """All the options of a table. Those that a group cannot take are refused by name."""
    for name in declared(PartsOptions).keys() - declared(GroupOptions).keys():
        if given.get(name) is not None:
            raise InputError(
                f"{what} cannot take {name}. Leave it out, or plan each row alone with solve_table."
            )
    return checked(
        completed({name: given[name] for name in given if given[name] is not None}, GroupOptions),
        PartsOptions,
    )
