"""Walking a Pyomo expression."""

from collections.abc import Iterator
from typing import Any


def nodes(expression: Any) -> Iterator[Any]:
    """Every operation, variable and number in an expression. It ends even if that holds itself."""
    waiting, opened = [expression], set()
    while waiting:
        yield (node := waiting.pop())
        if id(node) not in opened and getattr(node, "is_expression_type", bool)():
            opened.add(id(node))
            waiting.extend(node.args)
