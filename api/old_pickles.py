"""All that is needed to open the pickles of earlier releases.

A pickle names each class by its module. Importing lotship, which opening any of its pickles does, makes the
names of earlier releases lead to today's classes. When a class that users may have pickled moves or is
renamed, add its old name here.
"""

import sys
from collections.abc import Iterator, Mapping
from types import ModuleType, SimpleNamespace
from typing import Any

import pandas as pd

from .data.parsing.cells import Formatted, Padded, Unpriced
from .data.parsing.numbers import AmbiguousError, Unreadable
from .data.parsing.units import Unit
from .data.readers.find_table import NoHeaderError
from .models.case import Case
from .models.cost import Shape
from .models.fields import LIMIT_FIELDS, PROBLEM_FIELDS
from .models.limits import Limits
from .models.problem import Problem
from .models.results.group import GroupPlan, member_plan
from .models.results.plan import Plan
from .solvers.backends.protocol import Capabilities, Refusal, SolverResult
from .solvers.backends.registry import UnknownSolverError


class _Attributes(SimpleNamespace):
    """Stands in for an internal object, of which only the attributes are needed."""


class _Values(tuple[Any, ...]):
    """Stands in for an internal named tuple."""

    def __new__(cls, *values: Any) -> "_Values":
        return super().__new__(cls, values)


def _group_plans(
    grid: Any, found: tuple[Any, Any, Shape], shares: Mapping[str, Any], gap: float, note: str
) -> Iterator[Plan]:
    """The plans of a `GroupPlan` of format version 2, which stored the solver's arrays in their place."""
    (counts, lots, shape), items, options = found, grid.items, grid.options
    for row, n in enumerate(counts.astype(int).tolist()):
        cells = {name: column[row] for name, column in (items.cells | dict(shares)).items()}
        values = items.defaults | {name: cell for name, cell in cells.items() if not pd.isna(cell)}
        problem = Problem(**{name: values[name] for name in values.keys() & PROBLEM_FIELDS})
        limits = Limits(**{name: values[name] for name in values.keys() & LIMIT_FIELDS})
        limits = limits.tightest(items.limits)
        case = Case(problem, options["accounting"], limits, options["service_level"], options["delivery"])
        yield member_plan(
            case, grid.families[0], n, lots[row], shape.growth[row], shape.steps[row], gap, note
        )


_OLD_NAMES: dict[str, dict[str, Any]] = {
    "data.cells": {"Formatted": Formatted, "Padded": Padded, "Unpriced": Unpriced},
    "data.items": {"Items": _Attributes},
    "data.layout": {"NoHeaderError": NoHeaderError},
    "data.parsing": {"AmbiguousError": AmbiguousError, "Unreadable": Unreadable},
    "data.units": {"Unit": Unit},
    "models.group": {"GroupPlan": GroupPlan},
    "models.plan": {"Plan": Plan},
    "models.safety": {"Buffer": _Values, "Risk": _Values},
    "solvers.catalogue": {"UnknownSolverError": UnknownSolverError},
    "solvers.grid": {"Grid": _Attributes},
    "solvers.groups.rows": {"Schedules": _Values, "_plans": _group_plans},
    "solvers.protocol": {"Capabilities": Capabilities, "Refusal": Refusal, "SolverResult": SolverResult},
}

for _module, _names in _OLD_NAMES.items():
    vars(sys.modules.setdefault(f"lotship.{_module}", ModuleType(f"lotship.{_module}"))).update(_names)
