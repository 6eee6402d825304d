"""The sections of one part's report that list its inputs, and say which of them matter most."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import cast

from ...analysis.advice import Advice
from ...analysis.compare import compare_plans
from ...analysis.influence import REACH, STEP, RangeEnd, influences
from ...models.fields import DURATIONS, FIELDS, RATES
from ...models.results.plan import Plan
from ...models.wording import percent
from ..text.figures import QUANTITY, TimeScale, to_digits
from .html import section, table


def influences_section(advice: Advice) -> str:
    """Return the section that ranks the inputs by how far they move the cost."""
    problem = advice.problem

    def range_end(field: str, end: RangeEnd, beyond: str) -> str:
        then = f", then {end.next_policy}".replace("_", "_\u200b")
        return _value(field, end.value, problem.time_unit) + (then if end.next_policy else f" or {beyond}")

    smooth = replace(advice.options, pack_size=None)
    best = advice.plan.policy
    if smooth != advice.options:
        best = compare_plans(problem, advice.families, smooth)[0].query("best").policy.item()
    rows = []
    for influence in influences(problem, best, advice.families, smooth):
        field = influence.field
        effect = "no plan" if math.isnan(influence.effect) else f"{influence.effect:+z.2%}"
        ends = [range_end(field, *side) for side in zip(influence.sides, ("less", "more"), strict=False)]
        rows.append([_name(field), _value(field, influence.value, problem.time_unit), effect, *ends])
    note = (
        f"Each input is moved alone, as far as 1/{REACH} and {REACH} times its value. Sizes and their "
        f"number adjust meanwhile, and need not be whole. The best policy is then {best}: the last "
        "two columns say how far it stays so, and which takes over."
    )
    if advice.plan.fill_rate:
        note = "Each input is raised alone. Sizes and safety stock adjust, and need not be whole."
    elif smooth.solver != "enumeration":
        note = f"Each input is raised alone, and the best plan under {best} is found again."
    header = ["Input", "Now", f"Cost if {STEP:.0%} higher", "Down to", "Up to"][: len(rows[0])]
    return section("Which inputs matter most", note, table(header, rows))


def inputs_section(plan: Plan, fitted: Collection[str]) -> str:
    """Return the section with the value of every field. Those in `fitted` are marked, and rounded."""
    problem, rows = plan.problem, []
    for field, value in (problem.to_dict() | plan.limits.given()).items():
        if field not in FIELDS:
            continue
        label = _name(field) if field in (*RATES, *DURATIONS) else FIELDS[field].label(problem.time_unit)
        if field in RATES:
            text = percent(getattr(problem.means, field))
            text += f", the mean of {value}" if isinstance(value, str) else ""
        elif field in DURATIONS or field in fitted or field in plan.values:
            text = _value(field, cast(float, value), problem.time_unit, digits=3)
        else:
            text = f"{value:,.12g}"
        label += (
            ", as decided" if field in plan.values else ", fitted from records" if field in fitted else ""
        )
        rows.append([label, text])
    if plan.service_level is not None:
        rows.append(["Service level", percent(plan.service_level)])
    return section("Inputs", "", table(["Input", "Value"], rows))


def _name(field: str) -> str:
    return field.replace("_", " ").capitalize()


def _value(field: str, value: float, time_unit: str, digits: int = 4) -> str:
    if field in RATES:
        return percent(value)
    if field in DURATIONS:
        scale = TimeScale.of(time_unit)
        return f"{scale.write(value)} {scale.unit}"
    return QUANTITY.write(to_digits(value, digits))
