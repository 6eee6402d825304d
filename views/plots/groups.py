"""A group's plan as a picture."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...models.results.group import GroupPlan
from ...models.wording import amount
from ..text.formatting import time_scale
from .canvas import labelled_axes, legend_above, literal, short_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS, MOST_TRUCKS, MOST_GROUPS = 30, 24, 12


def draw_groups(groups: Mapping[str, GroupPlan], ax: "Axes") -> None:
    """Draw a panel for each of the first few groups, in the place of `ax`."""
    shown, figure = dict(list(groups.items())[:MOST_GROUPS]), ax.figure
    row_counts = [len(group.limits) * 2 or len(group.parts) for group in shown.values()]
    heights = [2.0 + 0.3 * min(count, MOST_ROWS) for count in row_counts]
    ax.remove()
    figure.set_size_inches(8.5, sum(heights))  # type: ignore[union-attr]
    panels = figure.subfigures(len(shown), height_ratios=heights, squeeze=False).ravel()
    for panel, (name, group) in zip(panels, shown.items(), strict=True):
        if name:
            note = f" (of {len(groups)} groups, the first {len(shown)} are drawn)"
            panel.suptitle(literal(name) + (note if len(groups) > len(shown) else ""), fontweight="bold")
        (_draw_trucks if group.interval else _draw_budgets if group.limits else _draw_lot)(group, panel)


def _label_rows(ax: Any, names: list[str], count: int) -> None:
    ax.set_yticks(range(len(names)), [short_label(name) for name in names])
    note = f"The largest {len(names)} of {count:,}" if count > len(names) else ""
    ax.set(ylim=(len(names) - 0.4, -0.6), ylabel=note)


def _largest(values: Any) -> np.ndarray:
    """Return the rows with the largest values, as many as can be drawn, in the table's order."""
    return np.sort(np.argsort(-np.asarray(values), kind="stable")[:MOST_ROWS])


def _draw_trucks(group: GroupPlan, panel: Any) -> None:
    rides: Any = group.rides
    trucks, rows = np.arange(1, MOST_TRUCKS + 1), _largest(rides.load / rides.every)
    is_aboard = (trucks - rides.first_truck.to_numpy()[:, None]) % rides.every.to_numpy()[:, None] == 0
    top, ax = panel.subplots(2, sharex=True, height_ratios=[1, 0.4 + 0.3 * len(rows)])
    labelled_axes(top, "", "Load").bar(trucks, rides.load.to_numpy() @ is_aboard, color="#A9B7C4")
    if group.truck_capacity:
        top.axhline(group.truck_capacity, color="#D55E00", label="Capacity")
        legend_above(top)
    factor, unit = time_scale(group.time_unit)
    labelled_axes(ax, f"Truck, one every {amount((group.interval or 0) * factor)} {unit}", "")
    place, truck = np.nonzero(is_aboard[rows])
    ax.plot(truck + 1, place, "s", color="#0072B2", markersize=8)
    ax.set_xticks(trucks)
    _label_rows(ax, [group.parts[row] for row in rows], len(group.parts))


def _draw_budgets(group: GroupPlan, panel: Any) -> None:
    ax = labelled_axes(panel.subplots(), "Use, in % of the limit", "", grid="x")
    places = np.arange(len(group.limits))
    for shift, label, colour, use in (
        (-0.2, "Without budgets", "#A9B7C4", group.used_freely),
        (0.2, "This plan", "#0072B2", group.used),
    ):
        shares = [100 * use[name] / (limit or 1) for name, limit in group.limits.items()]
        bars = ax.barh(places + shift, shares, 0.4, color=colour, label=label)
        ax.bar_label(bars, list(map(amount, use.values())), padding=3)
    ax.axvline(100, color="#D55E00", label="Limit")
    ax.margins(x=0.12)
    _label_rows(ax, list(group.limits), 0)
    legend_above(ax)


def _draw_lot(group: GroupPlan, panel: Any) -> None:
    factor, unit = time_scale(group.time_unit)
    ax = labelled_axes(panel.subplots(), f"Time from the start of production ({unit})", "", grid="x")
    rows, table = _largest(group.table.lot_size), group.timetable()
    table = table[table.row.isin(rows)].assign(place=lambda table: rows.searchsorted(table.row))
    made = (table.production_end - table.production_start) * factor
    start = table.production_start * factor
    ax.barh(table.place, made, 0.5, start, color="#A9B7C4", edgecolor="white", label="Being made")
    ax.plot(table.time * factor, table.place, "v", color="#0072B2", label="A shipment leaves")
    ax.axvline((group.cycle_time or 0) * factor, color="#D55E00", label="The next lot starts")
    _label_rows(ax, [group.parts[row] for row in rows], len(group.parts))
    legend_above(ax)
