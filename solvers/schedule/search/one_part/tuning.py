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


class Effort(NamedTuple):
    """How long the search of a group goes on."""

    sweeps: tuple[int, int]  # the limit for the largest groups, and for small ones
    work: int  # parts times periods times sweeps, which sets the limit between those two
    patience: int  # the search ends after so many sweeps without a gain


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
    in_group: CandidateCounts = CandidateCounts(shipped=6, idle=7, running=4)
    in_small_group: CandidateCounts = CandidateCounts(shipped=9, idle=11, running=6)
    small_group: int = 300  # parts times periods, up to which more candidates take little more time
    below_need: int = 2  # as in `CandidateCounts`, where parts may be short for each other
    group_corridor_step: float = 0.15
    parts_a_pass: tuple[int, int] = (12, 32)  # a smaller group's parts are listed several times
    for_shortage: Effort = Effort(sweeps=(50, 200), work=40_000, patience=100)
    for_cost: Effort = Effort(sweeps=(90, 220), work=120_000, patience=120)
    patience_a_cell: int = 3  # the most patience for each part and period
    progress_weights: tuple[int, int, int] = (1, 3, 10)  # of a part alone, on a line, and in a group
    final_sweeps: int = 3  # within the rules, at the end of a round
    fitting_prices: tuple[float, float, float] = (1e7, 1e4, 30)
    """In `quantities`, what backlog, shortfall and a later shipment cost, as multiples of holding."""

    # A line's first plan.
    unshared_sweeps: int = 2
    first_sweeps: int = 6
    first_factor: float = 10  # on the mild penalties
    first_growth: float = 4  # the factor on a penalty after a sweep that did not clear its excess

    # A line's least shortage.
    shortage_in_lots: tuple[float, float] = (1000, 30)  # a period's demand in backlog, and in shortfall
    pricing_sweeps: int = 25  # before the dive
    price_memory: float = 0.5  # the share of the prices that is kept from those before
    held_share: float = 0.1  # of the parts, at each step of a dive
    price_sweeps: tuple[int, int] = (15, 5)  # in the first round after the dive, and in later ones
    backlog_in_lots: float = 300  # in such a round, what a period's demand in backlog for a period costs
    shortfall_powers: tuple[float, float] = (0.5, 1.5)  # a shortfall costs less by a random power of ten
    shortage_restart: float = 1.35  # the factor on the penalties before they are tightened
    shortage_tightening: int = 8  # sweeps

    # A group's least cost.
    first_bookings_share: float = 0.6  # the share of the sweeps after which no first booking is tried
    cost_price_steps: tuple[float, ...] = (0.6,) * 4  # the step after each of a round's sweeps with prices
    tightening_sweeps: int = 16  # the most in a round
    gentle_sweeps: int = 6  # after so many the penalties rise ever faster
    first_penalties: tuple[float, float, float] = (0.1, 0.03, 0.2)  # see `Penalties.mild`
    price_share: float = 0.7  # the price of line time, as a share of the penalty on overtime
    price_fading: float = 0.7  # the factor on that price after each tightening sweep
    cost_restart: float = 0.3  # the factor on the penalties at the start of a round
    growth: float = 1.6  # like `first_growth`
    acceleration: float = 1.3  # the factor on that growth after each sweep but the gentle ones
    most_overload_growth: float = 3
    most_overload: float = 3  # in trucks' costs; at this penalty a further truck is accepted
    least_arrears: float = 0.01  # the periods by which a line must be behind for all its time to get dearer
    excess_gains: tuple[float, float] = (2, 4)  # how strongly a price follows overtime, and arrears
    most_excess: float = 0.5  # the most that one period's load, times its gain, counts for
    carry_over_relief: float = 0.3  # how fast the penalty falls where no run is carried over

    # Groups: the trucks.
    first_bookings: tuple[tuple[float, float], ...] = ((1.4, 0.97), (1, 1), (4, 0.97), (2, 1), (0.6, 1))
    """For each, the longest gap in economic order intervals, and how full a truck is loaded."""
    move_chances: tuple[float, ...] = (0.2, 0.25, 0.15, 0.1, 0.1, 0.05, 0.15)  # of each of `booking.MOVES`
    full_truck_chance: float = 0.1  # added to a truck's empty share, whose square is its chance to be moved
    most_shifted: int = 5  # trucks in a row
