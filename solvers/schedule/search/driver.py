"""The search's entry point. It cuts the plant into groups, gives them turns, and watches the deadline.

Trucks can be added at a price, so they cause no shortage. The search therefore first settles the shortage of
each line by itself, and only then plans each group of lines and trucks for its cost.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....models.schedule.plant import Decisions, Plant
from ....models.schedule.previous import previous_decisions
from ....simulation.ledger import carry_out
from ...deadline import NO_DEADLINE, Deadline
from ..groups import batches, standard_order, without_shared_trucks
from ..milp import MOST_MENDED, mend_shortage
from .group.least_cost import LeastCost
from .group.least_shortage import LeastShortage
from .group.resources import Resources
from .one_part.costs import aims_of
from .one_part.descent import Descent
from .one_part.earliest import earliest_paths
from .one_part.parts import part_arrays
from .one_part.paths import Paths, take, with_rows
from .one_part.tuning import Tuning

MOST_PERIODS = 530
"""Two years of working days. This limit and the next two are for the caller to refuse a plant by."""
MOST_PART_PERIODS = 2_000_000
"""The most parts times periods in all."""
MOST_SHARING_PART_PERIODS = 100_000
"""The most parts times periods among the parts that share a line or trucks."""


class Retried(NamedTuple):
    """A line on which the search left a shortage that no rule forces on a part by itself."""

    parts: np.ndarray
    """The names of the line's parts."""
    outcome: str
    """What came of giving it to HiGHS: "mended", "not mended", or "too large"."""


class SearchResult(NamedTuple):
    """A schedule that keeps every rule, and why the search ended before it was done, if it did."""

    decisions: Decisions
    stopped: str
    """Empty, or a phrase that says what cut the search short."""
    retried: list[Retried]


def search_schedule(
    plant: Plant,
    deadline: Deadline = NO_DEADLINE,
    advance: Callable[[float], object] = lambda share: None,
    start: Decisions | None = None,
    tuning: Tuning | None = None,
) -> SearchResult:
    """Search for the schedule with the least backlog, then the least shortfall, and then the least cost.

    The decisions are the same on every run and for any order of the parts, unless the deadline or Ctrl-C cuts
    the search short. Even then every part gets a first plan. They are no worse than a `start` that keeps the
    rules, which is the previous schedule if changing that has a price. `advance` is called with shares of
    the work, which add up to 1.
    """
    # Once glibc has freed so large a block, it keeps the memory of each pass instead of mapping it afresh.
    np.empty(30_000_000, dtype=np.uint8)
    start = start or (previous_decisions(plant) if plant.change_share.any() else None)
    order, stopped, reported = standard_order(plant), "", 0.0
    search = _Search(plant.take(order), start and start.take(order), tuning or Tuning(), deadline)
    try:
        for share in search.run():
            reported += share
            advance(share)
            if deadline.has_passed:
                stopped = "its time limit was reached"
                break
    except KeyboardInterrupt:
        stopped = "it was interrupted"
    decisions = search.best()
    if reported < 1:
        advance(1 - reported)
    return SearchResult(decisions.take(np.argsort(order)), stopped, search.retried)


