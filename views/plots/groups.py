"""A group's plan as a picture."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...models.results.group import GroupPlan
from ...models.wording import amount
from ..text.formatting import clock_of
from .canvas import legend_above, literal, prepare

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS, MOST_TRUCKS, MOST_GROUPS = 30, 24, 12


def draw_groups(groups: Mapping[str, GroupPlan], ax: "Axes") -> None:
    """One panel for each of the first few, in the place of `ax`."""
    shown, figure = dict(list(groups.items())[:MOST_GROUPS]), ax.figure
    heights = [2.0 + 0.3 * min(len(one.limits) * 2 or len(one.parts), MOST_ROWS) for one in shown.values()]
    ax.remove()
    figure.set_size_inches(8.5, sum(heights))  # type: ignore[union-attr]
    panels = figure.subfigures(len(shown), height_ratios=heights, squeeze=False).ravel()
    for panel, (name, group) in zip(panels, shown.items(), strict=True):
        if name:
            some = f" (of {len(groups)} groups, the first {len(shown)} are drawn)" * (
                len(groups) > len(shown)
            )
            panel.suptitle(literal(name) + some, fontweight="bold")
        (_draw_rides if group.interval else _draw_budgets if group.limits else _draw_lot)(group, panel)


def _label_rows(ax: Any, names: list[str], count: int) -> None:
    ax.set_yticks(
        range(len(names)), [literal(name if len(name) < 25 else name[:22] + "...") for name in names]
    )
    ax.set(
        ylim=(len(names) - 0.4, -0.6), ylabel=f"The largest {len(names)} of {count:,}" * (count > len(names))
    )


def _largest(values: Any) -> np.ndarray:
    return np.sort(np.argsort(-np.asarray(values), kind="stable")[:MOST_ROWS])


def _draw_rides(group: GroupPlan, panel: Any) -> None:
    rides: Any = group.rides
    trucks, rows = np.arange(1, MOST_TRUCKS + 1), _largest(rides.load / rides.every)
    riding = (trucks - rides.first_truck.to_numpy()[:, None]) % rides.every.to_numpy()[:, None] == 0
    top, ax = panel.subplots(2, sharex=True, height_ratios=[1, 0.4 + 0.3 * len(rows)])
    prepare(top, "", "Load").bar(trucks, rides.load.to_numpy() @ riding, color="#A9B7C4")
    if group.truck_capacity:
        top.axhline(group.truck_capacity, color="#D55E00", label="Capacity")
        legend_above(top)
    factor, unit = clock_of(group.time_unit)
    prepare(ax, f"Truck, one every {amount((group.interval or 0) * factor)} {unit}", "")
    place, truck = np.nonzero(riding[rows])
    ax.plot(truck + 1, place, "s", color="#0072B2", markersize=8)
    ax.set_xticks(trucks)
    _label_rows(ax, [group.parts[row] for row in rows], len(group.parts))


def _draw_budgets(group: GroupPlan, panel: Any) -> None:
    ax, places = (
        prepare(panel.subplots(), "Use, in % of the limit", "", grid="x"),
        np.arange(len(group.limits)),
    )
    for shift, label, colour, use in (
        (-0.2, "Without budgets", "#A9B7C4", group.used_freely),
        (0.2, "This plan", "#0072B2", group.used),
    ):
        shares = [100 * use[name] / (limit or 1) for name, limit in group.limits.items()]
        ax.bar_label(
            ax.barh(places + shift, shares, 0.4, color=colour, label=label),
            list(map(amount, use.values())),
            padding=3,
        )
    ax.axvline(100, color="#D55E00", label="Limit")
    ax.margins(x=0.12)
    _label_rows(ax, list(group.limits), 0)
    legend_above(ax)


def _draw_lot(group: GroupPlan, panel: Any) -> None:
    factor, unit = clock_of(group.time_unit)
    ax = prepare(panel.subplots(), f"Time from the start of production ({unit})", "", grid="x")
    rows, table = _largest(group.table.lot_size), group.timetable()
    table = table[table.row.isin(rows)].assign(place=lambda table: rows.searchsorted(table.row))
    made = (table.production_end - table.production_start) * factor
    ax.barh(
        table.place,
        made,
        0.5,
        table.production_start * factor,
        color="#A9B7C4",
        edgecolor="white",
        label="Being made",
    )
    ax.plot(table.time * factor, table.place, "v", color="#0072B2", label="A shipment leaves")
    ax.axvline((group.cycle_time or 0) * factor, color="#D55E00", label="The next lot starts")
    _label_rows(ax, [group.parts[row] for row in rows], len(group.parts))
    legend_above(ax)
