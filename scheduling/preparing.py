"""From the parts that were read to the plant that is solved: the periods, the checks and the safety stock."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..data.columns.metadata import row_labels
from ..data.schedule.checks import check_plant
from ..data.schedule.dated_files import book_order_dates, by_period, order_book, period_of, sound_lines
from ..data.schedule.days import first_day, with_closed_days
from ..data.schedule.faults import Faults, add_faults, error_lines, some_of
from ..data.schedule.forecast import (
    book_forecast_dates,
    demand_by_period,
    demand_of_time,
    forecast_of,
    periods_covered,
    with_owed,
)
from ..data.schedule.part_list import PartList
from ..data.steering.firm import firm_rows, with_firm
from ..data.steering.lines import Capacities, read_capacities
from ..data.steering.previous import Previous, read_previous
from ..models.errors import InputError, offer, warn
from ..models.limits import Limits
from ..models.schedule.calendar import Calendar
from ..models.schedule.plant import Decisions, Plant
from ..models.schedule.safety_stock import on_busy_line, safety_stock
from ..solvers.batch.table import solve_grid
from ..solvers.options import SolveOptions
from ..solvers.schedule import milp, search
from ..solvers.schedule.groups import sharing_groups
from ..solvers.schedule.options import SEARCH, ScheduleOptions

WEEKS_IN_A_YEAR = 52


@dataclass(frozen=True, eq=False, kw_only=True)
class Prepared:
    """The parts that can be planned, with what is needed to speak of them in the user's terms."""

    plant: Plant
    calendar: Calendar
    rows: np.ndarray
    """The place of each of the plant's parts in the user's table."""
    line_names: np.ndarray
    """For each of the plant's parts. It is `None` where no column names one."""
    vendor_names: np.ndarray
    has_trucks: bool
    errors: pd.DataFrame
    """The parts that cannot be planned."""
    inputs: pd.DataFrame
    """As `Schedule.inputs`."""
    capacities: Capacities
    hours_per_period: float | None
    lead_days: np.ndarray
    """Each part's lead time in working days."""
    order_lines: pd.DataFrame
    """As from `order_book`. In these and in `firm`, `at` is a place in the plant."""
    order_columns: pd.DataFrame
    firm: pd.DataFrame
    """As from `firm_rows`."""
    previous: Previous | None

    def arrival(self, part: np.ndarray, period: np.ndarray) -> np.ndarray:
        """The day on which what these parts ship in these periods is usable."""
        return self.calendar.arrival(period, self.plant.lead_time[part], self.lead_days[part])


def prepare(parts: PartList, options: ScheduleOptions) -> Prepared:
    """Put the forecast and the orders in periods, and leave out the parts that a bad row stops."""
    names, faults, given = parts.plant.names, dict(parts.faults), parts.given
    a_year = round(WEEKS_IN_A_YEAR / options.weeks_per_period)
    calendar = Calendar(first_day(options), options.period, a_year, working_days=options.working_days)
    lines = {
        table: sound_lines(given, table, faults) for table in ("forecast", "open_orders", "customer_orders")
    }
    forecast = forecast_of(lines["forecast"], given, calendar)
    if options.periods is not None:
        calendar = replace(calendar, periods=int(options.periods))
    elif forecast is not None:
        calendar = replace(calendar, periods=periods_covered(forecast, calendar))
    groups = sharing_groups(parts.plant)
    _refuse_past_limits(groups, calendar, options)
    calendar = with_closed_days(calendar, options.closed)
    capacities, of_lines = read_capacities(parts, options, calendar)
    firm = firm_rows(given, calendar)
    order_lines, order_columns = order_book(given, calendar)
    previous = None if options.previous is None else read_previous(names, calendar, options)

    reason = f"safety_stock is a time of over {search.MOST_PERIODS} {calendar.period}s. Check its unit."
    add_faults(faults, parts.safety_time > search.MOST_PERIODS, lambda _: reason)
    safety_time = np.where(parts.safety_time > search.MOST_PERIODS, 0, parts.safety_time)
    sold, arriving = lines["customer_orders"] if options.customer_orders else None, lines["open_orders"]
    ahead = int(np.ceil(safety_time.max()))
    demand = demand_by_period(forecast, sold, parts.fields.demand, names, calendar, ahead, faults)
    demand[:, 0] += with_owed(lines["customer_orders"], lines["forecast"], given, calendar)
    book_forecast_dates(given, calendar)
    for table in ("open_orders", "customer_orders"):
        book_order_dates(given, table, calendar)
    plant = replace(
        parts.plant,
        demand=demand[:, : calendar.periods],
        safety_stock=parts.plant.safety_stock + demand_of_time(demand, safety_time, calendar.periods),
        open_orders=by_period(arriving, period_of(arriving, calendar, False), len(names), calendar.periods),
        line_capacity=capacities.by_period,
        may_ship=calendar.working > 0,
    )
    check_plant(plant, parts.values["screening_rate"], calendar.period, faults)
    rows, errors = _sound_rows(parts, groups, faults)
    plant = _with_fill_rate(plant.take(rows), parts, rows, calendar)
    firm = _of_planned(firm, rows)
    plant = _with_previous(with_firm(plant, firm, calendar), previous, rows)
    files = [file for file in parts.files if file.table != "lines"]
    inputs = given.account(np.isin(np.arange(len(names)), rows), files)
    _warn_of_long_cycles(plant, calendar)
    if (is_far := (plant.lead_time >= calendar.periods) & (plant.demand.sum(axis=1) > 0)).any():
        warn(
            f"The lead time of {some_of(plant.names[is_far])} reaches past the last {calendar.period}, so "
            f"nothing is planned even if it is time to. Plan over {plant.lead_time[is_far].max()} with "
            f"{offer('periods')}.",
            "periods",
        )
    _warn_of_orders(plant)
    return Prepared(
        plant=plant,
        calendar=calendar,
        rows=rows,
        line_names=parts.values["line"][rows],
        vendor_names=parts.values["vendor"][rows],
        has_trucks=options.has_trucks,
        errors=errors,
        inputs=pd.concat([inputs, *of_lines], ignore_index=True),
        capacities=capacities._replace(pattern=capacities.pattern[rows]),
        hours_per_period=options.hours_per_period,
        lead_days=parts.fields.lead_days[rows],
        order_lines=_of_planned(order_lines, rows),
        order_columns=order_columns,
        firm=firm,
        previous=previous,
    )


