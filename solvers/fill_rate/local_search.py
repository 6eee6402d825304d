"""Local search over the sizes of the shipments, for a fill rate. The parts take each step together."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...models.case import Case
from ...models.errors import InfeasibleError
from ...models.policies import EQUAL, OPTIMAL, Family
from ...models.random_demand.splits import Splits
from ...models.rounding import rounded_splits
from ..exact.packs import pack_plan
from .objective import Candidate, Objective

MIN_IRREGULAR_SAVING = 0.0013
"""Without limits, irregular sizes must save this share of cost − U."""


def search_irregular(
    objective: Objective, cases: Sequence[Case], starts: Mapping[int, Candidate]
) -> dict[int, Candidate]:
    """Return each part's sizes that follow no formula if they save enough, and else its start itself.

    They can pay where production is tight, since a large first shipment starts the lot early.
    """
    best = _descend(objective, cases, starts, first_step=0.15, last_step=0.03)
    worthwhile = {
        part: found
        for part, found in best.items()
        if found.cost < starts[part].cost * (1 - _min_saving(cases[part]))
    }
    return {**starts, **_descend(objective, cases, worthwhile, first_step=0.024, last_step=0.02)}


def _min_saving(case: Case) -> float:
    return 1e-4 if case.terms.is_limited() else MIN_IRREGULAR_SAVING


def _descend(
    objective: Objective,
    cases: Sequence[Case],
    starts: Mapping[int, Candidate],
    first_step: float,
    last_step: float,
) -> dict[int, Candidate]:
    """Move each part to its best neighbour, in shorter steps once little is gained. A step is in ln(size)."""
    best, steps = dict(starts), dict.fromkeys(starts, first_step)
    while steps and not objective.deadline.has_passed:
        trials = {}
        for part, step in steps.items():
            terms, moves = cases[part].terms, _moves(len(best[part].sizes), False)
            sizes = best[part].sizes[moves.source] * np.exp(step * moves.direction)
            trials[part] = Splits(sizes.clip(terms.min_size, terms.max_size), moves.n)
        for part, better in objective.best(trials, best).items():
            if better.cost >= best[part].cost * (1 - 1e-4):
                steps[part] *= 0.4
            best[part] = better
        steps = {part: step for part, step in steps.items() if step > last_step}
    return best


def pack_starts(
    case: Case, family: Family, pack: float, near: list[np.ndarray], steady: np.ndarray
) -> Splits:
    """Return the splits in `near`, rounded to whole packs in every way. Raise if the limits allow none.

    Where there are limits, the plan for steady demand is a start too, since it keeps them if any plan does.
    `steady` has its sizes when they need not be whole packs.
    """
    splits: list[np.ndarray] = []
    for sizes in near:
        with suppress(InfeasibleError):
            splits += rounded_splits(case, sizes, pack)
    if family is EQUAL:
        splits = [sizes for sizes in splits if sizes.min() == sizes.max()]
    if not splits or case.terms.is_limited():
        if family in (EQUAL, OPTIMAL):
            splits.append(np.array(pack_plan(case, family, pack, None).shipments))
        else:
            splits += rounded_splits(case, steady, pack)
    return Splits.of(list({sizes.tobytes(): sizes for sizes in splits}.values()))


def search_packs(
    objective: Objective, family: Family, packs: Mapping[int, float], starts: Mapping[int, Candidate]
) -> dict[int, Candidate]:
    """Improve each part's sizes a pack at a time, if the policy is `equal` or `optimal`."""
    best = dict(starts)
    active = list(starts) if family in (EQUAL, OPTIMAL) else []
    while active and not objective.deadline.has_passed:
        trials = {}
        for part in active:
            moves = _moves(len(best[part].sizes), family is EQUAL)
            counts = (best[part].sizes / packs[part]).round()[moves.source] + moves.direction
            moved = Splits(counts * packs[part], moves.n)
            trials[part] = moved if counts.all() else moved.take(np.flatnonzero(moved.sum(counts == 0) == 0))
        found = objective.best(trials, best)
        active = [part for part in active if found[part].cost < best[part].cost * (1 - 1e-6)]
        best |= {part: found[part] for part in active}
    return best


class _Moves(NamedTuple):
    """The neighbours of a split, end to end. `n` has the number of shipments in each."""

    source: np.ndarray  # the place in the split from which each shipment takes its size
    direction: np.ndarray  # −1, 0 or 1, for the way in which that size then moves
    n: np.ndarray


@lru_cache(maxsize=64)
def _moves(n: int, is_equal: bool) -> _Moves:
    """Return the distinct neighbours of a split of n shipments."""
    distinct = {(source.tobytes(), way.tobytes()): (source, way) for source, way in _each_move(n, is_equal)}
    sources, directions = zip(*distinct.values(), strict=True)
    return _Moves(np.concatenate(sources), np.concatenate(directions), np.array(list(map(len, sources))))


def _each_move(n: int, is_equal: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the `source` and the `direction` of each neighbour.

    A neighbour has the same shipments, or one more or fewer. Its sizes all move together or, unless they must
    stay equal, one moves alone or with all those before or after it.
    """
    places = np.arange(n)
    shorter = [places[1:], places[:-1]] if n > 1 else []
    for source, direction in itertools.product([places, np.append(places, n - 1), *shorter], (0, -1, 1)):
        if direction or source is not places:
            yield source, np.full(len(source), direction)
    for at in [] if is_equal else sorted({*range(min(n, 4)), *np.linspace(0, n - 1, 6).astype(int)}):
        for moves in (places == at, places >= at, places <= at):
            yield places, moves.astype(int)
            yield places, -moves.astype(int)
