"""Pictures of one part's plans. Each function draws on `ax`, or on new axes, and returns the axes."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd

from ...analysis.break_even import crossings_in
from ...analysis.sensitivity import costs_by_count, is_parameter, policy_map, sweep
from ...models.errors import InputError
from ...models.fields import FIELDS, RATES
from ...models.options import lists_options
from ...models.policies import Policies, find_policies
from ...models.problem import Problem
from ...models.results.plan import Plan, cost_scale, payer_of
from ...simulation.runs import Simulation, paths_at_means, simulate
from ...solvers.options import CompareKeywords, SolveOptions, TableKeywords
from ...solvers.solve import evaluate
from ..text.formatting import money, time_scale
from .canvas import labelled_axes, legend_above, literal, policy_style, short_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _cost_label(problem: Problem) -> str:
    return f"Cost (money per {problem.time_unit})"


def _labelled_parameters(ax: "Axes", options: SolveOptions, **names: str) -> "Axes":
    """Label each axis that shows an extension's parameter by its name, which a field may share."""
    ax.set(**{axis: literal(name) for axis, name in names.items() if is_parameter(name, options)})
    return ax


def _field_label(problem: Problem, name: str) -> str:
    return FIELDS[name].label(problem.time_unit) if name in FIELDS else name


def _lot_paths(plan: Plan) -> pd.DataFrame:
    """Simulate the stocks from the start of a lot's production until its last unit is sold."""
    if plan.problem.lead_time or plan.fill_rate:
        start = plan.timetable().iloc[0]
        first = start.time + (plan.problem.lead_time or 0)  # when the first shipment arrives
        before = math.ceil(first / plan.cycle_time)
        paths = paths_at_means(plan, before + 2)
    else:
        at_means = plan.problem.replace(**{name: getattr(plan.problem.means, name) for name in RATES})
        paths = simulate(evaluate(at_means, plan.shipments, delivery=plan.delivery), cycles=3).paths
        before = 1
        first = evaluate(at_means, plan.shipments).timetable().time[0]  # when the first shipment is needed
    paths = paths.assign(time=paths.time - before * plan.cycle_time + first)
    slack = 1e-9 * plan.cycle_time
    return paths[paths.time.between(-slack, first + plan.cycle_time + slack)]


def plot_stock(source: Plan | Simulation, ax: "Axes | None" = None) -> "Axes":
    """Draw the stocks through one lot of a plan at mean rates, or through a simulation's first three lots."""
    plan = source if isinstance(source, Plan) else source.plan
    factor, unit = time_scale(plan.problem.time_unit)
    paths = _lot_paths(source) if isinstance(source, Plan) else source.paths
    origin = "the start of production" if source is plan else "the first shipment"
    time = paths.time * factor
    ax = labelled_axes(ax, f"Time from {origin} ({unit})", "Stock (units)")
    top, kept = paths.system.max(), paths.usable + paths.returns
    ax.fill_between(time, kept, facecolor="#C9D3DC", edgecolor="#5B6770", linewidth=0.6, label="Buyer")
    if (screening := paths.rejects > 1e-9 * top).any():
        # Rejects may stay for minutes in a cycle of months, so their outline is drawn too.
        style = {"color": "#AA3377", "linewidth": 2, "zorder": 3}
        ax.fill_between(time, kept, paths.buyer, where=screening, label="Rejects", **style)
    if (peak := paths.returns.max()) > 1e-9 * top:
        # Returns are often too few to see beside the rest.
        zoom = max([1, *(z for z in np.outer(10 ** np.arange(10), (1, 2, 5)).flat if z * peak < top / 6)])
        label = "Returns" + (f", drawn {zoom} times as high" if zoom > 1 else "")
        ax.plot(time, paths.returns * zoom, color="#332288", linewidth=1.6, linestyle=":", label=label)
    if plan.safety_stock:
        ax.axhline(plan.safety_stock, color="#D55E00", linewidth=1.2, label="Safety stock")
    ax.plot(time, paths.vendor, color="black", linewidth=1.6, label="Vendor")
    ax.plot(time, paths.system, color="black", linewidth=1, linestyle="--", label="Vendor + buyer")
    ax.set_ylim(bottom=0)
    ax.margins(x=0.01)
    legend_above(ax)
    return ax