def _of_planned(table: pd.DataFrame, rows: np.ndarray) -> pd.DataFrame:
    """The rows of a table whose part is one of those at `rows`, with `at` as its place among these."""
    table = table[table["at"].isin(rows)]
    return table.assign(at=rows.searchsorted(table["at"]))


def _with_previous(plant: Plant, previous: Previous | None, rows: np.ndarray) -> Plant:
    if previous is None:
        return plant
    made, shipped, set_up = (previous.of_parts(name, rows) for name in Decisions._fields)
    is_made = ~plant.bought[:, None]  # it may have been made until now
    return replace(
        plant, previous_made=made * is_made, previous_shipped=shipped, previous_set_up=(set_up > 0) & is_made
    )


def _refuse_past_limits(groups: list[np.ndarray], calendar: Calendar, options: ScheduleOptions) -> None:
    periods, sizes = calendar.periods, [len(group) for group in groups]
    if periods > search.MOST_PERIODS:
        why = "periods is" if options.periods else f"From {calendar.start} to its end, the forecast has"
        raise InputError(
            f"{why} {periods:,} {calendar.period}s, but a schedule has at most {search.MOST_PERIODS}. Give "
            f"fewer with {offer('periods')}."
        ).about("periods")
    split = "Plan fewer periods, or split the parts among several files."
    sharing = sum(size for size in sizes if size > 1)
    limits = [
        (sum(sizes), search.MOST_PART_PERIODS, "parts", "the search", split),
        (sharing, search.MOST_SHARING_PART_PERIODS, "parts that share lines or trucks", "the search", split),
    ]
    if options.solver != SEARCH:
        cure = "Plan fewer periods, or leave out solver and extend to use the search."
        at_once = sum(sizes) if options.extend else max(sizes)
        limits.insert(0, (at_once, milp.MAX_PART_PERIODS, "parts in one model", "a solver", cure))
    for count, most, what, method, cure in limits:
        if count * periods > most:
            raise InputError(
                f"{count:,} {what} × {periods:,} periods are {count * periods:,}, but the limit for {method} "
                f"is {most:,}. {cure}"
            )


def _sound_rows(parts: PartList, groups: list[np.ndarray], faults: Faults) -> tuple[np.ndarray, pd.DataFrame]:
    """The places of the parts that share nothing with a bad row, and the table of the others."""
    names, labels = parts.plant.names, row_labels(parts.table)
    stopped: Faults = {}
    for group in groups if faults else ():
        if bad := [at for at in group.tolist() if at in faults]:
            reason = f"it shares a line or trucks with {some_of(names[bad])}, which cannot be planned."
            stopped |= {at: reason for at in group.tolist() if at not in faults}
    reasons = dict(sorted(faults.items())) | dict(sorted(stopped.items()))
    places = list(reasons)
    errors = pd.DataFrame({"part": names[places], "row": labels[places], "reason": list(reasons.values())})
    if len(reasons) == len(names):
        because = ", since a bad row stops all that share a line or trucks with it" if stopped else ""
        lines = error_lines(errors.head(len(faults)), 5)
        raise InputError("\n".join([f"No part can be planned{because}.", *lines]))
    if reasons:
        warn(f"Not planned, for the reasons among the errors: {some_of(errors.part.unique())}.")
    return np.setdiff1d(np.arange(len(names)), places), errors.astype({"part": str, "reason": str})


