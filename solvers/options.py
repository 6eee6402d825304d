"""Declares the options of a solve. `models/options.py` explains the two kinds of class."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypedDict

from ..data.options import ColumnKeywords, PartsOptions, Records
from ..models.accounting import ACCOUNTINGS, DELIVERIES
from ..models.case import ModelOptions
from ..models.errors import InputError, SolverError, brief
from ..models.fields import LARGEST, SMALLEST
from ..models.limits import Limits
from ..models.options import Option, between, declared
from .backends.protocol import AnySolver

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

ExtensionFunction: TypeAlias = "Callable[[ConcreteModel], object]"
Extend: TypeAlias = "ExtensionFunction | Sequence[ExtensionFunction] | None"


class CannotExtendError(InputError, SolverError):
    """Enumeration was asked to solve a Pyomo model."""


@dataclass(frozen=True, kw_only=True)
class SolveOptions(ModelOptions):
    """The options of the model, and how to solve it. `TableKeywords` describes each option."""

    time_limit: float | None = None
    verbose: bool = False
    solver: AnySolver = ""
    """If none is given it is SCIP for an extended model, and else enumeration."""
    extend: Any = None
    """A function, or a tuple of one or more functions."""
    jobs: int = 1
    executor: Executor | None = None
    progress: bool | None = None
    """If it is not given, it is on for an extended model."""

    @property
    def extensions(self) -> tuple[Callable[..., object], ...]:
        """The functions of `extend`, in order."""
        return (self.extend,) if callable(self.extend) else self.extend or ()

    @property
    def parameters(self) -> list[str]:
        """The names of the extensions' own parameters."""
        return [name for function in self.extensions for name in _parameters(function)]

    def extend_with(self, values: Mapping[str, Any]) -> tuple[Callable[..., object], ...]:
        """Return the extensions, each with those of these values that are its parameters."""
        return tuple(
            partial(function, **{name: values[name] for name in _parameters(function) if name in values})
            for function in self.extensions
        )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.progress is None and self.extend:
            object.__setattr__(self, "progress", True)
        if self.solver == "":
            object.__setattr__(self, "solver", "scip" if self.extend else "enumeration")
        elif self.extend and self.solver == "enumeration":
            raise CannotExtendError(
                "Enumeration cannot keep what extend adds. Use solver='scip' or solver='highs'."
            )
        if self.extend:
            reason = "safety stock is no part of the Pyomo model, but limits work"
            self.refuse_with_fill_rate("extend", reason)
        if self.solver != "enumeration":
            self.refuse_with_fill_rate("a solver", "lotship searches these itself")


