"""Plans parts for a fill rate. One part and a whole table go through the same steps.

They start from the best plan for steady demand, run a pattern search, try irregular sizes under `optimal`,
and round to whole packs if there are any. The parts are searched in lockstep only for speed: each one's
search looks at nothing but that part.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from ...models.case import Case, stacked_model
from ...models.errors import InputError, LotshipError, offer
from ...models.policies import BUILT_IN, OPTIMAL, Family
from ...models.random_demand.splits import batches
from ...models.results.plan import Plan
from ..deadline import Deadline
from ..exact.enumeration import Status, enumerate_items, error_for
from .local_search import pack_starts, search_irregular, search_packs
from .objective import Candidate, Objective
from .pattern_search import MAX_SEARCHED_N, PatternSearch, SteadyPlan

NOTE = "it rests on an approximation of random demand and on a search"
SHIPMENTS_IN_LOCKSTEP = 10_000
"""The parts that are searched together have about so many shipments in all, which bounds the memory."""


def search_plan(case: Case, family: Family, time_limit: float | None) -> Plan:
    """Return the best plan that the search finds for one part. Raise if there is none."""
    case.require_feasible()
    (outcome,) = _Search([case], family, time_limit).run()
    if isinstance(outcome, LotshipError):
        raise outcome
    return outcome


def search_plans(
    cases: Sequence[Case], family: Family, time_limit: float | None
) -> list[Plan | LotshipError]:
    """Return what `search_plan` gives or raises for each case. All must pass `Case.require_feasible`.

    If the time is up before all are done, or a user's policy fails for one, the parts are searched again one
    at a time. Each then has the whole time limit, and only its own error.
    """
    if len(cases) > 1:
        # Once glibc has freed a block this large, it keeps the memory of smaller arrays for reuse.
        # Without that, about a seventh of the time goes on page faults.
        np.empty(2**21)
        search = _Search(cases, family, time_limit)
        with suppress(LotshipError):
            together = search.run()
            if not search.objective.deadline.has_passed:
                return together
    outcomes: list[Plan | LotshipError] = []
    for case in cases:
        try:
            outcomes.append(search_plan(case, family, time_limit))
        except LotshipError as error:
            outcomes.append(error)
    return outcomes


class _Search:
    """The search for some parts under one policy. A part is known by its index in `cases`."""

    def __init__(self, cases: Sequence[Case], family: Family, time_limit: float | None) -> None:
        self.cases, self.family = cases, family
        self.objective = Objective(stacked_model(cases), Deadline(time_limit))
        self.steady: dict[int, SteadyPlan] = {}
        self.outcomes: dict[int, Plan | LotshipError] = {}

    def run(self) -> list[Plan | LotshipError]:
        every = np.arange(len(self.cases))
        # A user's policy may fail at some n, and which counts are tried depends on the number of parts.
        for parts in [every] if self.family in BUILT_IN.values() else every[:, None]:
            self._plan_steady(parts)
        parts = np.array(list(self.steady), dtype=int)
        n = np.array([len(plan.sizes) for plan in self.steady.values()], dtype=int)
        with np.errstate(divide="ignore", over="ignore"):
            for run in batches(parts, n, SHIPMENTS_IN_LOCKSTEP):
                self._plan_random(parts[run].tolist())
        return [self.outcomes[part] for part in range(len(self.cases))]

    def _plan_steady(self, parts: np.ndarray) -> None:
        """Give each of these parts its best plan for steady demand in `steady`, or an error in `outcomes`."""
        family = self.family
        best, statuses = enumerate_items(
            family, self.objective.model.terms.take(parts), self.objective.deadline
        )
        columns = np.broadcast_arrays(parts, statuses, best.n, best.lot, best.cost, best.growth, best.steps)
        for part, status, n, lot, cost, growth, steps in zip(*(c.tolist() for c in columns), strict=True):
            case = self.cases[part]
            if status > Status.TIMED_OUT or (status == Status.TIMED_OUT and cost == np.inf):
                no_plan_error = partial(case.no_plan_error, f"{family.name} plan")
                self.outcomes[part] = error_for(status, case.terms, no_plan_error)
            elif n > MAX_SEARCHED_N:
                self.outcomes[part] = InputError(
                    f"The plan has about {n:,.0f} shipments a lot, too many to search for a fill_rate. Check "
                    f"shipment_cost, or set {offer('max_shipments')} to {MAX_SEARCHED_N:,} or fewer."
                )
            else:
                sizes = _within_limits(lot * family.shares(int(n), case.terms, growth, steps), case)
                self.steady[part] = SteadyPlan(sizes, growth if family.ascending else 1.0)

    def _plan_random(self, parts: list[int]) -> None:
        """Give each of these parts its plan or its error in `outcomes`."""
        objective, family = self.objective, self.family
        by_count = PatternSearch(objective, self.cases, family).run(
            {part: self.steady[part] for part in parts}
        )
        best = regular = {part: by_count[part][0] for part in parts}
        if family is OPTIMAL:
            best = search_irregular(objective, self.cases, regular)
        packed = self._in_packs({part: [best[part], *by_count[part][1:3]] for part in parts})
        note = f"{NOTE}, which the time limit cut short" if objective.deadline.has_passed else NOTE
        for part in parts:
            case, sizes, growth = self.cases[part], best[part].sizes, None
            if part in packed:
                sizes = packed[part].sizes
            else:
                if family.ascending and best[part] is regular[part]:
                    growth = float(sizes[1] / sizes[0]) if len(sizes) > 1 else 1.0
                sizes = _within_limits(sizes, case)
            if part not in self.outcomes:
                self.outcomes[part] = Plan(case, sizes, family.name, "search", growth_ratio=growth, note=note)

    def _in_packs(self, near: dict[int, list[Candidate]]) -> dict[int, Candidate]:
        """Return good sizes in whole packs for the parts that have packs, or put an error in `outcomes`."""
        packs = {part: pack for part in near if (pack := self.cases[part].pack_size)}
        trials, firsts = {}, {}
        for part, pack in packs.items():
            sizes = [candidate.sizes for candidate in near[part]]
            try:
                trials[part] = pack_starts(
                    self.cases[part], self.family, pack, sizes, self.steady[part].sizes
                )
            except LotshipError as error:
                self.outcomes[part] = error
            else:
                firsts[part] = Candidate(trials[part].sizes_of(0), safety=near[part][0].safety)
        return search_packs(self.objective, self.family, packs, self.objective.best(trials, firsts))


def _within_limits(sizes: np.ndarray, case: Case) -> np.ndarray:
    """Bring back a size that rounding error has put just past its limit."""
    return np.minimum(np.maximum(sizes, case.terms.min_size), case.terms.max_size)
