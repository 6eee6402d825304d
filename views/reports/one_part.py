"""The report on one part."""

import math
from dataclasses import replace

from ...analysis.advice import UNSPLIT, Advice, costs_by_fill_rate
from ...analysis.compare import compare_plans, delivery_saving
from ...analysis.influence import REACH, STEP, RangeEnd, influences
from ...models.fields import FIELDS
from ...models.results.plan import Plan
from ...models.wording import amount, percent, quantity
from ...simulation.runs import simulate
from ..plots.plans import draw_fill_rates, plot_costs, plot_stock
from ..text import formatting
from ..text.formatting import duration, money, saving_words, sizes_text, switch_words
from ..text.glossary import ACCOUNTING_WORDS, STOCK_WORDS, policy_words
from .html import chart, glossary, page, paragraph, section, table


def part_page(advice: Advice) -> str:
    """Return the HTML of the report: the recommended plan, its timetable, and why it is the best."""
    plan, problem = advice.plan, advice.plan.problem
    header, *rows = formatting.timetable_rows(plan, most=200, whole_units=True)
    means = problem.means
    absent = {"Rejects": means.accepted == 1 or means.screening_rate == math.inf}
    absent["Returns"] = not means.defect_rate * means.false_accept_rate
    parts = [
        paragraph(f"{_recommendation(plan)} {_saving(advice)}".strip(), "recommendation"),
        paragraph(_policy_note(plan), "note"),
        paragraph(_delivery_tip(advice), "tip"),
        *([_fill_rate_section(advice, plan.fill_rate)] if plan.fill_rate else []),
        section(
            "Timetable",
            formatting.timetable_caption(plan) + " Good units and rejects are expected values.",
            table(["No.", *header[1:]], rows),
        ),
        section(
            "Stock through one lot",
            "At mean rates, on the timetable's clock. At the start the buyer still sells from the lot "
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
            f"The vendor pays {amount(plan.vendor_cost)} and the buyer {amount(plan.buyer_cost)} per "
            f"{problem.time_unit}.",
            chart(plot_costs, "Cost by component", plan),
        ),
        _influences(advice),
        section("Inputs", "", _inputs(plan)),
    ]
    return page(f"Shipment plan: {problem.name}" if problem.name else "Shipment plan", parts)


def _recommendation(plan: Plan) -> str:
    how = "in one shipment" if plan.n == 1 else f"in {plan.n} shipments of {sizes_text(plan.shipments)} units"
    if plan.n > 1 and len(set(plan.shipments)) == 1:
        how = f"in {plan.n} equal shipments of {quantity(plan.q)} units"
    call = f" Call for a shipment when stock falls to {_level(plan.reorder_point)} units."
    return (
        f"Make a lot of {quantity(plan.lot_size)} units every {duration(plan.problem, plan.cycle_time)} and "
        f"send it {how}, at a joint cost of {amount(plan.cost)} per {plan.problem.time_unit}."
    ) + (call if plan.reorder_point else "")


def _level(stock: float) -> str:
    """Write a stock level in whole units, rounded up, unless the number is too small for that."""
    return str(math.ceil(stock - 1e-9)) if stock > 10 else quantity(stock)


