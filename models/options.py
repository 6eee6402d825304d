"""How options are declared, checked and held.

A `...Keywords` class is a `TypedDict` that declares the keywords of a public function, once for mypy,
`help()`, the checks, the flags and the page. An `...Options` class is a frozen dataclass that holds the
checked values and their defaults, and is what the code passes around.
"""

import inspect
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cache
from numbers import Real
from typing import Any, Literal, NamedTuple, Self, TypeVar, get_args

from .errors import InputError, brief, unknown

Kind = Literal[
    "NAME", "MARK", "COLUMN", "CONDITION", "HEADER=FIELD", "FIELD=VALUE", "LIST", "TEXT",
    "FILE", "DATE", "N", "COUNT", "switch", "off switch", "switch or CONDITION",
]  # fmt: skip
"""What a flag takes. N is a number as people write it, and COUNT a whole one. An off switch is `--no-...`."""


class Option(NamedTuple):
    """What a keyword means and accepts, the cure for any other value, and how users are asked for it."""

    meaning: str
    accepts: Callable[[Any], bool] = lambda _: True
    cure: str = ""
    flag: Kind | None = None
    """With this it has a flag, and a key in a settings file."""
    repeats: bool = False
    """Whether the flag may be given several times."""
    label: str = ""
    """With this it has a control on the page."""
    choices: Mapping[str | None, str] = {}
    """The values that its control offers, each with its words. `None` stands for the default."""
    default: Any = None
    """Its value in a class that is `holding` its keywords."""
    tidy: Callable[[Any], Any] = lambda value: value
    """Turns an accepted value into the one that is kept. It may raise an `InputError`."""


def between(low: float, high: float) -> Callable[[Any], bool]:
    """Return a test of whether a value is a number that lies strictly between two others."""
    return lambda value: (
        isinstance(value, Real | Decimal) and not isinstance(value, bool) and low < float(value) < high
    )


class UnknownOptionError(InputError, TypeError):
    """A keyword that the function does not take."""


@cache
def declared(keywords: type) -> dict[str, Option]:
    """Return the options that a `...Keywords` class declares, by name."""
    return {name: get_args(hint)[1] for name, hint in keywords.__annotations__.items()}


Narrower = TypeVar("Narrower", bound="Options")
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of the classes that hold checked options."""

    @classmethod
    def of(cls, given: Mapping[str, Any], keywords: type) -> Self:
        """Check the keywords that a user gave against the class that declares them."""
        known, values = declared(keywords), {}
        for name, value in given.items():
            if name not in known:
                raise UnknownOptionError(unknown("option", name, known))
            if value is not None:
                if not known[name].accepts(value):
                    raise InputError(f"{name} is {brief(value)}. {known[name].cure}").about(name)
                is_number = known[name].flag == "N" and not isinstance(value, str)
                values[name] = float(value) if is_number else known[name].tidy(value)
        return cls(**values)

    def only(self, kind: type[Narrower]) -> Narrower:
        """Return these options as an instance of another class. Those that it alone has get defaults."""
        return kind(**self.values_for(kind))

    def values_for(self, kind: type["Options"]) -> dict[str, Any]:
        """Return, by name, those of these options that another class has too."""
        return {field.name: getattr(self, field.name) for field in fields(kind) if field.name in vars(self)}

    def as_keywords(self, keywords: type) -> dict[str, Any]:
        """Return the keywords with which to pass these options on to a public function."""
        return {name: getattr(self, name) for name in declared(keywords)}


def holding(keywords: type) -> Callable[[type[Narrower]], type[Narrower]]:
    """Give a class of options a field for each keyword that it lacks, so that none is declared twice."""

    def extend(kind: type[Narrower]) -> type[Narrower]:
        own = {field.name for field in fields(kind)}
        for name, option in declared(keywords).items():
            if name not in own:
                kind.__annotations__[name] = Any
                setattr(kind, name, option.default)
        return dataclass(frozen=True, kw_only=True)(kind)

    return extend


def lists_options(function: Function) -> Function:
    """Spell out a function's `**options: Unpack[...]` in its signature and its docstring.

    The signature shows `None` for each option, which always asks for its default.
    """
    (keywords,) = get_args(function.__annotations__["options"])
    signature, lines = inspect.signature(function), ["", "Options:"]
    parameters = list(signature.parameters.values())[:-1]
    for name, option in declared(keywords).items():
        hint = get_args(keywords.__annotations__[name])[0]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
        )
        line = f"{name}: {option.meaning}."
        lines += textwrap.wrap(line, 100, initial_indent=" " * 4, subsequent_indent=" " * 8)
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", *lines])
    return function