@dataclass(frozen=True, kw_only=True)
class TableOptions(SolveOptions, PartsOptions):
    """How to read a table of parts and how to solve it."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.today_lot is not None and self.today is None:
            raise InputError(
                f"today_lot is {brief(self.today_lot)}, but today is not given. Name the column with the "
                "size of today's shipments, as with --today COLUMN (today= in Python). If each lot is "
                "shipped whole, that is the column of the lot."
            )


def group_options(given: Mapping[str, Any], function: str) -> TableOptions:
    """Check the keywords of a function that plans rows together. Refuse those of `solve_table` alone."""
    given = {name: value for name, value in given.items() if value is not None}
    for name in given.keys() & declared(PartsKeywords).keys() - declared(GroupKeywords).keys():
        raise InputError(
            f"{function} cannot take {name}. Leave it out, or plan each row alone with solve_table."
        )
    return TableOptions.of(given, GroupKeywords)


def _parameters(function: Callable[..., object]) -> list[str]:
    """Return the names of the parameters, after the model, that an extension takes as keywords."""
    try:
        _, *others = inspect.signature(function).parameters.values()
    except ValueError:  # it has no signature, or takes nothing
        return []
    return [each.name for each in others if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]


def _extensions(given: Any) -> Any:
    if callable(given):
        return given
    for at, entry in enumerate(given):
        if not callable(entry):
            raise InputError(f"extend[{at}] is {brief(entry)}. Give a function that takes the Pyomo model.")
    return tuple(given) or None


# fmt: off
class ModelKeywords(TypedDict, total=False):
    """The keywords that change the answer."""

    accounting: Annotated[str | None, Option(
        "published (the default), moments or physical",
        lambda value: value != "", "Give published, moments or physical.", flag="NAME", label="Accounting",
        choices={name: name for name in reversed(ACCOUNTINGS)},
    )]
    limits: Annotated[Limits | None, Option(
        "limits on the plan",
        lambda value: isinstance(value, Limits), "Give lotship.Limits(max_shipment_size=..., ...).",
    )]
    service_level: Annotated[float | None, Option(
        "the least probability that a shipment is ready in time; implies physical",
        between(0, 1), "Give a probability above 0 and below 1: 95% is 0.95.", flag="N",
    )]
    delivery: Annotated[str | None, Option(
        "on_call (the default), or consignment: each shipment leaves as soon as it is made",
        lambda value: value in DELIVERIES, "Give 'on_call' or 'consignment'.", flag="NAME", label="Delivery",
        choices={None: "on call", "consignment": "on consignment"},
    )]
    pack_size: Annotated[float | str | None, Option(
        "ship whole packs of so many units; for a table it may name a column",
        lambda value: isinstance(value, str) or between(SMALLEST, LARGEST)(value),
        "Give the units in a pack, a number above 0.", flag="N",
    )]
    fill_rate: Annotated[float | str | None, Option(
        "the share of random demand to meet from stock; for a table it may name a column",
        lambda value: isinstance(value, str) or between(0, 1 - 1e-9)(value),
        "Give a share above 0 and below 1: 99% is 0.99.", flag="N",
    )]


class RunKeywords(TypedDict, total=False):
    """The keywords that control how long a solve runs and what it shows."""
    time_limit: Annotated[float | None, Option(
        "seconds for each plan, after which the best found is given, unproven",
        lambda value: isinstance(value, Real) and float(value) > 0, "Give a number of seconds above 0.",
        flag="N",
    )]
    verbose: Annotated[bool, Option("show the solver's log", flag="switch")]


class ExtendKeywords(ModelKeywords, total=False):
    """The keywords that pose a problem, with any extension of it."""
    extend: Annotated[Extend, Option(
        "a function that extends the Pyomo model in place, or a list of them",
        lambda value: callable(value) or isinstance(value, list | tuple),
        "Give a function that takes the Pyomo model.", tidy=_extensions,
    )]


class SolveKeywords(ExtendKeywords, RunKeywords, total=False):
    """The keywords of a function that solves one problem."""
    solver: Annotated[AnySolver | None, Option(
        "enumeration (the default, or scip for an extended model), scip, highs or another",
        lambda value: value != "", "Give a solver's name, such as highs.", flag="NAME",
    )]


class CompareKeywords(SolveKeywords, total=False):
    """The keywords of a function that solves one problem many times."""
    progress: Annotated[bool, Option("show progress on a terminal (the default for an extended model)")]


class TableKeywords(CompareKeywords, total=False):
    """The keywords of a function that solves many problems, which it may do in parallel."""
    jobs: Annotated[int, Option(
        "processes to use with a solver (default: 1)",
        lambda value: isinstance(value, int) and value >= 1, "Give a whole number of processes, 1 or more.",
        flag="COUNT",
    )]
    executor: Annotated[Executor | None, Option("where to run a solver's work, in place of jobs")]


class PartsKeywords(TableKeywords, ColumnKeywords, total=False):
    """The keywords of a function that reads a user's table of parts and solves each row."""
    fitted: Annotated[Records | list[Records] | None, Option(
        "estimates fitted to records, to use for the parts of the same names", flag="FILE", repeats=True,
    )]
    today: Annotated[str | None, Option(
        "the column with today's order quantity, to add today's cost and the saving; without today_lot, "
        "each order is taken to have a set-up of its own", flag="COLUMN",
    )]
    today_lot: Annotated[float | str | None, Option(
        "what the vendor makes in one run today, or the column that says so",
        lambda value: isinstance(value, str) or between(SMALLEST, LARGEST)(value),
        "Give the units in today's lot, a number above 0, or the header of a column.", flag="N",
    )]


class RowKeywords(TypedDict, total=False):
    """The keywords that hold for every row of a group."""

    accounting: Annotated[str | None, declared(ModelKeywords)["accounting"]]
    limits: Annotated[Limits | None, declared(ModelKeywords)["limits"]._replace(
        meaning="limits on every row",
    )]
    service_level: Annotated[float | None, declared(ModelKeywords)["service_level"]]
    delivery: Annotated[str | None, declared(ModelKeywords)["delivery"]]
    time_limit: Annotated[float | None, declared(RunKeywords)["time_limit"]._replace(
        meaning="seconds for the group, after which the best plan found is given, unproven",
    )]


class GroupKeywords(RowKeywords, ColumnKeywords, total=False):
    """The keywords of a function that reads a table and plans its rows together."""
    fitted: Annotated[Records | list[Records] | None, declared(PartsKeywords)["fitted"]]
# fmt: on
