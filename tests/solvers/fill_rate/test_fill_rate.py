"""Plans for a fill rate, against reference values, a plain search and the simulator."""

import numpy as np
import pandas as pd
import pytest
from cases import keeps, random_demand_case, random_limits
from plain_search import free_search

import lotship

PERFECT = lotship.example("perfect")
RANDOM = PERFECT.replace(demand_sd=80, lead_time=14 / 365)
TIGHT = RANDOM.replace(production_rate=1400)


@pytest.mark.parametrize(
    ("fill_rate", "safety", "cost"), [(0.95, 2.42, 2015.98), (0.99, 25.15, 2129.64), (0.999, 52.43, 2266.03)]
)
def test_given_sizes(fill_rate, safety, cost):
    plan = lotship.evaluate(RANDOM, [100, 200, 200], fill_rate=fill_rate)
    assert (plan.safety_stock, plan.cost, plan.fill_rate) == pytest.approx(
        (safety, cost, fill_rate), abs=0.005
    )
    assert plan.reorder_point == pytest.approx(1000 * 14 / 365 + plan.safety_stock)
    assert plan.start_point == pytest.approx(plan.reorder_point + 100 * 1000 / 3200)
    assert plan.costs["in_transit"] == pytest.approx(4 * 1000 * 14 / 365)
    assert sum(plan.costs.values()) == pytest.approx(plan.cost) == plan.physical_cost


@pytest.mark.parametrize(
    ("problem", "n", "ends", "safety", "cost"),
    [
        (PERFECT.replace(demand_sd=40, lead_time=7 / 365), 4, (30, 221), 4.75, 1894.55),
        (RANDOM, 4, (37, 216), 26.88, 2085.16),
        (TIGHT, 10, (41, 178), 39.97, 1748.72),
    ],
)
def test_searched_plans(problem, n, ends, safety, cost):
    plan = lotship.solve(problem, fill_rate=0.99)
    assert (plan.n, plan.accounting, plan.proven_optimal) == (n, "physical", False)
    assert (plan.q, plan.largest_shipment) == pytest.approx(ends, abs=1)
    assert (plan.safety_stock, plan.cost) == pytest.approx((safety, cost), abs=0.05)
    assert "approximation" in plan.note and "NOT proven" in str(plan)


def test_safety_stock_on_the_steady_optimum_is_dearer():
    steady = lotship.solve(TIGHT.replace(demand_sd=None))
    plan = lotship.evaluate(TIGHT, steady.shipments, fill_rate=0.99)
    assert (plan.safety_stock, plan.cost) == pytest.approx((71.31, 1835.3), abs=0.1)


