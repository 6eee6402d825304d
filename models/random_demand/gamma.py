"""How far a gamma variable runs past a level."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..rates import Number

_NARROWEST = 1e7
"""A higher shape would lose digits, so a narrower spread is widened to this."""


class Tail(NamedTuple):
    """Of the excess (X − level)⁺: the chance that there is any, its mean and its mean square."""

    chance: Number
    mean: Number
    square: Number

    def times(self, share: Number) -> "Tail":
        return Tail(*(share * part for part in self))


def mixture(tails: Iterable[Tail]) -> Tail:
    """From tails that are each already multiplied by their chance."""
    return Tail(*map(sum, zip(*tails, strict=True)))


class Gamma:
    """Matched on mean and variance, which may be arrays."""

    def __init__(self, mean: Number, variance: Number) -> None:
        from scipy.special import gammaincc, gammaln  # loaded here to keep the import of lotship quick

        mean = np.maximum(mean, 1e-100)
        self.shape = np.fmin(mean * mean / variance, _NARROWEST)
        self.scale, self.log_gamma, self.above = mean / self.shape, gammaln(self.shape), gammaincc

    def tail(self, level: Number) -> Tail:
        shape, scale = self.shape, self.scale
        at = level / scale
        chance, density = self.above(shape, at), np.exp(shape * np.log(at) - at - self.log_gamma)
        ahead = shape - at
        mean = ahead * chance + density
        return Tail(chance, scale * mean, scale * scale * (ahead * mean + shape * chance + density))

    def tail_with_exponential(self, level: Number, tail: Tail, mean: Number) -> Tail:
        """The tail once an exponential variable is added, given `tail` without it."""
        from scipy.special import gammainc

        tilt = np.maximum(1 - self.scale / mean, 1e-6)
        below = np.log(gammainc(self.shape, level * tilt / self.scale))
        chance = np.minimum(tail.chance + np.exp(below - level / mean - self.shape * np.log(tilt)), 1)
        excess = tail.mean + mean * chance
        return Tail(chance, excess, tail.square + 2 * mean * excess)
