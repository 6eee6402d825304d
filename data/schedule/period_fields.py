"""The fields that a schedule has in common with the steady model, checked and counted in periods."""

import numpy as np
import pandas as pd

from ...models.accounting import constant_costs
from ...models.errors import InputError, brief, offer, warn
from ...models.fields import FIELDS
from ...models.rates import accepted_variance
from ..columns.arrays import ItemArrays, field_columns, require_fields, require_readable
from ..columns.metadata import TableMetadata
from ..parsing.time_units import TimeUnitConverter
from ..parts import Parts
from .columns import COLUMNS
from .faults import Faults, add_faults, some_of
from .options import PlantOptions

LOT_LIMITS = ("max_shipments", "max_cycle_time")
"""The limits that a schedule cannot keep, since it does not tell one lot's units from another's."""
LONGEST_LEAD_TIME = 10_000
"""In periods. A longer one is a mistake, and would run past the dates that can be written."""
_VENDOR_S_OWN = {"production_rate": 1.0, "setup_cost": 0.0, "vendor_holding_cost": 0.0, "running_cost": 0.0}
_NO_COSTS = {"shipment_cost": 0.0, "buyer_holding_cost": 0.0}


class PeriodFields:
    """The fields of a table of parts, as arrays with an entry a part. Making it adds bad rows to `faults`.

    Each field is checked alone. What `Problem` asks of them together does not apply, since a schedule can do
    without any cost, and a line that is too slow only makes it short.
    """

    def __init__(
        self, parts: Parts, names: np.ndarray, options: PlantOptions, is_bought: np.ndarray, faults: Faults
    ) -> None:
        self._options, self._count = options, len(parts.table)
        converter = TimeUnitConverter("week", options)
        metadata = TableMetadata.of(parts.table)
        weeks = options.weeks_per_period
        # A period's length in the table's unit of time. Making takes working time; holding does not.
        self._working_time = weeks * converter.periods_per_unit(metadata.time_unit_or_year, working=True)
        self._calendar_time = weeks * converter.periods_per_unit(metadata.time_unit_or_year, working=False)

        own_demand = _own_demand(parts, faults)
        self.demand = own_demand * self._working_time
        """NaN where the table gives none."""
        table = _with_bought(parts, is_bought, faults).drop(columns="demand", errors="ignore")
        self._items = ItemArrays(table, parts.values | {"demand": 1.0}, options)
        self._check_rows(faults)
        self._refuse_lot_limits()
        self._means, _ = self._items.arrays(slice(None))
        self.accepted = self._for_each_part(self._means.accepted)
        reason = "every unit is rejected. Lower defect_rate or false_reject_rate."
        add_faults(faults, self.accepted <= 0, lambda _: reason)
        lead_time = self._lead_time(metadata, names, faults) - 1e-6
        self.lead_time = np.ceil(lead_time).astype(int)
        self.lead_days = np.ceil(lead_time * options.days_per_period).astype(int)
        """The same in working days."""

    def of(self, name: str) -> np.ndarray:
        """A field as the table has it, or per period if `COLUMNS` calls it a rate or a holding cost."""
        factors = {"rate": self._working_time, "holding": self._calendar_time}
        factor = factors.get(COLUMNS[name].kind, 1.0) if name in COLUMNS else 1.0
        return self._for_each_part(self._items.values[name]) * factor

    def demand_sd(self) -> np.ndarray:
        """The standard deviation of one period's demand, or NaN where there is none."""
        return self.of("demand_sd") * self._working_time**0.5

    def option(self, name: str) -> np.ndarray:
        """Each part's `pack_size` or `fill_rate`, or NaN where it has none."""
        return self._for_each_part(self._items.options.get(name, getattr(self._options, name) or np.nan))

    def accepted_variance(self) -> np.ndarray:
        """The variance of the share of a shipment that passes screening."""
        return self._for_each_part(accepted_variance(self._means.rates, self._means.variances))

    @np.errstate(all="ignore")
    def cost_of_a_unit(self) -> np.ndarray:
        """The costs that no steady plan can change, for each unit shipped."""
        shipped = self._means.demand / self._means.accepted
        return self._for_each_part(sum(constant_costs(self._means).values()) / shipped)

    def _for_each_part(self, values: np.ndarray | float) -> np.ndarray:
        return np.broadcast_to(values, self._count).astype(float)

    def _check_rows(self, faults: Faults) -> None:
        for row in np.flatnonzero(self._items.suspect).tolist():
            given = self._items.given(row)
            try:
                require_readable(given)
                for name, field in FIELDS.items():
                    field.check(given.get(name))
            except InputError as error:
                faults.setdefault(row, str(error))
        faults.update(self._items.faults | faults)

    def _refuse_lot_limits(self) -> None:
        for name in LOT_LIMITS:
            if np.isfinite(self.of(name)).any():
                raise InputError(
                    f"A schedule cannot keep {name}, since it does not follow each lot's units. Use "
                    f"max_lot_size instead. {offer('keep', [name])} passes a column through."
                ).about(name)

    def _lead_time(self, metadata: TableMetadata, names: np.ndarray, faults: Faults) -> np.ndarray:
        """The lead time in periods."""
        periods = self.of("lead_time") / self._calendar_time
        if metadata.source_units("lead_time") == {"working day"}:
            # `read_table` has spread them over the year, but here they go by the week.
            per_week = TimeUnitConverter("week", self._options).periods_per_unit("working day", working=True)
            periods *= per_week / len(self._options.working_days)
        is_empty = np.isnan(periods)
        is_empty[list(faults)] = False
        if "lead_time" in self._items.cells and is_empty.any():
            warn(f"lead_time is empty for {some_of(names[is_empty])}, and is taken as 0.")
        unit = self._options.period
        add_faults(
            faults,
            periods > LONGEST_LEAD_TIME,
            lambda at: f'lead_time is {periods[at]:.6g} {unit}s. Give it with its unit, such as "14 days".',
        )
        return np.clip(np.nan_to_num(periods), 0, LONGEST_LEAD_TIME)


