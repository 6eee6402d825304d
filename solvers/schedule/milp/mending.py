"""A short run of HiGHS on a line where the search has left a shortage, or missed a firm quantity.

Its work is counted in HiGHS's own steps, and not by the clock, so the result is the same on every run.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....models.errors import SolverError
from ....models.schedule.plant import Decisions, Plant
from ...backends.interrupts import interrupts
from ...backends.registry import find_solver
from ...deadline import Deadline

MOST_MENDED = 600
"""The most parts × periods of a line that HiGHS gets. Above that, its first step alone takes seconds."""
MOST_MINIMISED = 130
"""Likewise, for the question of how little shortage is possible."""
MOST_STEPS = 300


def mend_shortage(plant: Plant, start: Decisions, deadline: Deadline) -> Decisions | None:
    """The best schedule that HiGHS finds, if any. It may be worse than the start.

    HiGHS is first asked for one that is no shorter of stock than each part would be by itself, and then for
    one with no more backlog. It answers that far sooner than how little is possible, which comes last.
    """
    # A step is far slower in a larger model.
    steps = min((1.5 * MOST_MENDED / plant.demand.size) ** 2.5, MOST_STEPS)
    # Low fixed costs keep the model's inequalities short. The search sees to the cost afterwards.
    light = replace(
        plant,
        setup_cost=plant.lot_cost / 8,
        order_cost=np.zeros(1),
        shipment_cost=np.zeros(1),
        change_share=np.zeros(1),
    )
    with interrupts(at_once=True):
        from ...backends.logs import no_warnings  # these load Pyomo
        from .program import Program, held

        program = Program(light, find_solver("highs"), None, False, lambda: False)
        program.offer(start, [])
        core, searched = program.model.core, program.best
        depths = {"shortage": (core.late, core.below_safety, core.behind), "backlog": (core.late,)}
        open_aims = [aim for aim in depths if not program.is_settled(aim)]

        def solve(objective: object) -> None:
            with suppress(SolverError), no_warnings():  # Pyomo takes a run that its steps end for a failure
                program.solve(objective, deadline, to_prove=False, most_steps=steps)

        program.best = None
        for aim in open_aims:
            variables = [variable for depth in depths[aim] for variable in depth.values()]
            for variable in variables:
                variable.set_value(variable.lb)
            if program.best is None:
                with held(variables):
                    solve(core.backlog)
        program.best = program.best or searched
        is_worth_it = (
            plant.demand.size <= MOST_MINIMISED or program.best is None
        )  # as firm quantities can make it
        if is_worth_it and not program.is_settled("shortage"):
            solve(1e3 * core.backlog + core.shortage)
    return program.best.decisions if program.best and program.best is not searched else None