@pytest.mark.slow
def test_a_free_search_over_all_sizes_gains_little():
    rng = np.random.default_rng(2)
    plans = [
        lotship.solve(problem, fill_rate=rate)
        for problem, rate in (random_demand_case(rng) for _ in range(9))
    ]
    gains = [1 - free_search(plan) / plan.cost for plan in plans if plan.n <= 7]
    assert len(gains) >= 3 and max(gains) < 0.003


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.slow
def test_the_simulator_bears_the_promise_out(seed):
    problem, rate = random_demand_case(np.random.default_rng(seed))
    plan = lotship.solve(problem, fill_rate=min(rate, 0.98))
    run = lotship.simulate(plan, 60_000 // plan.n)
    assert 0.7 < (1 - run.fill_rate) / (1 - plan.fill_rate) < 1.2
    assert run.cost == pytest.approx(plan.cost, rel=0.02) and run.costs.keys() == plan.costs.keys()


@pytest.mark.slow
def test_lots_that_wait_for_the_line():
    plan = lotship.solve(PERFECT.replace(production_rate=1300, setup_cost=100, demand_sd=220), fill_rate=0.95)
    run = lotship.simulate(plan, 50_000)
    assert 0.7 < (1 - run.fill_rate) / 0.05 < 1.2 and run.cost == pytest.approx(plan.cost, rel=0.02)
    assert "fall due before" in plan.warning and not lotship.solve(TIGHT, fill_rate=0.99).warning


def test_steady_demand_gives_the_steady_plan():
    problem = PERFECT.replace(demand_sd=0, lead_time=0.1)
    plan = lotship.solve(problem, fill_rate=0.99)
    assert plan.shipments == pytest.approx(lotship.solve(PERFECT).shipments)
    assert (plan.fill_rate, plan.safety_stock, plan.reorder_point) == (1, 0, 100)
    run = lotship.simulate(plan, 60)
    assert run.fill_rate == 1 and run.costs == pytest.approx(plan.costs)


def test_lead_time_alone_moves_the_timetable():
    now, later = (lotship.solve(one) for one in (PERFECT, PERFECT.replace(lead_time=0.05)))
    assert (later.cost, later.proven_optimal, later.reorder_point) == (now.cost, True, 50)
    assert list(later.timetable().arrival) == pytest.approx(list(now.timetable().time + 0.05))
    assert list(lotship.sweep(PERFECT, "lead_time", [0.1, 0.2], "equal").reorder_point) == [100, 200]


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_limits_and_packs_hold(policy):
    rng, solved = np.random.default_rng(4), 0
    for _ in range(8):
        problem, rate = random_demand_case(rng)
        steady = problem.replace(demand_sd=None)
        limits, pack = (
            random_limits(rng, steady),
            2.0 ** np.floor(np.log2(lotship.solve(steady, "equal").q / 8)),
        )
        for size in (None, pack):
            if lotship.compare(
                steady, policy, accounting="physical", limits=limits, pack_size=size
            ).best.any():
                plan = lotship.solve(problem, policy, fill_rate=rate, limits=limits, pack_size=size)
                assert keeps(plan, limits) and plan.fill_rate >= rate and not plan.proven_optimal
                assert not (size and np.any(np.array(plan.shipments) % size))
                solved += 1
    assert solved >= 6


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lotship.solve(RANDOM), "demand_sd is 80, but no fill_rate"),
        (lambda: lotship.evaluate(RANDOM, [9]), "no fill_rate"),
        (lambda: lotship.sweep(RANDOM, "demand", [9]), "no fill_rate"),
        (lambda: lotship.solve(PERFECT, fill_rate=0.9), "demand_sd is not"),
        (lambda: lotship.solve(RANDOM, fill_rate=99), "99% is 0.99"),
        (lambda: lotship.solve(RANDOM, fill_rate=0.9, accounting="published"), "fill_rate needs 'physical'"),
        (lambda: lotship.solve(RANDOM, fill_rate=0.9, solver="scip"), "fill_rate .* a solver"),
        (lambda: lotship.solve(RANDOM, fill_rate=0.9, extend=print), "fill_rate .* extend"),
        (lambda: lotship.compare(RANDOM, fill_rate=0.9, service_level=0.9), "fill_rate .* service_level"),
        (lambda: lotship.solve(RANDOM, fill_rate=0.9, delivery="consignment"), "fill_rate .* 'consignment'"),
        (lambda: lotship.build_model(RANDOM, fill_rate=0.9), "fill_rate"),
        (lambda: lotship.check(RANDOM, fill_rate=0.9), "fill_rate"),
        (lambda: lotship.coordination(RANDOM, fill_rate=0.9), "fill_rate"),
        (lambda: lotship.break_even(RANDOM, "demand", 1, 9, fill_rate=0.9), "fill_rate"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(lotship.InputError, match=words):
        call()


def test_a_line_that_only_just_keeps_up():
    with pytest.raises(lotship.InfeasibleError, match="never be caught up"):
        lotship.solve(RANDOM.replace(production_rate=1000), fill_rate=0.9)


def test_a_table_reads_the_columns_only_for_a_fill_rate(tmp_path):
    own = {"Demand SD (per week)": [80 * (7 / 365) ** 0.5, 1, 1], "lead_time": ["14 days", "soon", ""]}
    table = pd.DataFrame([PERFECT.to_dict()] * 3).assign(**own, Target="99%", Lot=500)
    table.to_csv(tmp_path / "parts.csv", index=False)
    table = lotship.read_table(tmp_path / "parts.csv")
    with pytest.warns(lotship.LotshipWarning, match="passed through unused"):
        steady = lotship.solve_table(table, "optimal")
    assert list(steady.cost) == pytest.approx([lotship.solve(PERFECT).cost] * 3)
    assert list(steady.lead_time) == own["lead_time"] and "reorder_point" not in steady
    plans = lotship.solve_table(table, "optimal", fill_rate="Target", today="Lot")
    plan = lotship.solve(RANDOM, fill_rate=0.99)
    assert (plans.cost[0], plans.reorder_point[0]) == pytest.approx((plan.cost, plan.reorder_point))
    assert plans.today_cost[0] == pytest.approx(lotship.evaluate(RANDOM, [500], fill_rate=0.99).cost)
    assert "lead_time is 'soon'" in plans.error[1] and "lead_time is empty" in plans.error[2]


def test_a_lead_time_that_is_likely_in_days():
    table = pd.DataFrame([RANDOM.to_dict() | {"lead_time": 14}])
    assert "14, which states no unit" in lotship.solve_table(table, "equal", fill_rate=0.9).error[0]
    with pytest.warns(lotship.LotshipWarning, match="1 is read as years"):
        lotship.solve_table(table.assign(lead_time=1), "equal", fill_rate=0.9)


def test_the_report_shows_the_promise_beside_the_simulation():
    page = lotship.report(RANDOM, policies="equal", fill_rate=0.99, shipments=[500])
    assert "Promised" in page and "<td>99.00%</td><td>9" in page and 'alt="Cost against fill rate"' in page
