"""The MILP against the reference values and against brute force, with the ledger as the judge."""

import itertools
from dataclasses import replace

import installed
import numpy as np
import plants
import pytest

from lotship.models.schedule.plant import Decisions
from lotship.simulation.ledger import carry_out
from lotship.solvers.schedule.milp import solve_milp
from lotship.solvers.schedule.search import search_schedule


def levels(plant, decisions):
    ledger = carry_out(plant, decisions)
    assert ledger.broken == []
    return ledger.backlog, ledger.shortfall, ledger.cost


@pytest.mark.parametrize(
    ("make", "cost"),
    [(plants.wagner_whitin_plant, 981.20), (plants.perfect_plant, 903.9941), (plants.small_plant, 7182.4494)],
)
@pytest.mark.slow
def test_the_reference_values_are_proven(make, cost):
    result = solve_milp(make(), None)
    assert levels(make(), result.decisions) == pytest.approx((0, 0, cost), abs=1e-4)
    assert result.bound == pytest.approx(cost, rel=1e-6) and result.gap < 1e-6
    assert (result.proven_optimal, result.note, result.solver) == (True, "", "highs")


def whole_number_plant(seed, parts, periods):
    """A wild plant in which some best schedule is in whole units, so that all can be listed."""
    plant, rng = plants.wild_plant(seed, parts, periods), np.random.default_rng(seed)
    return replace(
        plant,
        demand=np.ceil(plant.demand / 3),
        buyer_stock=np.ceil(plant.buyer_stock / 4) - (plant.buyer_stock < 0),
        vendor_stock=np.minimum(plant.vendor_stock, 1),
        safety_stock=np.ceil(plant.safety_stock / 3),
        production_rate=np.full(parts, 2.0),
        setup_time=rng.choice([0, 0, 0.5], parts),
        line_capacity=np.floor(plant.line_capacity * 2) / 2,
        pack_size=rng.choice([1.0, 1.0, 2.0], parts),
        min_shipment_size=np.floor(plant.min_shipment_size * 0.7),
        max_shipment_size=plant.max_shipment_size - 2,
        min_lot_size=plant.min_lot_size / 2,
        max_lot_size=plant.max_lot_size / 2,
        truck_capacity=plant.truck_capacity / 2,
    )


def schedules_of(part):
    """Every schedule in whole units of a plant of one part, with its ledger."""
    nothing = np.zeros(part.demand.shape)
    choices = [
        itertools.product(range(round(2 * share) + 1), (False, True)) for share in part.line_capacity[0]
    ]
    for runs in itertools.product(*choices):
        made, set_up = np.array(runs).T[:, None]
        if carry_out(part, Decisions(made, nothing, set_up)).broken:
            continue
        ready = part.vendor_stock[0] + made.cumsum() - made[0]
        steps = range(0, int(ready[-1]) + 1, int(part.pack_size[0]))
        for totals in itertools.combinations_with_replacement(steps, part.periods):
            if (totals <= ready).all():
                decisions = Decisions(made, np.diff([totals], prepend=0), set_up)
                if not (ledger := carry_out(part, decisions)).broken:
                    yield decisions, ledger


def brute_force(plant):
    """The least levels. Sharing only adds cost, so combinations are tried by their levels apart."""
    apart = replace(plant, truck_cost=np.zeros(plant.parts))
    listed = [list(schedules_of(apart.take([part]))) for part in range(plant.parts)]
    sums = np.zeros((1, 3))
    for schedules in listed:
        own = np.array([(ledger.backlog, ledger.shortfall, ledger.cost) for _, ledger in schedules])
        sums = (sums[:, None] + own).reshape(-1, 3)
    sums, best = sums.round(9), (np.inf,) * 3
    for place in np.lexsort(sums.T[::-1]):
        if tuple(sums[place]) >= best:
            break
        places = np.unravel_index(place, [len(schedules) for schedules in listed])
        decisions, ledgers = zip(*(one[at] for one, at in zip(listed, places, strict=True)), strict=True)
        if len(set(plant.line)) == 1 and (sum(one.line_time for one in ledgers) > plant.line_capacity).any():
            continue
        ledger = carry_out(plant, Decisions(*map(np.vstack, zip(*decisions, strict=True))))
        if not ledger.broken:
            best = min(best, tuple(np.round([ledger.backlog, ledger.shortfall, ledger.cost], 9)))
    return best


