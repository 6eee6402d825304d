"""Draws demand as a gamma process, exactly and only at the times that matter, by gamma bridge sampling."""

import numpy as np

_HALVINGS = 14
"""A moment at which demand passes a level is found to within 2^−14 of the first step."""


class DemandPath:
    """One path of demand. `totals` is the demand so far at each of the `times` that have been drawn.

    `rate` and `sd` are the mean and the standard deviation of demand over one unit of time. The path is first
    drawn at intervals of `step`, and a point in between is drawn given its two neighbours.
    """

    def __init__(self, rate: float, sd: float, step: float, rng: np.random.Generator) -> None:
        self.rate, self.step, self.rng = rate, step, rng
        self.dispersion = sd * sd / rate
        self.times, self.totals = np.zeros(1), np.zeros(1)

    def _extend(self, time: float, total: float) -> None:
        """Draw further steps until the path is past both a time and a total."""
        while (missing := max(time - self.times[-1], (total - self.totals[-1]) / self.rate)) >= 0:
            count = int(max(missing, self.dispersion / self.rate) / self.step) + 2
            rises = self.rng.gamma(self.rate * self.step / self.dispersion, self.dispersion, count)
            self.times = np.append(self.times, self.times[-1] + self.step * np.arange(1, count + 1))
            self.totals = np.append(self.totals, self.totals[-1] + rises.cumsum())

    def _bridge(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Draw the share of an interval's demand that falls before a moment, given the time on each side."""
        pace = self.rate / self.dispersion
        return self.rng.beta(np.maximum(pace * before, 1e-200), np.maximum(pace * after, 1e-200))

    def _keep(self, times: np.ndarray, totals: np.ndarray) -> None:
        """Add points to the path, so that later draws agree with them."""
        self.times, first = np.unique(np.append(self.times, times), return_index=True)
        self.totals = np.maximum.accumulate(np.append(self.totals, totals)[first])

    def reaches(self, levels: np.ndarray) -> np.ndarray:
        """Return when demand first reaches each of some levels above 0, found by bisection."""
        if not self.dispersion:
            return levels / self.rate
        levels, back = np.unique(levels, return_inverse=True)
        self._extend(0, levels[-1])
        above = self.totals.searchsorted(levels)
        early, late = self.times[above - 1], self.times[above]
        low, high = self.totals[above - 1], self.totals[above]
        for _ in range(_HALVINGS):
            is_new = np.diff(early, prepend=-1) > 0  # levels in one interval share its draw
            half = (late - early) / 2
            total = low + (high - low) * self._bridge(half[is_new], half[is_new])[is_new.cumsum() - 1]
            is_past, middle = total >= levels, early + half
            early, low = np.where(is_past, early, middle), np.where(is_past, low, total)
            late, high = np.where(is_past, middle, late), np.where(is_past, total, high)
        self._keep(np.append(early, late), np.append(low, high))
        return late[back]

    def at(self, times: np.ndarray) -> np.ndarray:
        """Return the demand so far at each of some times."""
        if not self.dispersion:
            return times * self.rate
        self._extend(times.max(), 0)
        wanted = np.unique(times)
        while len(wanted := wanted[self.times[self.times.searchsorted(wanted)] > wanted]):
            intervals = self.times.searchsorted(wanted)
            above, first, count = np.unique(intervals, return_index=True, return_counts=True)
            time, low = wanted[first + count // 2], self.totals[above - 1]
            share = self._bridge(time - self.times[above - 1], self.times[above] - time)
            self._keep(time, low + (self.totals[above] - low) * share)
        return self.totals[self.times.searchsorted(times)]
