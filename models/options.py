"""How an option is declared once, for mypy, `help()`, the checks and the command line."""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from .errors import InputError, brief, unknown

Checked = dict[str, Any]
"""Options that have been through `completed`: none is missing."""


class Option(NamedTuple):
    meaning: str
    default: object = None
    accepts: Callable[[Any], bool] = lambda _: True
    cure: str = ""
    flag: Literal["NAME", "N", "COUNT", "switch", "MARK", "COLUMN"] | None = None
    """What its flag takes, if it has one: text, a number as people write it, a whole number, or nothing."""


def between(low: float, high: float) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, Real | Decimal) and not isinstance(value, bool) and low < float(value) < high
    )


class UnknownOptionError(InputError, TypeError):
    """A keyword that the function does not take."""


@cache
def declared(kind: type) -> dict[str, Option]:
    return {name: get_args(hint)[1] for name, hint in kind.__annotations__.items()}


def completed(given: Mapping[str, Any], kind: type) -> Checked:
    """All the options of a kind, each as it was given or else its default."""
    known = declared(kind)
    options = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        if name not in known:
            raise UnknownOptionError(unknown("option", name, known))
        if value is not None:
            if not known[name].accepts(value):
                raise InputError(f"{name} is {brief(value)}. {known[name].cure}")
            options[name] = float(value) if known[name].flag == "N" and not isinstance(value, str) else value
    return options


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
