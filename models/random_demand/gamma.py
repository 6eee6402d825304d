"""The first- and second-order loss functions of the gamma distribution."""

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
        return Tail(share * self.chance, share * self.mean, share * self.square)

    def take(self, index: np.ndarray) -> "Tail":
        """Return the entries that a NumPy index selects."""
        return Tail(self.chance[index], self.mean[index], self.square[index])


class Gamma(NamedTuple):
    """An array of gamma distributions. `log_gamma` is ln Γ(shape). SciPy is loaded only when it is used."""

    shape: np.ndarray
    scale: np.ndarray
    log_gamma: np.ndarray

    @classmethod
    def of(cls, mean: np.ndarray, variance: np.ndarray) -> "Gamma":
        """Return the distributions that have these means and variances."""
        from scipy.special import gammaln

        mean = np.maximum(mean, 1e-100)
        shape = np.fmin(mean * mean / variance, _MAX_SHAPE)
        return cls(shape, mean / shape, gammaln(shape))

    def take(self, index: np.ndarray) -> "Gamma":
        """Return the distributions that a NumPy index selects."""
        return Gamma(self.shape[index], self.scale[index], self.log_gamma[index])

    def tail(self, level: np.ndarray) -> Tail:
        """Return the excess of the variable over a level."""
        tail, _ = self.tail_and_density(level)
        return tail

    def tail_and_density(self, level: np.ndarray) -> tuple[Tail, np.ndarray]:
        """Return the excess of the variable over a level, and the probability density there."""
        from scipy.special import gammaincc

        shape, scale = self.shape, self.scale
        x = level / scale
        chance, kernel = gammaincc(shape, x), np.exp(shape * np.log(x) - x - self.log_gamma)
        ahead = shape - x
        mean = ahead * chance + kernel
        square = ahead * mean + shape * chance + kernel
        return Tail(chance, scale * mean, scale * scale * square), kernel / level

    def excess_bound(self, level: np.ndarray) -> np.ndarray:
        """Return Chernoff's upper bound on the mean excess over a level, which is far quicker than `tail`."""
        ratio = np.maximum(level / (self.scale * self.shape), 1)
        return self.scale / (1 - 1 / ratio) * np.exp(self.shape * (1 - ratio + np.log(ratio)) - 1)

    def tail_with_exponential(self, level: np.ndarray, tail: Tail, mean: np.ndarray) -> Tail:
        """Return the tail once an exponential variable of this mean is added, given `tail` without it."""
        from scipy.special import gammainc

        tilt = np.maximum(1 - self.scale / mean, 1e-6)
        below = np.log(gammainc(self.shape, level * tilt / self.scale))
        chance = np.minimum(tail.chance + np.exp(below - level / mean - self.shape * np.log(tilt)), 1)
        excess = tail.mean + mean * chance
        return Tail(chance, excess, tail.square + 2 * mean * excess)
