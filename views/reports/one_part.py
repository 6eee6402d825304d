"""The report on one part."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...analysis.advice import TODAY, UNSPLIT, Advice, costs_by_fill_rate
from ...analysis.compare import delivery_saving
from ...models.results.plan import Plan
from ...models.wording import percent
from ...simulation.runs import simulate
from ..plots.plans import draw_fill_rates, plot_costs, plot_stock
from ..text.figures import QUANTITY, TimeScale, size_list, stock_levels, to_digits
from ..text.formatting import extension_rows, money, saving_words, switch_words
from ..text.glossary import ACCOUNTING_WORDS, STOCK_WORDS, policy_label, policy_words
from ..text.headlines import split_words
from .html import chart, glossary, page, paragraph, section, table
from .inputs import influences_section, inputs_section

_MOST_ROWS = 200
_NOTICEABLE = 5e-5
"""A smaller share of time without stock comes from rounding to whole units, and is not worth a sentence."""
_TIME_HEADERS = {"production_end": "Made by", "time": "Ships", "arrival": "Arrives"}


class Background(NamedTuple):
    """What is known of a part that comes from a table, beyond its fields."""

    assumption: str = ""
    """How today's practice was taken from the table."""
    fitted: Collection[str] = ()
    """The fields that were fitted from records."""
    fit_note: str = ""
    currency: str | None = None


NO_BACKGROUND = Background()


def part_page(advice: Advice, background: Background = NO_BACKGROUND) -> str:
    """Return the HTML of the report: the recommended plan, its timetable, and why it is the best."""
    plan, problem = advice.plan, advice.plan.problem
    means, currency = problem.means, background.currency
    first = [_recommendation(plan, currency), _saving(advice, currency), background.assumption]
    absent = {"Rejects": means.accepted == 1 or means.screening_rate == math.inf}
    absent["Returns"] = not means.defect_rate * means.false_accept_rate
    added = extension_rows(plan)
    parts = [
        paragraph(" ".join(filter(None, first)), "recommendation"),
        paragraph(_today(advice, currency), "split"),
        paragraph(background.fit_note and f"From the records: {background.fit_note}", "warning"),
        paragraph(_policy_note(plan), "note"),
        paragraph(_delivery_tip(advice), "tip"),
        *([_fill_rate_section(advice, plan.fill_rate)] if plan.fill_rate else []),
        _timetable(plan),
        section(
            "Stock through one lot",
            "At mean rates, from the start of production. At first the buyer still sells from the lot "
            "before.",
            chart(plot_stock, "Stock through one lot", plan),
            glossary((term, words) for term, words in STOCK_WORDS.items() if not absent.get(term)),
        ),
        section(
            "Policies compared",
            f"A policy is a rule for splitting a lot into shipments. Costs are under {plan.accounting} "
            f"accounting: {ACCOUNTING_WORDS[plan.accounting]}.",
            _comparison(advice),
            glossary((name, policy_words(name)) for name in advice.compared.policy),
            paragraph(_passed_over(advice.passed_over), "note"),
        ),
        section(
            "Where the money goes",
            f"The vendor pays {money(plan.vendor_cost)} and the buyer {money(plan.buyer_cost)} per "
            f"{problem.time_unit}.",
            chart(plot_costs, "Cost by component", plan),
        ),
        *([section("The extension", "", table(["Figure", "Value"], added))] if added else []),
        influences_section(advice),
        inputs_section(plan, background.fitted),
    ]
    return page(f"Shipment plan: {problem.name}" if problem.name else "Shipment plan", parts)


