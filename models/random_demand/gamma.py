"""The first- and second-order loss functions of the gamma distribution."""

from typing import NamedTuple

import numpy as np

from ..rates import Number

_MAX_SHAPE = 1e7
"""A higher shape would lose digits, so a narrower spread is widened to this."""
_TERMS = 14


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
        shape, scale = self.shape, self.scale
        x = level / scale
        kernel = np.exp(shape * np.log(x) - x - self.log_gamma)
        chance = _survival(shape, x, kernel)
        ahead = shape - x
        mean = ahead * chance + kernel
        square = ahead * mean + shape * chance + kernel
        return Tail(chance, scale * mean, scale * scale * square), kernel / level

    def tail_with_exponential(self, level: np.ndarray, tail: Tail, mean: np.ndarray) -> Tail:
        """Return the tail once an exponential variable of this mean is added, given `tail` without it."""
        from scipy.special import gammainc

        tilt = np.maximum(1 - self.scale / mean, 1e-6)
        below = np.log(gammainc(self.shape, level * tilt / self.scale))
        chance = np.minimum(tail.chance + np.exp(below - level / mean - self.shape * np.log(tilt)), 1)
        excess = tail.mean + mean * chance
        return Tail(chance, excess, tail.square + 2 * mean * excess)


def _survival(shape: np.ndarray, x: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Return the chance that a gamma variable of scale 1 is above x. `kernel` is x times the density there.

    Most of a search's time goes here. In the tail, Legendre's continued fraction (DLMF §8.9) has eight
    correct digits after 14 terms, and on arrays is several times as fast as SciPy, which does the rest.
    """
    from scipy.special import gammaincc

    denominator = x - shape + (2 * _TERMS + 1)
    fraction = denominator.copy()
    for term in range(_TERMS, 0, -1):
        denominator -= 2
        np.divide(shape - term, fraction, out=fraction)
        fraction *= term
        fraction += denominator
    chance = kernel / fraction
    tail_start = np.maximum(shape + np.sqrt(shape) * np.minimum(shape / 40, 3.2), 2.3)
    # A very high shape costs the kernel some of its digits.
    rest = np.flatnonzero((x < tail_start) | (shape > 1e4))
    chance[rest] = gammaincc(shape[rest], x[rest])
    return chance
