"""Pyomo's interval arithmetic and feasibility-based bound tightening (FBBT), for any expression."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr, fbbt
from pyomo.core.expr import Expr_ifExpression, ExpressionReplacementVisitor, UnaryFunctionExpression

from ..backends.expression_tree import nodes


def tighten_by(row: Any) -> None:
    """Tightens the bounds of a constraint's variables, as far as Pyomo knows its functions.

    It raises Pyomo's `InfeasibleConstraintException` if the bounds leave the constraint no solution.
    """
    if any(isinstance(node, Expr_ifExpression) for node in nodes(row.body)):
        return  # Pyomo would take the condition for a constraint, and cut off the plans of the other branch
    try:
        with _quietly():
            fbbt(row)
    except InfeasibleConstraintException:
        raise
    except Exception:  # it does not know every kind of expression
        return


def least_value(expression: Any) -> float | None:
    """Returns a lower bound on an expression within its variables' bounds, or None if it finds none."""
    try:
        with _quietly():
            least: float | None = compute_bounds_on_expr(_WithoutSteps().walk_expression(expression))[0]
    except Exception:
        return None
    return least


@contextmanager
def _quietly() -> Iterator[None]:
    """Silences Pyomo's warnings about functions that it cannot bound, and about multiplying 0 by infinity."""

    def is_error(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.ERROR

    logger = logging.getLogger(fbbt.__module__)
    logger.addFilter(is_error)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        logger.removeFilter(is_error)


class _WithoutSteps(ExpressionReplacementVisitor):
    """Replaces the step functions, for which Pyomo has no intervals, by expressions that cover their values.

    ceil and floor become their argument, give or take up to 1. Expr_if becomes any mix of its two branches.
    """

    def exitNode(self, node: Any, data: Any) -> Any:
        node = super().exitNode(node, data)
        if isinstance(node, Expr_ifExpression):
            _, if_true, if_false = node.args
            return if_false + _between(0, 1) * (if_true - if_false)
        if isinstance(node, UnaryFunctionExpression) and node.getname() in ("ceil", "floor"):
            return node.args[0] + (_between(0, 1) if node.getname() == "ceil" else _between(-1, 0))
        return node


def _between(low: float, high: float) -> Any:
    variable = pyo.Var(bounds=(low, high))
    variable.construct()
    return variable
