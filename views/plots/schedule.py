"""A schedule as a picture: runs and shipments, stock, and the load on lines and trucks."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...data.columns.part_names import match_parts
from ...models.errors import InputError, brief, unknown
from ...models.schedule.result import Schedule
from ...scheduling.whole_units import in_whole_units
from .canvas import labelled_axes, literal, short_label
from .fonts import use_fonts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_ROWS, MOST_LINES = 24, 6
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#333333")
_GREY, _BLUE, _RED, _PALE_RED, _PALE_YELLOW = "#A9B7C4", "#0072B2", "#D55E00", "#F3B9A0", "#FBEBB5"
_DAY = pd.Timedelta(days=1)

Panel = tuple[float, Callable[[Any], None]]
"""A panel's height in inches, and the function that draws it on some axes."""


def plot_schedule(plan: Schedule, part: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Draw a schedule's runs and shipments, its stock, and the load on its lines and trucks.

    With `part`, only that part is drawn, in units. The panels take the place of `ax`, if it is given, and
    the top one is returned.
    """
    if not isinstance(plan, Schedule):
        raise InputError(f"plan is {brief(plan)}. Give what lotship.schedule returns.")
    plan = plan.with_labels()
    panels = _plant_panels(plan) if part is None else _part_panels(plan, _find(plan, part))
    heights = [height for height, _ in panels]
    whole: Any = labelled_axes(ax, "", "")
    figure = whole.figure
    if figure.axes == [whole]:
        figure.set_size_inches(10, sum(heights) + 0.4)
    grid = whole.get_subplotspec().subgridspec(len(panels), 1, height_ratios=heights)
    whole.remove()
    axes = grid.subplots(sharex=True)
    for (_, draw), panel in zip(panels, axes, strict=True):
        draw(panel)
        if panel.get_legend_handles_labels()[1]:
            panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    _label_dates(plan, axes[-1])
    use_fonts(figure)
    return axes[0]


def _find(plan: Schedule, part: object) -> str:
    names = plan.parts.part
    if (place := match_parts(pd.Series([part]), names)[0]) < 0:
        failed = plan.errors.reason[plan.errors.part == str(part)]
        raise InputError(
            f"{brief(part)} was not planned: {failed.iloc[0]}"
            if len(failed)
            else unknown("part", part, names[:20])
        )
    return str(names.iloc[place])


def _plant_panels(plan: Schedule) -> list[Panel]:
    lines, trucks = (plan.load[plan.load.kind == kind] for kind in ("line", "trucks"))
    panels: list[Panel] = [
        (0.9 + 0.25 * min(len(plan.parts), MOST_ROWS), partial(_draw_runs, in_whole_units(plan))),
        (2.0, partial(_draw_cover, plan)),
    ]
    panels += [(1.6, partial(_draw_lines, plan, lines))] if len(lines) else []
    return [*panels, (1.4, partial(_draw_trucks, plan, trucks))] if len(trucks) else panels


def _part_panels(plan: Schedule, part: str) -> list[Panel]:
    table = plan.table[plan.table.part == part]
    line = plan.parts.line[plan.parts.part == part].fillna(part).item()
    load = plan.load[(plan.load.kind == "line") & (plan.load.name == line)].head(plan.periods)
    return [
        (2.4, partial(_draw_stock, plan, table)),
        (1.9, partial(_draw_flows, plan, table)),
        *([(1.3, partial(_draw_lines, plan, load))] if len(load) else []),
    ]


def _bounds(plan: Schedule) -> pd.DatetimeIndex:
    """The day on which each period starts, and then the day after the last."""
    starts = pd.DatetimeIndex(plan.table.date.iloc[: plan.periods])
    return starts.append(starts[-1:] + _DAY * (7 if plan.period == "week" else 1))


def _label_dates(plan: Schedule, ax: Any) -> None:
    bounds = _bounds(plan)
    ticks = bounds[: -1 : -(-plan.periods // 8)]
    ax.set_xticks(ticks, ticks.strftime("%Y-%m-%d"), fontsize="small")
    margin = (bounds[-1] - bounds[0]) / 80
    ax.set_xlim(bounds[0] - margin, bounds[-1] + margin)


def _draw_runs(plan: Schedule, ax: Any) -> None:
    """A row for each part, with those of one line together. Of many parts, the short ones are chosen."""
    parts = plan.parts.sort_values("part", key=lambda names: ~names.isin(plan.shortages.part), kind="stable")
    names = parts.head(MOST_ROWS).sort_index().sort_values("line", kind="stable").part
    rows = pd.Series(range(len(names)), names)
    labelled_axes(ax, "", f"{len(names)} of {len(parts):,} parts" if len(parts) > len(names) else "")
    kinds = plan.shortages.kind
    for spans, height, colour, label in (
        (plan.runs, 0.45, _GREY, "A run"),
        (plan.shortages[kinds != "backlog"], 0.9, _PALE_YELLOW, "Below safety stock"),
        (plan.shortages[kinds == "backlog"], 0.9, _PALE_RED, "Out of stock"),
    ):
        if len(spans := spans[spans.part.isin(names)]):
            width, style = spans.end - spans.start + _DAY, {"color": colour, "zorder": 2 - height}
            ax.barh(spans.part.map(rows), width, height, spans.start, label=label, **style)
    for is_bought, marker, label in ((False, "v", "A shipment"), (True, "o", "An order")):
        drawn = names[plan.bought[names.index] == is_bought]
        if len(sent := plan.shipments[plan.shipments.part.isin(drawn)]):
            ax.plot(sent.leaves, sent.part.map(rows), marker, color=_BLUE, markersize=5, label=label)
    ax.set_yticks(rows, list(map(short_label, names)))
    ax.set_ylim(len(names) - 0.4, -0.6)


def _draw_cover(plan: Schedule, ax: Any) -> None:
    """The buyer's stock in periods of each part's mean demand, so that parts of any size compare."""
    labelled_axes(ax, "", f"Buyer's stock\n({plan.period}s of demand)")
    parts, ends = plan.parts, _bounds(plan)[1:]
    net = (plan.table.buyer_stock - plan.table.late).to_numpy().reshape(len(parts), -1)
    has_demand = (parts.demand > 0).to_numpy()
    cover = net[has_demand] / parts.demand.to_numpy()[has_demand, None]
    if len(cover) > MOST_LINES:
        low, middle, high = np.quantile(cover, [0, 0.5, 0.9], axis=0)
        ax.plot(ends, high, color=_GREY, label="Nine in ten have less")
        ax.plot(ends, middle, color=_BLUE, label="The median part")
        ax.plot(ends, low, color=_RED, label="The lowest part")
    else:
        for name, row, colour in zip(parts.part[has_demand], cover, _COLOURS, strict=False):
            ax.plot(ends, row, ".-", color=colour, linewidth=1.2, label=_legend_label(name))
    ax.axhline(0, color="black", linewidth=0.6)


def _draw_lines(plan: Schedule, load: pd.DataFrame, ax: Any) -> None:
    names = load.name.to_numpy()[:: plan.periods]
    used = 100 * np.nan_to_num(load.utilisation.to_numpy(dtype=float)).reshape(len(names), -1)
    busiest = np.sort(np.argsort(-used.mean(axis=1), kind="stable")[:MOST_LINES])
    which = f"\n{len(busiest)} busiest of {len(names):,}" if len(names) > len(busiest) else ""
    labelled_axes(ax, "", f"Line used (%){which}").set_ylim(0, 105)
    for row, colour in zip(busiest, _COLOURS, strict=False):
        _steps(ax, plan, used[row], color=colour, label=_legend_label(names[row]))


def _draw_trucks(plan: Schedule, load: pd.DataFrame, ax: Any) -> None:
    labelled_axes(ax, "", "Trucks").yaxis.get_major_locator().set_params(integer=True)
    names = list(load.name.iloc[:: plan.periods])
    counts = load.trucks.to_numpy(dtype=float).reshape(len(names), -1)
    if len(names) > MOST_LINES:
        names, counts = [f"All {len(names):,} vendors"], counts.sum(axis=0, keepdims=True)
    starts, width = _bounds(plan)[:-1], _DAY * (5 if plan.period == "week" else 0.8)
    for name, row, top, colour in zip(names, counts, counts.cumsum(axis=0), _COLOURS, strict=False):
        ax.bar(starts, row, width, top - row, align="edge", color=colour, label=_legend_label(name))


def _draw_stock(plan: Schedule, table: pd.DataFrame, ax: Any) -> None:
    """One part's stocks today, and at the end of each period."""
    part, bounds = plan.parts.set_index("part").loc[table.part.iloc[0]], _bounds(plan)
    labelled_axes(ax, "", f"Stock ({plan.measure})").set_title(literal(str(part.name)), loc="left")
    net = np.append(part.buyer_stock, table.buyer_stock - table.late)
    ax.plot(bounds, net, ".-", color=_BLUE, label="At the buyer")
    if pd.notna(part.production_rate):
        at_vendor = np.append(part.vendor_stock, table.vendor_stock)
        ax.plot(bounds, at_vendor, ".-", color=_GREY, label="At the vendor")
    if table.safety_stock.any():
        _steps(ax, plan, table.safety_stock, color=_RED, linestyle="--", label="Safety stock")
    if (net < 0).any():
        ax.fill_between(bounds, np.minimum(net, 0), color=_PALE_RED, label="Backlog")
    ax.axhline(0, color="black", linewidth=0.6)


def _draw_flows(plan: Schedule, table: pd.DataFrame, ax: Any) -> None:
    labelled_axes(ax, "", f"{plan.measure.capitalize()} a {plan.period}")
    starts, width = _bounds(plan)[:-1], _DAY * (2.8 if plan.period == "week" else 0.4)
    is_bought = plan.bought[plan.parts.part == table.part.iloc[0]].any()
    ax.bar(
        starts, table.shipped, width, align="edge", color=_BLUE, label="Ordered" if is_bought else "Shipped"
    )
    if not is_bought:
        ax.bar(starts + width, table.made, width, align="edge", color=_GREY, label="Made")
    _steps(ax, plan, table.demand, color="black", linewidth=1, label="Demand")


def _steps(ax: Any, plan: Schedule, values: Any, **style: Any) -> None:
    """Draw a value that holds through each period."""
    ax.step(_bounds(plan), np.append(values, np.asarray(values)[-1]), where="post", **style)


def _legend_label(name: str) -> str:
    return short_label(name).replace("_", "\u200b_", 1)  # matplotlib hides a label that starts with "_"