def _with_fill_rate(plant: Plant, parts: PartList, rows: np.ndarray, calendar: Calendar) -> Plant:
    """The plant with the safety stock that each part's fill rate needs, if that is above its own."""
    fill_rate, demand_sd = parts.fields.option("fill_rate")[rows], parts.fields.demand_sd()[rows]
    if (is_unused := np.isnan(fill_rate) & (demand_sd > 0)).any():
        warn(f"demand_sd is not used for {some_of(plant.names[is_unused])}, for want of a fill_rate.")
    if np.isnan(fill_rate).all():
        return plant
    if (is_steady := ~np.isnan(fill_rate) & np.isnan(demand_sd)).any():
        warn(
            f"fill_rate is given, but no demand_sd for {some_of(plant.names[is_steady])}, so no safety stock "
            "is kept against random demand. Give the standard deviation of the forecast's error."
        )
    if (is_unsure := on_busy_line(plant) & ~np.isnan(fill_rate)).any():
        warn(
            f"The line of {some_of(plant.names[is_unsure])} has little spare time to make up for a surprise, "
            "so the fill rate may be lower than asked."
        )
    if calendar.period == "day":
        warn("The fill rate holds only if this schedule is made again every working day.")
    needed = safety_stock(plant, fill_rate, np.nan_to_num(demand_sd), parts.fields.accepted_variance()[rows])
    return replace(plant, safety_stock=np.maximum(plant.safety_stock, needed))


def _warn_of_orders(plant: Plant) -> None:
    """Say how the orders of bought parts are sized, if their costs cannot decide it."""
    if (is_free := plant.has_no_costs).any():
        warn(
            f"No costs are given for {some_of(plant.names[is_free])}, so each order is as late and as small "
            "as the limits allow. With order_cost and buyer_holding_cost, lotship weighs one against the "
            "other."
        )
    pays = (plant.order_cost + plant.shipment_cost[:, 0] + plant.truck_cost > 0) & (
        plant.demand.sum(axis=1) > 0
    )
    if (is_vast := plant.bought & pays & (plant.buyer_holding_cost == 0)).any():
        warn(
            f"Stock of {some_of(plant.names[is_vast])} costs nothing to hold, so one order may cover every "
            f"period. Give a cost, as with {offer('defaults', {'buyer_holding_cost': '20%'})}."
        )


def _warn_of_long_cycles(plant: Plant, calendar: Calendar) -> None:
    """The schedule leaves no stock at its end, which cuts the lots of a part with a long steady cycle."""
    demand, lot_cost = plant.demand.mean(axis=1), plant.lot_cost[:, 0]
    holding_cost = plant.vendor_holding_cost + plant.buyer_holding_cost
    has_lots = (
        ~plant.bought & (demand > 0) & (lot_cost > 0) & (plant.production_rate * plant.accepted > demand)
    )
    is_long = has_lots & (holding_cost == 0) & np.isinf(plant.max_lot_size)
    if len(rows := np.flatnonzero(has_lots & (holding_cost > 0))):
        fields = (
            "production_rate",
            "vendor_holding_cost",
            "buyer_holding_cost",
            "min_lot_size",
            "max_lot_size",
        )
        steady = pd.DataFrame({name: getattr(plant, name) for name in fields})
        steady["shipment_cost"] = plant.shipment_cost[:, 0]
        steady = steady.assign(demand=demand, setup_cost=lot_cost, defect_rate=1 - plant.accepted).iloc[rows]
        # Without a cost of shipping, a steady lot would have no end of shipments.
        options = SolveOptions(accounting="physical", limits=Limits(max_shipments=100))
        cycles = solve_grid(steady, "equal", {}, options).columns["cycle_time"][:, 0]
        is_long[rows] = cycles > calendar.periods / 2
    if is_long.any():
        warn(
            f"A steady lot of {some_of(plant.names[is_long])} lasts over half of the {calendar.periods} "
            f"{calendar.period}s planned, so the schedule's lots may be too small. Plan more periods."
        )
