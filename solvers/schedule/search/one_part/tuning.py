"""The numbers that tune the search. They change how good a schedule is and how soon, but break no rule."""

from dataclasses import dataclass
from typing import NamedTuple


class CandidateCounts(NamedTuple):
    """How many candidate levels of each kind a period has, besides the current level."""

    shipped: int
    idle: int
    running: int
    small_shipments: int = 0  # further levels shipped, just above the needed one
    below_need: int = 0  # how many may lie below the needed level, so that one part is short for another


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """A pass plans some parts again by the dynamic program. A sweep is a pass over all of a group."""

    seed: int = 0

    # Candidate levels.
    reach: float = 1.5  # the economic cycles above the needed level that candidates span
    least_spare: float = 0.2  # the levels at limits for each period, however crowded the window is
    limits_near_lots: float = 0.5  # the share of that spare room for limits next to the current lots
    limits_anywhere: float = 0.7  # and for limits next to any need
    levels_without_safety: float = 0.4  # a period's levels that just avoid backlog
    needs_a_lot: float = 3  # the needs that are offered near each current lot
    limits_a_lot: float = 2.5
    needs_a_shipment: float = 2.5
    limits_a_shipment: float = 2
    lots_a_shipment: float = 1.5
    finest_lattice: float = 0.25  # in periods of demand
    window_fill: float = 0.8  # the share of a window that levels for capped shipments or rare trucks may take
    run_length: tuple[float, float] = (1.3, 0.5)  # a run's stay in the window: its length times, and plus

    # Parts that share nothing.
    wide: CandidateCounts = CandidateCounts(shipped=10, idle=18, running=14, small_shipments=3)
    narrow: CandidateCounts = CandidateCounts(shipped=9, idle=9, running=8)
    on_lattice: CandidateCounts = narrow._replace(idle=14)
    in_corridor: CandidateCounts = narrow._replace(below_need=2)
    corridor_steps: tuple[float, float] = (0.25, 0.05)  # in periods of demand
    most_passes: int = 32
    pass_patience: int = 7  # a part is finished after so many passes without a gain
    pass_size: int = 1664  # the parts times periods of one pass; more would not fit the processor's cache
    most_order_periods: int = 64  # up to so many periods, bought parts get all the levels that can matter
    order_steps: int = 1_000_000  # the parts times periods cubed of such a pass

    # Groups: the effort.
    in_group: CandidateCounts = CandidateCounts(shipped=9, idle=11, running=6)
    when_short: CandidateCounts = in_group._replace(below_need=3)
    group_corridor_step: float = 0.15
    parts_a_pass: tuple[int, int] = (12, 24)  # a smaller group's parts are listed several times
    sweeps: tuple[int, int] = (120, 250)  # the limit for the largest groups, and for small ones
    work: int = 600_000  # parts times periods times sweeps, which sets the limit between those two
    patience: int = 120  # the search ends after so many sweeps without a gain
    patience_a_cell: int = 3  # or so many for each part and period
    patience_uncrowded: int = 20  # or so many, if the parts' own best paths fit together
    shortage_share: float = 0.55  # the share of the sweeps after which no round for shortage starts
    first_bookings_share: float = 0.8  # likewise for rounds from the first bookings

    # Groups: the rounds.
    unshared_sweeps: int = 3
    price_sweeps: tuple[int, int] = (15, 5)  # in the first round for shortage, and in later ones
    cost_price_steps: tuple[float, ...] = (0.6,) * 4  # the step after each price sweep of a round for cost
    tightening_sweeps: int = 16  # the most in a round
    gentle_sweeps: int = 6  # after so many the penalties rise ever faster; a round for shortage has them all
    final_sweeps: int = 2
    backlog_in_lots: float = 50  # in a round for shortage, what a period's demand late for a period costs
    shortfall_powers: tuple[float, float] = (0.5, 1.5)  # a shortfall costs less by a random power of ten
    first_penalties: tuple[float, float, float] = (0.1, 0.03, 0.1)  # see `Penalties.mild`
    price_share: float = 0.7  # the price of line time, as a share of the penalty on overtime
    price_fading: float = 0.7  # the factor on that price after each tightening sweep
    shortage_restart: float = 1.35  # the factor on the penalties before tightening for shortage
    cost_restart: float = 0.3  # and at the start of a round for cost
    growth: float = 1.6  # the factor on a penalty after a sweep that did not clear its excess
    acceleration: float = 1.3  # the factor on that growth after each sweep but the gentle ones
    most_overload_growth: float = 3
    most_overload: float = 10  # in trucks' costs; at this penalty a further truck is accepted
    least_arrears: float = 0.01  # the periods by which a line must be behind for all its time to get dearer
    excess_gains: tuple[float, float] = (2, 4)  # how strongly a price follows overtime, and arrears
    most_excess: float = 0.5  # the most that one period's load, times its gain, counts for
    carry_over_relief: float = 0.3  # how fast the penalty falls where no run is carried over

    # Groups: the trucks.
    first_bookings: tuple[tuple[float, float], ...] = ((1, 1), (2, 1), (0.6, 1), (1.4, 0.97), (4, 0.97))
    """For each, the longest gap in economic order intervals, and how full a truck is loaded."""
    move_chances: tuple[float, ...] = (0.2, 0.25, 0.15, 0.1, 0.1, 0.05, 0.15)  # of each of `booking.MOVES`
    full_truck_chance: float = 0.1  # added to a truck's empty share, whose square is its chance to be moved
    most_shifted: int = 5  # trucks in a row
