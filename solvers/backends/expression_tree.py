"""Walking a Pyomo expression."""

from collections.abc import Iterator
from typing import Any


def nodes(expression: Any) -> Iterator[Any]:
    """Yields every operation, variable and number in an expression, even one that contains itself."""
    stack, visited = [expression], set()
    while stack:
        yield (node := stack.pop())
        if id(node) not in visited and getattr(node, "is_expression_type", bool)():
            visited.add(id(node))
            stack.extend(node.args)
