"""Defect and inspection-error rates: fixed numbers or distributions on 0..1."""

import math
import sys
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol, TypeAlias, runtime_checkable

import numpy as np

from .errors import InputError, brief

Number: TypeAlias = Any
"""A float, a NumPy array or a Pyomo expression. The formulas serve all three."""


@runtime_checkable
class Distribution(Protocol):
    """The part of a frozen `scipy.stats` distribution that lotship uses.

    The methods give the mean, the variance, the range of values, a quantile and random draws. `Uniform` and
    `Beta` have them too, so that they can be used without loading SciPy.
    """

    def mean(self) -> float: ...
    def var(self) -> float: ...
    def support(self) -> tuple[float, float]: ...
    def ppf(self, probability: np.ndarray, /) -> np.ndarray: ...
    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray: ...


Rate: TypeAlias = float | Distribution


@dataclass(frozen=True)
class Uniform:
    """A rate that is equally likely anywhere from `low` to `high`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        ends: tuple[Any, Any] = (self.low, self.high)
        if not all(isinstance(end, Real) for end in ends) or not 0 <= self.low <= self.high <= 1:
            raise InputError(
                f"uniform({brief(self.low)}, {brief(self.high)}) is not a range of rates. "
                "Give two numbers from 0 to 1, the lower first: 0 to 20% is uniform(0, 0.2)."
            )

    def mean(self) -> float:
        return (self.low + self.high) / 2

    def var(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def support(self) -> tuple[float, float]:
        return self.low, self.high

    def ppf(self, probability: np.ndarray, /) -> np.ndarray:
        return self.low + (self.high - self.low) * probability

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return random_state.uniform(self.low, self.high, size)

    def __str__(self) -> str:
        return f"uniform({self.low:.15g}, {self.high:.15g})"


@dataclass(frozen=True)
class Beta:
    """A rate with a beta distribution, whose mean is a / (a + b). The larger a + b, the less it varies."""

    a: float
    b: float

    def __post_init__(self) -> None:
        shapes: tuple[Any, Any] = (self.a, self.b)
        if not all(isinstance(shape, Real) and 0 < float(shape) < 1e30 for shape in shapes):
            raise InputError(
                f"beta({brief(self.a)}, {brief(self.b)}) is not a distribution. "
                "Give two numbers above 0: beta(2, 18) has a mean of 10%."
            )

    def mean(self) -> float:
        return self.a / (self.a + self.b)

    def var(self) -> float:
        return self.mean() * (1 - self.mean()) / (self.a + self.b + 1)

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def ppf(self, probability: np.ndarray, /) -> np.ndarray:
        from scipy.special import betaincinv, ndtri

        if min(self.a, self.b) > 1e7:  # as good as normal, and SciPy's inverse grows slow and then gives NaN
            return self.mean() + math.sqrt(self.var()) * ndtri(probability)
        return betaincinv(self.a, self.b, probability)

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return random_state.beta(self.a, self.b, size)

    def __str__(self) -> str:
        return f"beta({self.a:.15g}, {self.b:.15g})"


@dataclass(frozen=True)
class RandomVariable:
    """A random variable of SciPy's newer interface, such as `stats.Uniform(a=0, b=0.2)`, as a rate."""

    variable: Any

    def mean(self) -> float:
        return self.variable.mean()

    def var(self) -> float:
        return self.variable.variance()

    def support(self) -> tuple[float, float]:
        return self.variable.support()

    def ppf(self, probability: np.ndarray, /) -> np.ndarray:
        return self.variable.icdf(probability)

    def rvs(self, size: int, random_state: np.random.Generator) -> np.ndarray:
        return self.variable.sample(size, rng=random_state)


def as_distribution(value: Any) -> Distribution | None:
    """Return a distribution of either of SciPy's interfaces as a `Distribution`, and None for all else."""
    if isinstance(value, type):
        return None
    if isinstance(value, Distribution):
        return value
    is_variable = all(hasattr(value, name) for name in ("mean", "variance", "support", "icdf", "sample"))
    return RandomVariable(value) if is_variable else None


def is_unfrozen(value: Any) -> bool:
    """Return whether a value is a family of `scipy.stats` that has not been given its parameters.

    A family such as `stats.uniform` answers all the same, for the range 0..1. What a user builds from data or
    a density, such as an `rv_histogram`, is complete without being frozen.
    """
    stats = sys.modules.get("scipy.stats")
    if stats is None or not isinstance(value, stats.rv_continuous | stats.rv_discrete):
        return False
    return value.numargs > 0 or type(value) is type(getattr(stats, value.name, None))


def mean(rate: Rate) -> float:
    """Return the mean of a rate, which is the rate itself if it is a number."""
    return float(rate if isinstance(rate, float | int) else rate.mean())


def variance(rate: Rate) -> float:
    """Return the variance of a rate, which is 0 if it is a number."""
    return 0.0 if isinstance(rate, float | int) else float(rate.var())


def describe(rate: Any) -> Any:
    """Return a value that JSON can hold: a distribution becomes text, and anything else stays as it is."""
    if isinstance(rate, Uniform | Beta):
        return str(rate)
    if isinstance(rate, Distribution):
        return f"{getattr(getattr(rate, 'dist', None), 'name', 'distribution')} with mean {mean(rate):.6g}"
    return rate


def accepted_share(defect: Number, false_reject: Number, false_accept: Number) -> Number:
    """Return y, the share of a shipment that passes screening (one minus the paper's eq. 27)."""
    return (1 - defect) * (1 - false_reject) + defect * false_accept


def accepted_variance(means: tuple[Number, ...], variances: tuple[Number, ...]) -> Number:
    """Return the variance of the accepted share y, from those of the three independent rates."""
    defect, reject, accept = means
    of_defect, of_reject, of_accept = variances
    return (
        of_defect * (1 - reject - accept) ** 2
        + of_reject * ((1 - defect) ** 2 + of_defect)
        + of_accept * (defect**2 + of_defect)
    )


def accepted_quantile(rates: tuple[Rate, Rate, Rate], probability: float) -> float:
    """Return the accepted share that a shipment reaches or beats with the given probability.

    The three independent rates are integrated on a fixed rank-1 lattice, so the answer is repeatable.
    """
    if all(isinstance(rate, float) for rate in rates):
        return float(accepted_share(*rates))
    points = 2**16
    index = np.arange(points)
    values = [
        rate if isinstance(rate, float | int) else rate.ppf((index * stride % points + 0.5) / points)
        for rate, stride in zip(rates, (1, 19463, 8279), strict=True)
    ]
    shares = accepted_share(*values)
    if np.isnan(shares).any():
        raise InputError("A rate's distribution has quantiles that are not numbers. Check its parameters.")
    return float(np.quantile(shares, 1 - probability, method="lower"))
