"""Registers how each kind of result prints. Importing this module puts that into effect."""

from html import escape

from ...analysis.coordination import Coordination
from ...models.results.group import GroupPlan
from ...models.results.plan import Plan, added_costs
from ...models.schedule.result import Schedule
from ...models.wording import amount, as_html, as_text, percent, quantity
from ...simulation.runs import Simulation
from .formatting import aligned, html_table, plan_rows, timetable_caption, timetable_rows, wrapped
from .groups import group_text
from .schedule import schedule_text


@as_text.register
def _plan_text(plan: Plan) -> str:
    return f"{aligned(plan_rows(plan), left=(0, 1))}\n{plan.warning}".rstrip()


@as_html.register
def _plan_html(plan: Plan) -> str:
    header, *rows = timetable_rows(plan)
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in (plan.warning, timetable_caption(plan)) if note)
    return html_table(plan_rows(plan)) + paragraphs + html_table(rows, header)


as_text.register(GroupPlan, group_text)
as_text.register(Schedule, schedule_text)


@as_text.register
def _simulation_text(run: Simulation) -> str:
    def line(name: str, cost: float, interval: tuple[float, float]) -> list[str]:
        low, high = interval
        half = (high - low) / 2
        return [name.replace("_", " "), amount(cost), amount(half if not half < 1e-9 * cost else 0)]

    costs = [line(name, cost, run.cost_intervals[name]) for name, cost in run.costs.items() if cost]
    header = [f"cost per {run.plan.problem.time_unit}", "simulated", "+/- (95%)"]
    promise = run.plan.fill_rate
    measures = [
        ("planned cost" if promise else "physical cost at mean rates", amount(run.plan.physical_cost)),
        *([("promised fill rate", percent(promise))] if promise else []),
        ("fill rate", percent(run.fill_rate)),
        ("shipments ready in time", percent(run.ready_share)),
        ("peak stock, vendor", amount(run.peak_vendor_stock)),
        ("peak stock, buyer", amount(run.peak_buyer_stock)),
    ]
    parts = [
        f"{run.cycles:,} cycles of {run.plan.policy} (n = {run.plan.n}), seed {run.seed}",
        aligned([header, *costs, line("total", run.cost, run.cost_interval)]),
        aligned(measures),
    ]
    if run.fill_rate < 1 and not promise:
        parts.append("Lost demand is not costed: fewer sales make the simulated cost lower.")
    if added := added_costs(run.plan):
        parts.append(f"The extension's {' and '.join(added)} cost is not simulated.")
    return "\n\n".join(parts)


@as_text.register
def _coordination_text(result: Coordination) -> str:
    rows = [["", "policy", "n", "q", "vendor", "buyer", "total"]]
    for label, plan in (("alone", result.alone), ("jointly", result.joint)):
        costs = map(amount, (plan.vendor_cost, plan.buyer_cost, plan.cost))
        rows.append([label, plan.policy, str(plan.n), quantity(plan.q), *costs])
    verdict = "Planning together saves nothing under this policy."
    if result.payment_range:
        low, high = map(amount, result.payment_range)
        verdict = (
            f"Planning together saves {amount(result.saving)} per {result.joint.problem.time_unit}. Both "
            f"are better off if the vendor pays the buyer between {low} and {high}"
            + (" (below 0, the buyer pays)." if result.payment_range[0] < 0 else ".")
        )
    return f"{aligned(rows, left=(0, 1))}\n\n{wrapped(verdict)}"
