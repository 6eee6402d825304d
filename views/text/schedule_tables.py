"""A schedule's tables for people: plain headers, whole units and working days."""

from functools import cached_property

import numpy as np
import pandas as pd

from ...data.records.roles import names_orders
from ...models.schedule.calendar import days_in
from ...models.schedule.result import Schedule
from ...scheduling.whole_units import in_whole_units
from .figures import QUANTITY, stock_levels, to_digits
from .formatting import counted
from .order_table import holds_words

STOCK_ROWS = ("Demand", "Made", "Shipped", "Arrives, usable", "At the vendor", "At the buyer", "Safety stock")
"""The rows that each part has in `ScheduleTables.stock`."""
_ADVICE = ("pull in", "push out", "not needed", "keep")
_HEADERS = ("Part", "Description", "Line", "Vendor", "Truck", "Day", "Kind", "From", "To", "Note", "Pack")
"""Those that a user's column of sites could also have."""


def day_words(day: object) -> str:
    """Write a date with its day of the week, such as "Mon 2027-01-04"."""
    date = pd.Timestamp(day)
    return f"{date.day_name()[:3]} {date.date()}"


class ScheduleTables:
    """The tables that the workbook, the summary and the page all show. A column with no value is left out."""

    def __init__(self, plan: Schedule) -> None:
        self.plan = in_whole_units(plan.with_labels())
        keys = ["part", *filter(None, [plan.by])]
        names = pd.concat([plan.parts[keys], plan.changes[keys]]) if len(plan.changes) else plan.parts[keys]
        names = names.set_axis(pd.Index([*self.plan.parts.part, *self.plan.changes.part]))
        self._names = names[~names.index.duplicated()]
        self._by, self._errors = plan.by, plan.errors
        self._bought = pd.Series(plan.bought.to_numpy(), self.plan.parts.part)
        self.week_ends = pd.Timestamp(plan.start) + pd.Timedelta(days=7)
        """The first day that is no longer in the first week."""

    def this_week(self) -> pd.DataFrame:
        """What to order, to ship and to make in the first week, day by day. Orders go by vendor."""
        runs, shipments, table = (self.plan.runs, self.plan.shipments, self.plan.table)
        runs = runs[runs.start < self.week_ends]
        shipments = shipments[shipments.leaves < self.week_ends]
        orders = shipments[self._is_order(shipments)]
        shipments = pd.concat([_by_vendor(orders), shipments.drop(orders.index)])
        # Only a part's last run can go on into next week, and it makes whatever the others do not.
        made = table[table.date < self.week_ends].groupby("part").made.sum()
        later = runs.part.map(runs.groupby("part").quantity.sum() - made).astype(float)
        now = runs.quantity - later.where(runs.end >= self.week_ends, 0.0)
        making = {
            "Day": runs.start,
            "Do": np.where(runs.set_up, np.where(now > 1e-9, "Set up and make", "Set up"), "Go on making"),
            **self._named(runs.part),
            "Quantity": now.round(9).where(now > 1e-9),
            "Line": runs.line,
            "Then": list(map(_run_words, runs.quantity, now, runs.end)),
        }
        shipping = {
            "Day": shipments.leaves,
            "Do": np.where(self._is_order(shipments), "Order", "Ship"),
            **self._named(shipments.part),
            "Quantity": shipments.quantity,
            "Packs": shipments.packs,
            "Vendor": shipments.vendor,
            "Truck": _trucks(shipments),
            "Then": [f"Arrives on {day_words(day)}." for day in shipments.arrives],
        }
        actions = pd.concat([pd.DataFrame(shipping), pd.DataFrame(making)]).sort_values("Day", kind="stable")
        return _tidy(actions[[*actions.columns.drop("Then"), "Then"]])

    def runs(self) -> pd.DataFrame:
        """Every run, in order of time."""
        runs = self.plan.runs
        columns = {"Starts": runs.start, "Ends": runs.end, "Line": runs.line, **self._named(runs.part)}
        note = runs.set_up.map({False: "Under way already, so it needs no set-up."})
        return _tidy(
            pd.DataFrame(
                columns | {"Quantity": runs.quantity, "Needed by": runs.get("needed_by"), "Note": note}
            )
        )

    def shipments(self) -> pd.DataFrame:
        """Every shipment of a part that is made, by day, vendor and truck."""
        return self._sent(self.plan.shipments[~self._is_order(self.plan.shipments)])

    def orders(self) -> pd.DataFrame:
        """Every order of a part that is bought, by vendor and day."""
        orders = self._sent(_by_vendor(self.plan.shipments[self._is_order(self.plan.shipments)]))
        first = ["Vendor"] if "Vendor" in orders else []
        return orders[[*first, *orders.columns.drop(first)]].rename(columns={"Leaves": "Order on"})

    def _is_order(self, shipments: pd.DataFrame) -> np.ndarray:
        return self._bought.reindex(shipments.part).to_numpy(dtype=bool)

    def _sent(self, shipments: pd.DataFrame) -> pd.DataFrame:
        columns = {
            "Leaves": shipments.leaves,
            "Vendor": shipments.vendor,
            "Truck": _trucks(shipments),
            **self._named(shipments.part),
            "Quantity": shipments.quantity,
            "Packs": shipments.packs,
            "Space": to_digits(shipments.space.to_numpy(dtype=float)),
            "Arrives": shipments.arrives,
            "Needed by": shipments.get("needed_by"),
        }
        return _tidy(pd.DataFrame(columns))

    def shortages(self) -> pd.DataFrame:
        """Every spell of shortage, with its reason. Backlogs come first, and of each kind the largest."""
        short = self.plan.shortages.sort_values(["kind", "quantity"], ascending=[True, False], kind="stable")
        columns = {
            "From": short.start,
            "To": short.end,
            **self._named(short.part),
            "Line": short.get("line"),
            "Kind": short.kind.str.capitalize(),
            "Short by": stock_levels(short.quantity.to_numpy(dtype=float), self.plan.measure),
            "Why": short.reason,
        }
        return _tidy(pd.DataFrame(columns))

    def changes(self) -> pd.DataFrame:
        """What differs from the previous schedule, in order of time."""
        changes, is_weekly = self.plan.changes, self.plan.period == "week"
        columns = {
            "Change": changes.change.str.capitalize(),
            "Do": changes.action.str.capitalize(),
            **self._named(changes.part),
            "Week of" if is_weekly else "Day": changes.date,
            "Quantity": changes.quantity.where(changes.date.notna()),
            "Was in week of" if is_weekly else "Was on": changes.previous_date,
            "Was": changes.previous_quantity.where(changes.previous_date.notna()),
        }
        return _tidy(pd.DataFrame(columns))

    def advice(self) -> pd.DataFrame:
        """Every open order with its file's own columns. Those to pull in come first."""
        orders = self.plan.orders
        orders = orders.take(np.lexsort((orders.needed_by, [*map(_ADVICE.index, orders.advice)])))
        columns = {
            "Advice": orders.advice.str.capitalize(),
            **self._named(orders.part),
            "Still open": orders.quantity,
            "Arrives": orders.date,
            "Needed by": orders.needed_by,
        }
        own = orders.iloc[:, : list(orders.columns).index("part")]
        numbers = {header: own[header] for header in own if names_orders(header)}
        rest = {f"{header} " if header in columns else header: own[header] for header in own}
        return _tidy(pd.DataFrame(numbers | columns | rest))

    def stock(self) -> pd.DataFrame:
        """The `STOCK_ROWS` of each part, with the periods across. A backlog is a stock below 0."""
        table, parts = self.plan.table, self.plan.parts.part
        flows = [self._shown(table.demand), table.made, table.shipped, self._shown(table.arrived)]
        # A backlog is rounded up, so that none shows as 0.
        at_buyer = self._shown(table.buyer_stock) - stock_levels(table.late.to_numpy(), self.plan.measure)
        safety_stock = stock_levels(table.safety_stock.to_numpy(), self.plan.measure)
        rows = [*(np.where(flow > 0, flow, np.nan) for flow in flows), self._shown(table.vendor_stock)]
        rows += [at_buyer, np.where(safety_stock > 0, safety_stock, np.nan)]
        cells = np.stack([row.reshape(len(parts), -1) for row in rows], axis=1)
        cells[self._bought.to_numpy(), STOCK_ROWS.index("At the vendor")] = np.nan
        names = parts.repeat(len(STOCK_ROWS)).reset_index(drop=True)
        of_bought = [name.replace("Shipped", "Ordered") for name in STOCK_ROWS]
        what = np.where(self._bought.to_numpy()[:, None], of_bought, STOCK_ROWS).ravel()
        return self._across({**self._named(names), "What": what}, cells)

    def load(self) -> pd.DataFrame:
        """Each line's use and each vendor's trucks, with the periods across."""
        load, periods = self.plan.load, self.plan.periods
        is_line = (load.kind == "line").to_numpy()[::periods]
        percent = np.round(100 * load.utilisation.to_numpy(dtype=float))
        trucks = load.trucks.to_numpy(dtype=float, na_value=np.nan)
        rows = [np.where(trucks > 0, trucks, np.nan), percent]
        labels = np.where(is_line[:, None], ["", "Line's time used (%)"], ["Trucks", "Trucks' room used (%)"])
        names = load.name.iloc[::periods].repeat(2).reset_index(drop=True)
        cells = np.stack([row.reshape(-1, periods) for row in rows], axis=1)
        return self._across({"Line or vendor": names, "What": labels.ravel()}, cells)

    def parts(self) -> pd.DataFrame:
        """The values that were used for each part, and any note of its fit."""
        parts, period = self.plan.parts, self.plan.period
        figures = {
            f"Mean demand a {period}": parts.demand,
            f"Deviation a {period}": parts.demand_sd,
            f"Output a {period}": parts.production_rate,
            "Rejected (%)": (100 * (1 - parts.accepted)).where(parts.accepted < 1),
            "Set-up (days)": (parts.setup_time * days_in(period, self.plan.working_days)).where(
                parts.setup_time > 0
            ),
            "Mean safety stock": parts.safety_stock,
        }
        columns = {
            **self._named(parts.part),
            "Line": parts.line,
            "Vendor": parts.vendor,
            "Buyer's stock today": parts.buyer_stock,
            "Vendor's stock today": parts.vendor_stock.mask(self.plan.bought),
            "Pack": parts.pack_size,
            f"Lead time ({period}s)": parts.lead_time,
            **{header: to_digits(values.to_numpy(dtype=float)) for header, values in figures.items()},
            "Fill rate (%)": (100 * parts.fill_rate).round(9),
            "Note": parts.get("fit_note"),
        }
        return _tidy(pd.DataFrame(columns))

    def errors(self) -> pd.DataFrame:
        """The parts that were not planned."""
        return self._errors.rename(columns={"part": "Part", "row": "Row", "reason": "Why"})

    def inputs(self) -> pd.DataFrame:
        """What became of the rows of each file."""
        inputs = self.plan.inputs
        columns = {
            "File": inputs.file,
            "Given as": inputs.table.str.replace("_", " "),
            "Outcome": [outcome[0].upper() + outcome[1:] for outcome in inputs.outcome],
            "Rows": inputs.rows,
            "Quantity": inputs.quantity.astype(float).round(2),
            "Which": inputs.which.where(inputs.which != ""),
        }
        return _tidy(pd.DataFrame(columns))

    def week_words(self) -> str:
        """Count the first week's orders, runs, shipments and trucks."""
        plan = self.plan
        is_order = self._is_order(plan.shipments[plan.shipments.leaves < self.week_ends])
        counts = {"order": is_order.sum()} if self._bought.any() else {}
        if not self._bought.all():
            counts |= {"run": (plan.runs.start < self.week_ends).sum(), "shipment": (~is_order).sum()}
        if not any(counts.values()):
            verbs = {"order": "ordered", "run": "made", "shipment": "shipped"}
            return f"Nothing needs to be {_joined([verbs[noun] for noun in counts], 'or')} this week."
        trucks = int(plan.load.trucks[plan.load.date < self.week_ends].sum())
        on_trucks = f" on {counted(trucks, 'truck')}" if trucks else ""
        return f"This week has {_joined([counted(int(counts[noun]), noun) for noun in counts])}{on_trucks}."

    @cached_property
    def _descriptions(self) -> pd.Series | None:
        """By part, the first of the user's own columns that holds words and names no line or vendor."""
        parts = self.plan.parts.set_index("part")
        for _, cells in parts.iloc[:, : list(parts.columns).index("line")].items():
            names = set(cells.dropna().astype(str).str.strip().str.casefold())
            is_shared = any(names <= set(parts[one].dropna().str.casefold()) for one in ("line", "vendor"))
            if holds_words(cells) and not is_shared and cells.nunique() > len(cells) / 2:
                return cells
        return None

    def _named(self, parts: pd.Series) -> dict[str, pd.Series]:
        named = {"Part": parts.map(self._names.part)}
        if self._by:
            named[f"{self._by} " if self._by in _HEADERS else self._by] = parts.map(self._names[self._by])
        if self._descriptions is not None:
            named["Description"] = parts.map(self._descriptions)
        return named

    def _shown(self, values: pd.Series) -> np.ndarray:
        """Round a forecast or a stock, which is only expected. Below 10 it keeps a decimal."""
        return np.asarray(to_digits(values.to_numpy(dtype=float).round(4), 2))

    def _across(self, labels: dict[str, object], cells: np.ndarray) -> pd.DataFrame:
        days = self.plan.table.date.iloc[: self.plan.periods].dt.strftime("%Y-%m-%d")
        numbers = pd.DataFrame(cells.reshape(-1, self.plan.periods), columns=list(days))
        grid = pd.concat([pd.DataFrame(labels), numbers], axis=1)
        return grid[numbers.notna().any(axis=1)].reset_index(drop=True)


def written(table: pd.DataFrame) -> pd.DataFrame:
    """Return one of these tables with every cell as text. An empty cell is ""."""
    writers = {"M": day_words, "f": QUANTITY.write, "i": QUANTITY.write}
    texts = {
        header: cells.astype(object).map(writers.get(cells.dtype.kind, str), na_action="ignore")
        for header, cells in table.items()
    }
    return pd.DataFrame(texts, dtype=object).fillna("")


def _joined(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _by_vendor(orders: pd.DataFrame) -> pd.DataFrame:
    return orders.sort_values("vendor", kind="stable", key=lambda names: names.fillna("").str.casefold())


def _run_words(total: float, this_week: float, end: pd.Timestamp) -> str:
    more = f", with {QUANTITY.write(total)} in all" if total > this_week * (1 + 1e-9) else ""
    return f"Ends on {day_words(end)}{more}."


def _trucks(shipments: pd.DataFrame) -> pd.Series:
    first, last = (shipments[name].astype("string") for name in ("first_truck", "last_truck"))
    return first.where((first == last).fillna(True), first + " to " + last).astype(object)


def _tidy(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the columns that have no value, unless there are no rows either."""
    return (table.dropna(axis=1, how="all") if len(table) else table).reset_index(drop=True)