@lists_options
def plot_cost_by_n(
    problem: Problem, policies: Policies = None, ax: "Axes | None" = None, **options: Unpack[CompareKeywords]
) -> "Axes":
    """Draw each policy's least cost at each n, with a ring around its best plan."""
    from matplotlib.ticker import MaxNLocator

    counts, curves = costs_by_count(problem, policies, SolveOptions.of(options, CompareKeywords))
    ax = labelled_axes(ax, "Shipments in a lot (n)", _cost_label(problem))
    for plan, cost in curves:
        style = policy_style(plan.policy)
        ax.plot(counts, cost, markersize=4, markevery=max(len(counts) // 20, 1), **style)
        ax.plot(plan.n, plan.cost, "o", markersize=12, markerfacecolor="none", color=style["color"])
    cheapest, dearest = (pick(plan.cost for plan, _ in curves) for pick in (min, max))
    top = min(ax.get_ylim()[1], dearest + 0.4 * min(cost_scale(plan) for plan, _ in curves))
    ax.set_ylim(cheapest - (top - cheapest) / 15, top)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend_above(ax)
    return ax


def plot_costs(plan: Plan, ax: "Axes | None" = None) -> "Axes":
    """Draw a plan's cost by component, coloured by who pays it."""
    costs = {name: cost for name, cost in sorted(plan.costs.items(), key=itemgetter(1)) if cost}
    ax = labelled_axes(ax, _cost_label(plan.problem), "Component", grid="x")
    for payer, colour in (("Vendor", "#333333"), ("Buyer", "#A9B7C4")):
        paid = {
            place: cost
            for place, (name, cost) in enumerate(costs.items())
            if payer_of(plan, name) == payer.lower()
        }
        bars = ax.barh(list(paid), list(paid.values()), color=colour, label=f"{payer} pays")
        ax.bar_label(bars, [money(cost) for cost in paid.values()], padding=3)
    ax.set_yticks(range(len(costs)), [short_label(name.replace("_", " ")) for name in costs])
    ax.margins(x=0.18)
    legend_above(ax)
    return ax


def draw_fill_rates(plans: Sequence[Plan], chosen: Plan, ax: "Axes") -> "Axes":
    """Draw cost against the fill rate, on a scale on which each further 9 is one step."""
    ax = labelled_axes(ax, "Fill rate", _cost_label(chosen.problem))
    rates = [min(plan.fill_rate or 1, 1 - 1e-6) for plan in (*plans, chosen)]
    places = -np.log10(1 - np.array(rates))
    ax.plot(places[:-1], [plan.cost for plan in plans], "o-", color="#0072B2", label="The plan for that rate")
    ring: dict[str, Any] = {"markersize": 13, "markerfacecolor": "none", "color": "#D55E00"}
    ax.plot(places[-1], chosen.cost, "o", label="This plan", **ring)
    ticks = np.array([0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.995, 0.999, 0.9999, 0.99999, 0.999999])
    ticks = ticks[(ticks >= min(rates) - 1e-9) & (ticks <= max(rates) + 1e-9)]
    ax.set_xticks(-np.log10(1 - ticks), [f"{100 * tick:g}%" for tick in ticks])
    legend_above(ax)
    return ax


def draw_savings(names: Iterable[str], savings: np.ndarray, label: str, ax: "Axes") -> "Axes":
    """Draw a bar for each part's saving, with losses in another colour."""
    ax = labelled_axes(ax, label, "", grid="x")
    bars = ax.barh(range(len(savings)), savings, color=np.where(savings < 0, "#D55E00", "#0072B2"))
    ax.bar_label(bars, [money(saving) for saving in savings], padding=3)
    ax.set_yticks(range(len(savings)), [short_label(name) for name in names])
    ax.invert_yaxis()
    ax.margins(x=0.25)
    return ax


@lists_options
def plot_sweep(
    problem: Problem,
    field: str,
    values: Iterable[float],
    policies: Policies = None,
    ax: "Axes | None" = None,
    **options: Unpack[TableKeywords],
) -> "Axes":
    """Draw each policy's cost against a field, with the break-even points marked.

    Under an extension nothing more is solved than in `sweep`, so each is shown as a band between two values.
    """
    table = sweep(problem, field, values, policies, **options)
    # Without an extension every solver has the same break-even points, and enumeration finds them fastest.
    exact = SolveOptions.of(options, TableKeywords)
    exact = exact if exact.extend else replace(exact, solver="enumeration")
    ax = draw_sweep(problem, field, table, crossings_in(table, problem, field, policies, exact), ax)
    return _labelled_parameters(ax, exact, xlabel=field)


def draw_sweep(
    problem: Problem, field: str, table: pd.DataFrame, points: pd.DataFrame, ax: "Axes | None"
) -> "Axes":
    """Draw the picture of `plot_sweep` from a sweep and break-even points that are already solved."""
    if table[field].dtype.kind not in "fi" or not np.isfinite(table[field]).all():
        raise InputError(
            f"A sweep of {field} can be drawn only over finite numbers. Give those as its values."
        )
    table = table.sort_values(field, kind="stable")
    ax = labelled_axes(ax, _field_label(problem, field), _cost_label(problem))
    for name, rows in table.groupby("policy", sort=False):
        ax.plot(rows[field], rows.cost, markersize=4, markevery=max(len(rows) // 10, 1), **policy_style(name))
    for place, value in enumerate(points.value):
        label = None if place else "break-even"
        if "until" in points:
            label = label and "the best policy changes"
            ax.axvspan(value, points.until[place], color="#EEEEEE", zorder=0, label=label)
            continue
        ax.axvline(value, color="#555555", linewidth=0.8, linestyle=":", label=label)
        if len(points) <= 8:
            where = {"xycoords": ("data", "axes fraction"), "xytext": (3, 0), "textcoords": "offset points"}
            ax.annotate(f"{value:.4g}", (value, 0.96 - 0.06 * (place % 4)), **where)
    legend_above(ax)
    return ax


@lists_options
def plot_policy_map(
    problem: Problem,
    x: str,
    x_values: Iterable[float],
    y: str,
    y_values: Iterable[float],
    policies: Policies = None,
    ax: "Axes | None" = None,
    **options: Unpack[TableKeywords],
) -> "Axes":
    """Draw a map of the best policy over two fields. Where there is no plan the map is white."""
    table = policy_map(problem, x, x_values, y, y_values, policies, **options)
    ax = draw_policy_map(problem, table, policies, ax)
    return _labelled_parameters(ax, SolveOptions.of(options, TableKeywords), xlabel=x, ylabel=y)


def draw_policy_map(problem: Problem, table: pd.DataFrame, policies: Policies, ax: "Axes | None") -> "Axes":
    """Draw the picture of `plot_policy_map` from a map that is already solved."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    table = table.sort_index().sort_index(axis=1)
    x, y = table.columns.name, table.index.name
    cells = table.to_numpy()
    names = [family.name for family in find_policies(policies) if (cells == family.name).any()]
    codes = sum((cells == name) * code for code, name in enumerate(names, 1)) + np.zeros(cells.shape)
    colours = ["white", *(policy_style(name)["color"] for name in names)]
    ax = labelled_axes(ax, _field_label(problem, x), _field_label(problem, y), grid=None)
    scale: dict[str, Any] = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(names) + 0.5}
    ax.pcolormesh(table.columns, table.index, codes, rasterized=True, **scale)
    labels = ["no plan", *map(literal, names)]
    for code, label in enumerate(labels):  # so that the map can be read without its colours
        if (places := np.argwhere(codes == code)).size > 0.1 * codes.size:
            row, column = places[((places - places.mean(axis=0)) ** 2).sum(axis=1).argmin()]
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85}
            ax.text(table.columns[column], table.index[row], label, ha="center", va="center", bbox=box)
    patches = [
        Patch(facecolor=c, edgecolor="#555555", label=label) for c, label in zip(colours, labels, strict=True)
    ]
    legend_above(ax, handles=patches if (codes == 0).any() else patches[1:])
    return ax