def part_outline(advice: Advice, asked: str) -> tuple[dict[str, str], str, str]:
    """Return the first paragraphs by their CSS classes, and as HTML the policies' costs and the timetable.

    `asked` is the accounting that the user chose, which the advice may have had to leave.
    """
    plan = advice.plan
    costs = f"Costs are under {plan.accounting} accounting"
    if asked != plan.accounting:
        costs += f", and not under {asked}, whose best plan would run out of stock"
    paragraphs = {
        "recommendation": f"{_recommendation(plan, None)} {_saving(advice, None)}",
        "warning": "" if plan.stockout_share else plan.warning,  # the note says when production starts
        "note": f"{_policy_note(plan, policy_label)} {costs}. {_passed_over(advice.passed_over)}",
        "tip": _delivery_tip(advice),
    }
    policies = glossary((policy_label(name), policy_words(name)) for name in advice.compared.policy)
    compared = section("Policies compared", f"{costs}.", _comparison(advice, policy_label), policies)
    return paragraphs, compared, _timetable(plan)


def _recommendation(plan: Plan, currency: str | None) -> str:
    call = f" Call for a shipment when stock falls to {_level(plan.reorder_point)} units."
    return (
        f"Make a lot of {_units(plan, plan.lot_size)} units every {_duration(plan, plan.cycle_time)} and "
        f"send it {_how_sent(plan)}, at a joint cost of {money(plan.cost, currency)} per "
        f"{plan.problem.time_unit}."
    ) + (call if plan.reorder_point or plan.fill_rate else "")


def _how_sent(plan: Plan) -> str:
    if plan.n == 1:
        return "in one shipment"
    if len(set(plan.shipments)) == 1:
        return f"in {plan.n:,} equal shipments of {_units(plan, plan.q)} units"
    sizes = size_list(plan.shipments if plan.pack_size else to_digits(np.array(plan.shipments)))
    return f"in {sizes} units" if "shipments" in sizes else f"in {plan.n:,} shipments of {sizes} units"


def _units(plan: Plan, quantity: float) -> str:
    """Write one of a plan's quantities, exactly if the plan is in packs."""
    return QUANTITY.write(quantity if plan.pack_size else to_digits(quantity))


def _level(stock: float) -> str:
    return QUANTITY.write(stock_levels(stock))


def _duration(plan: Plan, time: float) -> str:
    scale = TimeScale.of(plan.problem.time_unit)
    return f"{scale.write(time)} {scale.unit}"


def _timetable(plan: Plan) -> str:
    shipments, scale = plan.timetable(), TimeScale.of(plan.problem.time_unit)
    if is_cut := len(shipments) > _MOST_ROWS:
        shipments = pd.concat([shipments.head(_MOST_ROWS - 4), shipments.tail(3)])
    if not plan.pack_size:
        shipments["size"] = to_digits(shipments["size"].to_numpy())
    good = shipments.good_units.round().clip(upper=shipments["size"])
    units = {"Size": shipments["size"], "Good": good, "Rejects": (shipments["size"] - good).round(9)}
    times = {header: shipments[name] for name, header in _TIME_HEADERS.items() if name in shipments}
    columns = {
        "No.": shipments.shipment.map(str),
        **{header: values.map(scale.write) for header, values in times.items()},
        **{header: values.map(QUANTITY.write) for header, values in units.items()},
        "Screened by": shipments.screening_end.map(scale.write),
    }
    rows = pd.DataFrame(columns).to_numpy().tolist()
    if is_cut:
        rows.insert(-3, ["..."] * len(columns))
    end = _duration(plan, plan.lot_size / plan.problem.production_rate)
    note = (
        f"Production starts at 0 and ends at {end}. Times are in {scale.unit}. "
        "Good units and rejects are expected values."
    )
    return section("Timetable", note, table(list(columns), rows))