class _Search:
    """The searches of a plant's lines and unshared parts, and after them those of its groups."""

    def __init__(self, plant: Plant, start: Decisions | None, tuning: Tuning, deadline: Deadline) -> None:
        self.plant, self.start, self.tuning, self.deadline = plant, start, tuning, deadline
        self.by_line = without_shared_trucks(plant)
        self.lines = batches(self.by_line)
        self.groups = [rows for rows, shares in batches(plant) if shares]
        self.line_searches: list[LeastShortage | Descent] = []
        self.group_searches: list[LeastCost] = []
        self.retried: list[Retried] = []
        self.is_settled = np.zeros(plant.parts, dtype=bool)
        """Marks the parts that stay as short of stock as the previous schedule leaves them."""

    def run(self) -> Iterator[float]:
        """Yield the share of all work that each step has done."""
        line_work = [len(rows) * self.tuning.progress_weights[shares] for rows, shares in self.lines]
        group_work = [len(rows) * self.tuning.progress_weights[2] for rows in self.groups]
        total = sum(line_work + group_work)
        yield from self._reduce_shortage(np.divide(line_work, total))
        start = self.best()
        for rows in self.groups:
            plant = self.plant.take(rows).in_own_terms()
            paths = _paths(plant, start.take(rows))
            parts = part_arrays(plant).settling_for(
                np.where(self.is_settled[rows, None], paths.shipped, np.inf)
            )
            group = LeastCost(parts, Resources(plant), paths, self.tuning)
            if self.start:
                group.offer(_paths(plant, self.start.take(rows)))
            self.group_searches.append(group)
        yield from _in_turns([search.run() for search in self.group_searches], np.divide(group_work, total))

    def _reduce_shortage(self, shares: np.ndarray) -> Iterator[float]:
        self._make_first_plans()
        pairs = [(rows, search) for (rows, _), search in zip(self.lines, self.line_searches, strict=True)]
        for rows, search in pairs:
            if isinstance(search, LeastShortage) and self.start and self.plant.change_share[rows].all():
                yield from self._compare_with_afresh(rows, search, self.start.take(rows))
        steps = [iter(()) if self.is_settled[rows[0]] else search.run() for rows, search in pairs]
        yield from _in_turns(steps, shares)
        for rows, search in pairs:
            if isinstance(search, Descent):
                for row in rows[aims_of(search.parts, search.best).firm_missed[:, 0] > 0, None]:
                    yield from self._retry_part(row)
            elif search.best_aims.firm_missed or (search.may_avoid_shortage and not self.is_settled[rows[0]]):
                yield from self._retry_line(self.by_line.take(rows).in_own_terms(), search)

    def _compare_with_afresh(
        self, rows: np.ndarray, search: LeastShortage, previous: Decisions
    ) -> Iterator[float]:
        """Settle for a line's previous shortage, unless a search without the previous schedule does better.

        A second search often finds a little less than the first, and would change much though nothing is new.
        """
        line = self.by_line.take(rows).in_own_terms()
        if not search.may_avoid_shortage or carry_out(line, previous).broken:
            return
        unheld = replace(self.by_line.take(rows), change_share=np.zeros(1))
        afresh = _Search(unheld, None, self.tuning, self.deadline)
        yield from afresh._reduce_shortage(np.zeros(1))
        self.is_settled[rows] = search.settle_for(_paths(line, previous), _paths(line, afresh.best()))

    def best(self) -> Decisions:
        self._make_first_plans()
        shape = self.plant.demand.shape
        decisions = Decisions(np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool))
        places = [rows for rows, _ in self.lines] + self.groups
        for rows, search in zip(places, [*self.line_searches, *self.group_searches], strict=False):
            for field, values in zip(decisions, search.best.decisions(search.parts), strict=True):
                field[rows] = values
        return decisions

    def _make_first_plans(self) -> None:
        """Begin the searches that are not yet begun. Each makes a sound plan at once."""
        for rows, shares in self.lines[len(self.line_searches) :]:
            plant = self.by_line.take(rows)
            # The weight of a part that shares no line changes nothing.
            plant = plant.in_own_terms() if shares else replace(plant, shortage_weight=np.array(np.nan))
            parts, start = part_arrays(plant), _paths(plant, self.start.take(rows)) if self.start else None
            if shares:
                self.line_searches.append(LeastShortage(parts, Resources(plant), start, self.tuning))
            else:
                self.line_searches.append(Descent(parts, start, self.tuning))

    def _retry_line(self, line: Plant, search: LeastShortage) -> Iterator[float]:
        outcome, before = "too large", search.best_aims
        if line.demand.size <= MOST_MENDED:
            if mended := mend_shortage(line, search.best.decisions(search.parts), self.deadline):
                yield from (0.0 for _ in search.finish(_paths(line, mended), self.tuning.final_sweeps))
            outcome = "mended" if before.has_more_shortage_than(search.best_aims) else "not mended"
        if not before.firm_missed:
            self.retried.append(Retried(line.names, outcome))
        yield 0.0

    def _retry_part(self, row: np.ndarray) -> Iterator[float]:
        """Search again for a part whose firm quantities were missed, from a plan of HiGHS that keeps them."""
        part = self.by_line.take(row).in_own_terms()
        if mended := mend_shortage(part, self.best().take(row), self.deadline):
            search = Descent(part_arrays(part), _paths(part, mended), self.tuning)
            self.lines, self.line_searches = [*self.lines, (row, False)], [*self.line_searches, search]
            yield from (0.0 for _ in search.run())
        yield 0.0


def _paths(plant: Plant, decisions: Decisions) -> Paths:
    """A schedule as paths. A part that breaks one of its own rules in it starts afresh."""
    parts, ledger = part_arrays(plant), carry_out(replace(plant, line=np.arange(plant.parts)), decisions)
    broken = np.array([rule.part for rule in ledger.broken], dtype=int)
    paths = Paths.of(parts, decisions, ledger.carried_over)
    return with_rows(paths, broken, take(earliest_paths(parts), broken))


def _in_turns(searches: list[Iterator[float]], shares: np.ndarray) -> Iterator[float]:
    """Always take the next step of the search that is least far on, and yield its share of the work."""
    queue = [(0.0, number) for number in range(len(searches))]
    while queue:
        before, number = heapq.heappop(queue)
        if (done := next(searches[number], None)) is not None:
            heapq.heappush(queue, (done, number))
            yield (done - before) * shares[number]
        elif queue:
            yield (1 - before) * shares[number]