def _with_bought(parts: Parts, is_bought: np.ndarray, faults: Faults) -> pd.DataFrame:
    """The table with a value for each field that a bought part can do without, or has no use for."""
    table, has = parts.table, {*field_columns(parts.table), *parts.values, "demand"}
    try:
        require_fields(table, has)
    except InputError as error:
        if is_bought.any():
            reason = f"it is not bought, and so is made. {error}"
            add_faults(faults, ~is_bought, lambda _: reason)
        else:
            if "production_rate" not in has:
                error.args = (f"{error} A part that is bought needs none of these: see {offer('bought')}.",)
            raise
    if not is_bought.any():
        return table
    table = table.copy()
    for name, value in (_VENDOR_S_OWN | _NO_COSTS).items():
        if name in field_columns(table):
            cells = table[name].to_numpy(dtype=object, na_value=None)
        elif FIELDS[name].required or name in parts.values:
            cells = np.full(len(table), None)
        else:
            continue
        is_open = name in _VENDOR_S_OWN or (pd.isna(cells) & (name not in parts.values))
        table[name] = pd.Series(np.where(is_bought & is_open, value, cells), table.index, dtype=object)
    return table


def _own_demand(parts: Parts, faults: Faults) -> np.ndarray:
    """The field `demand`, which a schedule allows to be 0 or missing."""

    def read(cell: object) -> float:
        require_readable({"demand": cell})
        if cell is None:
            return np.nan
        if isinstance(cell, int | float) and cell < 0:
            raise InputError(f"demand is {brief(cell)}. Give 0 or more.")
        return 0.0 if cell == 0 else FIELDS["demand"].check(cell)

    demand = np.full(len(parts.table), read(parts.values.get("demand")))
    if "demand" in field_columns(parts.table):
        column = parts.table["demand"]
        for row in np.flatnonzero(pd.notna(column)).tolist():
            try:
                demand[row] = read(column.array[row])
            except InputError as error:
                faults.setdefault(row, str(error))
    return demand