def _fill_rate_section(advice: Advice, promised: float) -> str:
    plan, levels = advice.plan, costs_by_fill_rate(advice)
    run, cost = simulate(plan, max(100_000 // plan.n, 100)), f"Cost per {plan.problem.time_unit}"
    checked = [
        ["Fill rate", percent(promised), percent(run.fill_rate)],
        [cost, money(plan.cost), money(run.cost)],
    ]
    by_rate = {}
    for other in levels:
        rate, stocks = percent(other.fill_rate or 1), map(_level, (other.safety_stock, other.reorder_point))
        by_rate[rate] = [rate, QUANTITY.write(other.lot_size), *stocks, money(other.cost)]
    return section(
        "Fill rate and reorder point",
        f"Count the buyer's good stock on hand and on order, less backlog. At {_level(plan.reorder_point)} "
        f"units, of which {_level(plan.safety_stock)} are safety stock, the buyer calls for a shipment. The "
        f"vendor starts a lot when that count, with any of the last lot not yet called, falls to "
        f"{_level(plan.start_point)}. The fill rate is the share of demand that is met from stock.",
        table([" ", "Promised", f"Simulated, {run.cycles:,} lots"], checked),
        paragraph(plan.warning, "warning"),
        chart(draw_fill_rates, "Cost against fill rate", levels, plan),
        table(["Fill rate", "Lot", "Safety stock", "Reorder point", cost], by_rate.values()),
    )


def _saving(advice: Advice, currency: str | None) -> str:
    if advice.against == UNSPLIT and advice.plan.n == 1:
        return "Splitting the lot would save nothing."
    if advice.baseline is None:
        return ""
    return saving_words(advice.baseline.cost, advice.plan.cost, advice.against, currency) + "."


def _today(advice: Advice, currency: str | None) -> str:
    """Describe today's practice, if the saving is measured against it, and split the saving."""
    if advice.against != TODAY or (today := advice.baseline) is None:
        return ""
    text = (
        f"Today's lot of {_units(today, today.lot_size)} units, sent {_how_sent(today)}, costs "
        f"{money(today.cost, currency)} per {today.problem.time_unit}."
    )
    return (
        f"{text} {split_words(advice.split, today.cost, advice.plan.delivery, currency)}"
        if advice.split
        else text
    )


def _policy_note(plan: Plan, label: Callable[[str], str] = str) -> str:
    packs = "whole units" if plan.pack_size == 1 else f"whole packs of {QUANTITY.write(plan.pack_size or 1)}"
    text = f"It follows the policy called {label(plan.policy)}: {policy_words(plan.policy)}. "
    if not plan.pack_size:
        proof = "proven the cheapest" if plan.proven_optimal else f"not proven the cheapest: {plan.note}"
        text += f"Its sizes are shown rounded. Unrounded, it is {proof}."
    elif plan.proven_optimal:
        text += f"It is proven the cheapest such plan in {packs}."
    else:
        text += f"It is in {packs}, and not proven the cheapest: {plan.note}."
    if plan.delivery != "on_call":
        text += (
            " Delivery is on consignment: each shipment leaves as soon as it is made, and waits at the buyer."
        )
    elif plan.stockout_share >= _NOTICEABLE:
        first = plan.timetable().iloc[0]
        text += (
            f" The first shipment waits {_duration(plan, first.time - first.production_end)} after it "
            "is made, so that the later ones are ready in time. The cost includes that."
        )
    return text


def _delivery_tip(advice: Advice) -> str:
    saving, plan = delivery_saving(advice.compared), advice.plan
    return switch_words(plan.delivery, money(saving), plan.problem.time_unit) if saving else ""


def _passed_over(plan: Plan | None) -> str:
    if plan is None or plan.stockout_share < _NOTICEABLE:
        return ""
    return (
        f"Under {plan.accounting} accounting another plan looks best: {size_list(plan.shipments)} units, at "
        f"{money(plan.cost)}. It is not recommended, since it leaves the buyer without stock "
        f"{percent(plan.stockout_share)} of the time unless production starts early, and then it costs "
        f"{money(plan.physical_cost)}."
    )


def _comparison(advice: Advice, label: Callable[[str], str] = str) -> str:
    rows = []
    for row in advice.compared.itertuples():
        cells = ["", "", "", "", row.error if advice.options.extend else "no plan within the limits"]
        if not math.isnan(row.cost):
            gap = "best" if row.best else percent(row.gap)
            cells = [
                str(row.n),
                *(_units(advice.plan, size) for size in (row.q, row.lot_size)),
                money(row.cost),
                gap,
            ]
        rows.append([label(row.policy).replace("_", "_\u200b"), *cells])
    unit = advice.plan.problem.time_unit
    return table(["Policy", "Shipments", "First size", "Lot", f"Cost per {unit}", "Above best"], rows)
