"""Pyomo expressions in a standard form, in which they can be scaled and written over other variables."""

import math
import operator
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.core import expr
from pyomo.repn import generate_standard_repn

Substitution = Mapping[int, Any]
"""For the `id` of each variable, the number or expression that takes its place."""

UNDEFINED = (ArithmeticError, ValueError, TypeError)
"""What evaluating log(0), 1/0 or a root of −1 raises."""


@dataclass(frozen=True)
class StandardForm:
    """An expression with its like terms collected: constant + Σ factor·product + nonlinear.

    Each of the `terms` is a factor and a product of one or two variables. `nonlinear` is the rest, if there
    is any. Fixed variables count as numbers, and terms with a factor of 0 are left out.
    """

    constant: float
    terms: list[tuple[float, tuple[Any, ...]]]
    nonlinear: Any = None

    @classmethod
    def of(cls, expression: Any) -> Self:
        """Returns the standard form of a Pyomo expression or a number."""
        parts = generate_standard_repn(expression)
        products = [*((variable,) for variable in parts.linear_vars), *parts.quadratic_vars]
        factors = map(float, (*parts.linear_coefs, *parts.quadratic_coefs))
        terms = [(factor, tuple(each)) for factor, each in zip(factors, products, strict=True) if factor]
        return cls(float(parts.constant), terms, parts.nonlinear_expr)

    def variables(self) -> Iterator[Any]:
        """Yields the variables that are not fixed. One may come more than once."""
        for _, product in self.terms:
            yield from product
        if self.nonlinear is not None:
            yield from expr.identify_variables(self.nonlinear, include_fixed=False)

    def is_linear(self) -> bool:
        """Says whether there is no product of two variables and no other nonlinear part."""
        return self.nonlinear is None and all(len(product) == 1 for _, product in self.terms)

    def expression(self, substitution: Substitution | None = None) -> Any:
        """Returns the form as a Pyomo expression, without its constant."""
        new = dict(substitution or {})
        terms = sum(factor * math.prod(new.get(id(v), v) for v in product) for factor, product in self.terms)
        return terms if self.nonlinear is None else terms + expr.replace_expressions(self.nonlinear, new)

    def substituted(self, substitution: Substitution) -> "StandardForm":
        """Returns the form with other variables or numbers in its variables' places."""
        form = StandardForm.of(self.expression(substitution) + self.constant)
        if form.nonlinear is None:
            return form
        nonlinear = sum(math.prod(factored(part)) for part in addends(form.nonlinear))
        return StandardForm.of(StandardForm(0, form.terms).expression() + nonlinear + form.constant)

    def scale(self, values: Substitution) -> float:
        """Returns the size at `values` of the largest continuous term, or else the least integer factor.

        Integer terms do not count beside continuous ones: a big M must not loosen the constraint that it
        switches.
        """
        sizes = [
            abs(factor * math.prod(values[id(variable)] for variable in product))
            for factor, product in self.terms
            if not all(variable.is_integer() for variable in product)
        ]
        for part in addends(self.nonlinear):
            # It may be 0 here by chance, as log(1) is, so its slopes count too.
            here = value_of(part, values)
            moved = ({**values, id(v): values[id(v)] * 1.001} for v in expr.identify_variables(part))
            sizes += [abs(here), *(1000 * abs(value_of(part, nearby) - here) for nearby in moved)]
        sizes = [size for size in sizes if size < math.inf]
        return max(sizes) if sizes else min((abs(factor) for factor, _ in self.terms), default=0.0)

    def term_values(self, values: Substitution) -> list[float]:
        """Returns the value of each term and of the constant. A term that is undefined there gives NaN."""
        terms = [factor * math.prod(values[id(v)] for v in product) for factor, product in self.terms]
        return [*terms, *(value_of(part, values) for part in addends(self.nonlinear)), self.constant]


def value_of(expression: Any, values: Substitution | None = None) -> float:
    """Returns an expression's value, or NaN if it has none. A variable that `values` lacks has its own."""
    try:
        return float(_evaluated(expression, values or {}))
    except UNDEFINED:
        return math.nan


def _evaluated(node: Any, values: Substitution) -> Any:
    """Does what `pyo.value` does, many times faster, and without putting the values into the variables."""
    if not hasattr(node, "is_expression_type"):
        return node
    if not node.is_expression_type():
        return values[id(node)] if id(node) in values else node(exception=False)
    if type(node) is expr.Expr_ifExpression:  # the other branch may have no value
        return _evaluated(node.args[1 if _evaluated(node.args[0], values) else 2], values)
    return node._apply_operation([_evaluated(argument, values) for argument in node.args])


def addends(expression: Any) -> list[Any]:
    """Returns the parts of a sum, nested sums included. None has no parts."""
    if isinstance(expression, expr.SumExpression):
        return [part for argument in expression.args for part in addends(argument)]
    return [] if expression is None else [expression]


def factored(node: Any) -> tuple[float, Any]:
    """Splits an expression into a factor that is not negative and an expression whose numbers are near 1.

    A solver takes 1e-12 for 0 even inside log(1e12·x), and it bounds log(1/x) far worse than −log(x).
    """
    if pyo.is_fixed(node):
        return abs(value := pyo.value(node)), math.copysign(1, value)
    if not node.is_expression_type() or isinstance(node, expr.Expr_ifExpression):
        return 1.0, node
    parts = [factored(argument) for argument in node.args]
    name, (factor, inner) = node.getname(), parts[0]
    if isinstance(node, expr.SumExpression):
        largest = max(factor for factor, _ in parts) or 1.0
        return largest, sum(factor / largest * inner for factor, inner in parts)
    if isinstance(node, expr.ProductExpression | expr.DivisionExpression):
        combine = operator.mul if isinstance(node, expr.ProductExpression) else operator.truediv
        other_factor, other = parts[1]
        return combine(factor, other_factor), combine(inner, other)
    if isinstance(node, expr.PowExpression) and pyo.is_fixed(node.args[1]):
        return factor ** (power := pyo.value(node.args[1])), inner**power
    if name in ("neg", "abs", "sqrt"):
        return math.sqrt(factor) if name == "sqrt" else factor, node.create_node_with_local_data((inner,))
    if name == "log":
        is_inverse = isinstance(inner, expr.DivisionExpression) and pyo.is_fixed(inner.args[0])
        logarithm = -pyo.log(inner.args[0] * inner.args[1]) if is_inverse else pyo.log(inner)
        return 1.0, math.log(factor) + logarithm
    if isinstance(node, expr.UnaryFunctionExpression):
        return 1.0, node.create_node_with_local_data((factor * inner,))
    return 1.0, node
