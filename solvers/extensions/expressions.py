"""An expression with its like terms collected, which can be written again over other variables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.core.expr import (
    DivisionExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
    UnaryFunctionExpression,
    identify_variables,
    replace_expressions,
)
from pyomo.repn import generate_standard_repn

Substitution = Mapping[int, Any]
"""For the `id` of each variable, the number or expression that takes its place."""

UNDEFINED = (ArithmeticError, ValueError, TypeError)
"""What evaluating log(0), 1/0 or a root of −1 raises."""


@dataclass(frozen=True)
class Form:
    """constant + Σ factor·(one or two variables) + curved. Fixed variables and zero factors are gone."""

    constant: float
    terms: list[tuple[float, tuple[Any, ...]]]
    curved: Any = None

    @classmethod
    def of(cls, expression: Any) -> Self:
        parts = generate_standard_repn(expression)
        products = [*((variable,) for variable in parts.linear_vars), *parts.quadratic_vars]
        factors = map(float, (*parts.linear_coefs, *parts.quadratic_coefs))
        terms = [(factor, tuple(each)) for factor, each in zip(factors, products, strict=True) if factor]
        return cls(float(parts.constant), terms, parts.nonlinear_expr)

    def variables(self) -> Iterator[Any]:
        for _, product in self.terms:
            yield from product
        if self.curved is not None:
            yield from identify_variables(self.curved, include_fixed=False)

    def is_linear(self) -> bool:
        return self.curved is None and all(len(product) == 1 for _, product in self.terms)

    def expression(self, substitution: Substitution | None = None) -> Any:
        """All but the constant."""
        swap = dict(substitution or {})
        terms = sum(factor * math.prod(swap.get(id(v), v) for v in product) for factor, product in self.terms)
        return terms if self.curved is None else terms + replace_expressions(self.curved, swap)

    def over(self, substitution: Substitution) -> "Form":
        """The same with other variables or numbers in the variables' places."""
        form = Form.of(self.expression(substitution) + self.constant)
        if form.curved is None:
            return form
        curved = sum(math.prod(balanced(part)) for part in addends(form.curved))
        return Form.of(Form(0, form.terms).expression() + curved + form.constant)

    def scale(self, values: Substitution) -> float:
        """The size of the largest part that can vary smoothly, or else of the least whole step.

        A step does not count beside a smooth part: a big M must not loosen the constraint it switches.
        """
        sizes = [
            abs(factor * math.prod(values[id(variable)] for variable in product))
            for factor, product in self.terms
            if not all(variable.is_integer() for variable in product)
        ]
        for part in addends(self.curved):
            # It may be 0 here by chance, as log(1) is, so its slopes count too.
            here = _value(part, values)
            moved = ({**values, id(v): values[id(v)] * 1.001} for v in identify_variables(part))
            sizes += [abs(here), *(1000 * abs(_value(part, nearby) - here) for nearby in moved)]
        sizes = [size for size in sizes if size < math.inf]
        return max(sizes) if sizes else min((abs(factor) for factor, _ in self.terms), default=0.0)

    def parts(self, values: Substitution) -> list[float]:
        """The value of each term and of the constant. NaN where there is none."""
        terms = [factor * math.prod(values[id(v)] for v in product) for factor, product in self.terms]
        return [*terms, *(_value(part, values) for part in addends(self.curved)), self.constant]


def _value(expression: Any, values: Substitution) -> float:
    try:
        return float(pyo.value(replace_expressions(expression, dict(values)), exception=False))
    except UNDEFINED:
        return math.nan


def addends(expression: Any) -> list[Any]:
    """The parts of a sum."""
    if isinstance(expression, SumExpression):
        return [part for argument in expression.args for part in addends(argument)]
    return [] if expression is None else [expression]


def balanced(node: Any) -> tuple[float, Any]:
    """An expression as a factor, not below 0, times one whose numbers are near 1.

    A solver takes 1e-12 for 0 even inside log(1e12·x), and it bounds log(1/x) far worse than −log(x).
    """
    if pyo.is_fixed(node):
        return abs(value := pyo.value(node)), math.copysign(1, value)
    if not node.is_expression_type():
        return 1.0, node
    parts, name = [balanced(argument) for argument in node.args], node.getname()
    factor, inner = parts[0]
    if isinstance(node, SumExpression):
        most = max(factor for factor, _ in parts) or 1.0
        return most, sum(factor / most * inner for factor, inner in parts)
    if isinstance(node, ProductExpression):
        return factor * parts[1][0], inner * parts[1][1]
    if isinstance(node, DivisionExpression):
        return factor / parts[1][0], inner / parts[1][1]
    if isinstance(node, PowExpression) and pyo.is_fixed(node.args[1]):
        return factor ** (power := pyo.value(node.args[1])), inner**power
    if name in ("neg", "abs", "sqrt"):
        return math.sqrt(factor) if name == "sqrt" else factor, node.create_node_with_local_data((inner,))
    if name == "log":
        is_inverse = isinstance(inner, DivisionExpression) and pyo.is_fixed(inner.args[0])
        return 1.0, math.log(factor) + (
            -pyo.log(inner.args[0] * inner.args[1]) if is_inverse else pyo.log(inner)
        )
    if isinstance(node, UnaryFunctionExpression):
        return 1.0, node.create_node_with_local_data((factor * inner,))
    return 1.0, node