@pytest.mark.parametrize(
    ("seed", "parts", "periods"),
    [(seed, 1, 4) for seed in range(2, 7)] + [(seed, 2, 3) for seed in range(7, 22)],
)
@pytest.mark.slow
def test_it_agrees_with_brute_force(seed, parts, periods):
    plant = whole_number_plant(seed, parts, periods)
    result, best = solve_milp(plant, None), brute_force(plant)
    assert levels(plant, result.decisions) == pytest.approx(best, abs=1e-6)
    assert result.proven_optimal and result.bound == pytest.approx(best[2], abs=1e-4)


def any_schedule(plant, rng):
    """A schedule that keeps the rules but is otherwise arbitrary, and so both wasteful and short."""
    decisions = Decisions(*np.zeros((2, *plant.demand.shape)), np.zeros(plant.demand.shape, dtype=bool))
    for _ in range(4 * plant.demand.size):
        made, shipped, set_up = trial = Decisions(*map(np.copy, decisions))
        part, period = at = rng.integers(plant.parts), rng.integers(plant.periods)
        if rng.random() < 0.5:
            set_up[at] = rng.random() < 0.5
            time = plant.line_capacity[part, period] - plant.setup_time[part] * set_up[at]
            made[at] = plant.production_rate[part] * time * rng.choice([1, 1, rng.random()])
        else:
            shipped[at] = rng.integers(5) * (plant.pack_size[part] or 3 * rng.random())
        if not carry_out(plant, trial).broken:
            decisions = trial
    return decisions


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.slow
def test_no_schedule_is_cut_off_and_each_costs_what_the_ledger_says(seed):
    plant = plants.wild_plant(100 + seed)
    wanted = any_schedule(plant, np.random.default_rng(seed))

    def demand_it(model):
        for name, values in wanted._asdict().items():
            for (part, period), value in np.ndenumerate(values):
                model.component(name)[plant.names[part], period].fix(float(value))

    result = solve_milp(plant, None, extend=demand_it)
    assert np.allclose(result.decisions, wanted) and result.proven_optimal
    assert result.bound == pytest.approx(carry_out(plant, wanted).cost, abs=1e-4)


def test_backlog_comes_before_shortfall_and_that_before_cost():
    """The line makes 10 a period. For the second part, a unit is a larger share of the mean demand."""
    plant = plants.make_plant(
        [[0, 6], [0, 2]], safety_stock=[0, 9], production_rate=10, line=0, setup_cost=1e4, unit_cost=[0, 50]
    )
    assert solve_milp(plant, None).decisions.shipped[:, 1].tolist() == [6, 4]


def test_the_limits_on_shortage_do_not_cut_off_the_optimum_or_show_in_it():
    """Here HiGHS gives the least backlog 5e-9 too low. Held to just that, the cost would be 205.50."""
    plant = plants.wild_plant(96)
    result = solve_milp(plant, None)
    assert levels(plant, result.decisions) == pytest.approx((3.735, 16.23, 202.50375), rel=1e-11)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_is_never_below_a_proven_bound(seed):
    plant = plants.single_parts(4, periods=12).take([seed]) if seed < 2 else plants.wild_plant(seed + 3)
    searched = search_schedule(plant).decisions
    alone, started = (solve_milp(plant, start) for start in (None, searched))
    best = levels(plant, alone.decisions)
    assert alone.proven_optimal and levels(plant, started.decisions) == pytest.approx(best, rel=1e-5)
    assert tuple(np.round(levels(plant, searched), 4)) >= tuple(np.round([*best[:2], alone.bound], 4))


@pytest.mark.parametrize(("units", "money"), [(1e7, 1e-4), (1e-5, 1e7)])
def test_the_answer_does_not_depend_on_units_or_currency(units, money):
    plant = plants.wild_plant(4)
    quantities = ("demand", "open_orders", "production_rate", "truck_capacity")
    changes = {}
    for name, values in vars(plant).items():
        if name in quantities or name.endswith(("_stock", "_size")):
            changes[name] = values * units
        elif name.endswith("_cost"):
            changes[name] = values * money / (units if "holding" in name or name == "unit_cost" else 1)
    scaled = replace(plant, **changes)
    backlog, shortfall, cost = levels(plant, solve_milp(plant, None).decisions)
    result = solve_milp(scaled, None)
    assert levels(scaled, result.decisions) == pytest.approx((backlog, shortfall, cost * money), rel=1e-6)
    assert result.proven_optimal


@installed.each("scip", "cbc", "glpk", "gurobi", "cplex", "xpress", "old:appsi_highs", "new:highs")
def test_other_solvers_prove_the_same(name):
    plant = whole_number_plant(9, 2, 4)
    expected = levels(plant, solve_milp(plant, None).decisions)
    result = solve_milp(plant, None, installed.solver(name))
    assert levels(plant, result.decisions) == pytest.approx(expected, abs=1e-6)
    assert result.proven_optimal and result.solver in name