def _fill_rate_section(advice: Advice, promised: float) -> str:
    plan, levels = advice.plan, costs_by_fill_rate(advice)
    run, cost = simulate(plan, max(100_000 // plan.n, 100)), f"Cost per {plan.problem.time_unit}"
    checked = [
        ["Fill rate", percent(promised), percent(run.fill_rate)],
        [cost, amount(plan.cost), amount(run.cost)],
    ]
    by_rate = {}
    for other in levels:
        rate, stocks = percent(other.fill_rate or 1), map(_level, (other.safety_stock, other.reorder_point))
        by_rate[rate] = [rate, quantity(other.lot_size), *stocks, amount(other.cost)]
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


def _saving(advice: Advice) -> str:
    if advice.against == UNSPLIT and advice.plan.n == 1:
        return "Splitting the lot would save nothing."
    if advice.baseline is None:
        return ""
    return saving_words(advice.baseline.cost, advice.plan.cost, advice.against) + "."


def _policy_note(plan: Plan) -> str:
    packs = "whole units" if plan.pack_size == 1 else f"whole packs of {quantity(plan.pack_size or 1)}"
    text = f"It follows the policy called {plan.policy}: {policy_words(plan.policy)}. "
    if plan.proven_optimal:
        text += f"It is proven the cheapest such plan in {packs}."
    else:
        text += f"It is in {packs}, and not proven the cheapest: {plan.note}."
    if plan.delivery != "on_call":
        text += (
            " Delivery is on consignment: each shipment leaves as soon as it is made, and waits at the buyer."
        )
    elif plan.stockout_share:
        first = plan.timetable().iloc[0]
        text += (
            f" The first shipment waits {duration(plan.problem, first.time - first.production_end)} after it "
            "is made, so that the later ones are ready in time. The cost includes that."
        )
    return text


def _delivery_tip(advice: Advice) -> str:
    saving, plan = delivery_saving(advice.compared), advice.plan
    return switch_words(plan.delivery, money(saving), plan.problem.time_unit) if saving else ""


def _passed_over(plan: Plan | None) -> str:
    if plan is None:
        return ""
    return (
        f"Under {plan.accounting} accounting another plan looks best: {sizes_text(plan.shipments)} units, at "
        f"{amount(plan.cost)}. It is not recommended, since it leaves the buyer without stock "
        f"{percent(plan.stockout_share)} of the time unless production starts early, and then it costs "
        f"{amount(plan.physical_cost)}."
    )


def _comparison(advice: Advice) -> str:
    rows = []
    for row in advice.compared.itertuples():
        cells = ["", "", "", "", "no plan within the limits"]
        if not math.isnan(row.cost):
            gap = "best" if row.best else percent(row.gap)
            cells = [str(row.n), quantity(row.q), quantity(row.lot_size), amount(row.cost), gap]
        rows.append([row.policy.replace("_", "_\u200b"), *cells])
    unit = advice.plan.problem.time_unit
    return table(["Policy", "Shipments", "First size", "Lot", f"Cost per {unit}", "Above best"], rows)


def _influences(advice: Advice) -> str:
    def range_end(end: RangeEnd, beyond: str) -> str:
        then = f", then {end.next_policy}".replace("_", "_\u200b")
        return _input_value(end.value) + (then if end.next_policy else f" or {beyond}")

    problem = advice.plan.problem
    smooth = replace(advice.options, pack_size=None)
    best = compare_plans(problem, advice.families, smooth)[0].query("best").policy.item()
    rows = []
    for influence in influences(problem, best, advice.families, smooth):
        effect = "no plan" if math.isnan(influence.effect) else f"{influence.effect:+z.2%}"
        ends = map(range_end, influence.sides, ("less", "more"))
        name = influence.field.replace("_", " ").capitalize()
        rows.append([name, _input_value(influence.value), effect, *ends])
    note = (
        f"Each input is moved alone, as far as 1/{REACH} and {REACH} times its value. Sizes and their "
        f"number adjust meanwhile, and need not be whole. The best policy is then {best}: the last "
        "two columns say how far it stays so, and which takes over."
    )
    if advice.plan.fill_rate:
        note = "Each input is raised alone. Sizes and safety stock adjust, and need not be whole."
    header = ["Input", "Now", f"Cost if {STEP:.0%} higher", "Down to", "Up to"][: len(rows[0])]
    return section("Which inputs matter most", note, table(header, rows))


def _input_value(value: float) -> str:
    return f"{value:.0f}" if value >= 1000 else f"{value:.4g}"


def _inputs(plan: Plan) -> str:
    problem = plan.problem
    rows = [
        [FIELDS[name].label(problem.time_unit), value if isinstance(value, str) else f"{value:.12g}"]
        for name, value in (problem.to_dict() | plan.limits.given()).items()
        if name in FIELDS
    ]
    if plan.service_level is not None:
        rows.append(["Service level", percent(plan.service_level)])
    return table(["Input", "Value"], rows)
