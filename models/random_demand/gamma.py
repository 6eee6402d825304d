"""The first- and second-order loss functions of the gamma distribution."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..rates import Number

_MAX_SHAPE = 1e7
"""A higher shape would lose digits, so a narrower spread is widened to this."""


class Tail(NamedTuple):
    """The excess (X − level)⁺ of a variable over a level: the chance of any, its mean and its mean square."""

    chance: Number
    mean: Number
    square: Number

    def times(self, share: Number) -> "Tail":
        """Return the tail weighted by the chance of the case that it describes."""
        return Tail(*(share * part for part in self))


def mixture(tails: Iterable[Tail]) -> Tail:
    """Return the tail of a mixture, from its cases' tails that are each weighted by their chance already."""
    return Tail(*map(sum, zip(*tails, strict=True)))


class Gamma:
    """The gamma distribution with a given mean and variance, which may be arrays."""

    def __init__(self, mean: Number, variance: Number) -> None:
        from scipy.special import gammaincc, gammaln  # loaded here to keep the import of lotship quick

        mean = np.maximum(mean, 1e-100)
        self.shape = np.fmin(mean * mean / variance, _MAX_SHAPE)
        self.scale = mean / self.shape
        self._log_gamma, self._survival = gammaln(self.shape), gammaincc

    def tail(self, level: Number) -> Tail:
        """Return the excess of the variable over a level."""
        shape, scale = self.shape, self.scale
        x = level / scale
        chance, density = self._survival(shape, x), np.exp(shape * np.log(x) - x - self._log_gamma)
        ahead = shape - x
        mean = ahead * chance + density
        return Tail(chance, scale * mean, scale * scale * (ahead * mean + shape * chance + density))

    def tail_with_exponential(self, level: Number, tail: Tail, mean: Number) -> Tail:
        """Return the tail once an exponential variable of this mean is added, given `tail` without it."""
        from scipy.special import gammainc

        tilt = np.maximum(1 - self.scale / mean, 1e-6)
        below = np.log(gammainc(self.shape, level * tilt / self.scale))
        chance = np.minimum(tail.chance + np.exp(below - level / mean - self.shape * np.log(tilt)), 1)
        excess = tail.mean + mean * chance
        return Tail(chance, excess, tail.square + 2 * mean * excess)
