"""Decided fields, costs by shipment, named costs and reports."""

import pickle
import re
from pathlib import Path

import numpy as np
import papers
import pyomo.environ as pyo
import pytest
import recipes
from pytest import approx
from recipes import PROBLEM, WRITTEN

import lotship
from lotship.solvers.backends.registry import find_solver

ERRORS, ROOT = lotship.example("errors"), Path(__file__).parents[3]
SETUPS, QUALITY, LEARNING = (WRITTEN[name] for name in ("quicker_setups", "better_quality", "learning"))


@pytest.mark.parametrize(
    ("name", "policy", "cost"),
    [
        ("quicker_setups", "fixed_ratio", 6297.35),
        ("better_quality", "optimal", 6465.83),
        ("pricing", "equal", -13611.41),
        ("learning", "proportional", 7338.87),
        ("carbon", "geometric", None),
        ("production_rate", "geometric_then_equal", None),
        ("backorders", "proportional", None),
        ("freight_discount", "optimal", None),
        ("trade_credit", "optimal", None),
        ("deterioration", "geometric", None),
    ],
)
@pytest.mark.slow
def test_each_recipe_against_brute_force(name, policy, cost):
    plan = recipes.solve(name, policy)
    assert recipes.judge(name, policy, plan) == "right"
    assert cost is None or plan.cost == approx(cost, abs=0.005)
    assert sum(plan.costs.values()) == approx(plan.cost) == plan.vendor_cost + plan.buyer_cost


@pytest.mark.slow
def test_random_extensions_against_brute_force():
    # Among these are a revenue by shipment with no floor, dearer holding at the vendor, and a user's policy.
    assert papers.tally([1, 2, 3, 68, 73, 75]) == {"right": 6}


def test_the_example_is_the_manuals_page():
    page = (ROOT / "docs" / "researchers" / "paper.md").read_text("utf-8")
    script = (ROOT / "examples" / "follow_up_paper.py").read_text("utf-8")
    assert "".join(re.findall(r"```python\n(.*?)```", page, re.S)).split() == script.split()


def test_shares_and_the_chosen_field():
    plan = lotship.solve(ERRORS, "equal", extend=SETUPS)
    assert (plan.vendor_cost, plan.buyer_cost) == approx((1205.78, 5219.16), abs=0.005)
    assert plan.values == {"setup_cost": plan.problem.setup_cost} and plan.problem.setup_cost < 40
    investment = 200 * np.log(400 / plan.problem.setup_cost)
    assert lotship.evaluate(plan.problem, plan.shipments).cost + investment == approx(plan.cost)
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()


def test_the_simulator_follows_a_decided_field():
    plan = lotship.solve(PROBLEM, "equal", extend=QUALITY, accounting="physical")
    run = lotship.simulate(plan, 20)
    assert run.cost == approx(plan.cost - plan.costs["quality"], rel=1e-6)
    assert plan.timetable().good_units[0] > 0.92 * plan.q and "quality cost is not simulated" in str(run)


def test_extra_cost_is_said_to_be_the_buyers():
    def fee(model):
        model.extra_cost += 10

    assert "10.00, counted as the buyer's" in str(lotship.solve(ERRORS, "equal", extend=fee))


@pytest.mark.parametrize("options", [{"service_level": 0.9}, {"delivery": "consignment"}])
def test_other_options_hold_with_a_decided_field(options):
    options = options | {"accounting": "physical", "limits": lotship.Limits(max_shipment_size=150)}
    plan = lotship.solve(ERRORS, "proportional", extend=WRITTEN["production_rate"], **options)
    rates = [*np.linspace(2500, 6000, 15), plan.problem.production_rate]
    costs = [
        lotship.solve(ERRORS.replace(production_rate=r), "proportional", **options).cost + r / 20
        for r in rates
    ]
    assert plan.proven_optimal and plan.cost == approx(min(costs), abs=0.01)


@pytest.mark.slow
def test_a_revenue_added_before_the_sizes_are_read_bounds_n():
    (revenue, ranges), (learning, _) = recipes.ADDED["pricing"], recipes.ADDED["learning"]
    study = papers.Study(PROBLEM, "equal", lambda *plan: revenue(*plan) + learning(*plan), ranges)
    plan = lotship.solve(PROBLEM, "equal", extend=[WRITTEN["pricing"], LEARNING])
    assert study.judge(plan, study.least()) == "right"


def test_without_a_floor_only_a_limit_proves_n():
    def late_bonus(model):
        model.add_cost("bonus", -5000 * (len(model.shipments) == 14))

    plan = lotship.solve(ERRORS, "equal", extend=late_bonus)
    assert not plan.proven_optimal and "only up to n = 12" in plan.note and plan.n == 4
    plan = lotship.solve(ERRORS, "equal", extend=late_bonus, limits=lotship.Limits(max_shipments=14))
    assert plan.proven_optimal and plan.n == 14


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (lambda m: m.decide("defect_rate", 0, 0.1), "defect_rate is a distribution.*replace"),
        (lambda m: m.decide("setup_cots", 1, 2), "setup_cots.*setup_cost"),
        (lambda m: m.decide("max_lot_size", 1, 2), "max_lot_size cannot be decided"),
        (lambda m: m.decide("demand", 900, 800), "lower end first"),
        (lambda m: m.decide("demand", -1, 800), "low end of demand"),
        (lambda m: m.decide("demand", 1, float("inf")), "high end of demand"),
        (lambda m: [m.decide("demand", 1, 800), m.decide("demand", 1, 900)], "already decided"),
        (lambda m: m.add_cost("fee", 1, paid_by="seller"), "paid_by is 'seller'"),
        (lambda m: m.add_cost("setup", 1), "already has a cost 'setup' that the vendor pays"),
        (lambda m: m.add_cost("fee", m.shipments), "one number or Pyomo expression"),
        (lambda m: m.add_cost("fee", -m.shipments[0] / 100, at_least=0), "fee.*at_least|at_least.*fee"),
        (lambda m: m.report("cost", 1), "already have a figure 'cost'"),
        (lambda m: {"rule": m.q <= 10}, "extend returned"),
        (lambda m: (m.q <= size for size in (10, 20)), "extend returned"),
        (lambda m: [[(pyo.Constraint(expr=m.q <= 10),)]], "extend returned"),
    ],
)
def test_what_cannot_be_honoured_is_named(extend, message):
    with pytest.raises(lotship.InputError, match=message):
        lotship.solve(ERRORS, "equal", extend=extend)


def test_a_linear_solver_and_coupled_models_refuse_by_name():
    for extend, what in ((SETUPS, "a decided setup_cost"), (LEARNING, "model.shipments")):
        with pytest.raises(lotship.SolverError, match=f"'highs' cannot solve {what}.*scip"):
            lotship.solve(ERRORS, "equal", solver="highs", extend=extend)
    site = pyo.ConcreteModel()
    site.a, site.b = lotship.build_model(ERRORS, "equal"), lotship.build_model(ERRORS, "equal")
    SETUPS(site.a)
    with pytest.raises(lotship.InputError, match="block 'a' uses decide"):
        lotship.solve_model(site)


def test_a_block_takes_named_costs_and_reports():
    site = pyo.ConcreteModel()
    site.a, site.b = lotship.build_model(PROBLEM, "equal"), lotship.build_model(PROBLEM, "equal")
    WRITTEN["carbon"](site.b)
    plain, taxed = lotship.solve_model(site).plans
    assert taxed.cost == approx(lotship.solve(PROBLEM, "equal", extend=WRITTEN["carbon"]).cost)
    assert taxed.costs["carbon"] == approx(taxed.values["kilograms"] / 10) and "carbon" not in plain.costs


@pytest.mark.parametrize("name", ["report", "problem", "shipments"])
def test_a_users_component_hides_a_new_name(name):
    def extend(model):
        setattr(model, name, pyo.Var(bounds=(0, 50)))
        model.rule = pyo.Constraint(expr=model.q <= getattr(model, name))

    plan = lotship.solve(ERRORS, "equal", extend=extend)
    assert plan.proven_optimal and plan.q == approx(50)


def test_a_built_model_is_cloned_and_pickled_with_its_additions():
    model = lotship.build_model(ERRORS, "equal")
    SETUPS(model)
    for copy in (model.clone(), pickle.loads(pickle.dumps(model))):
        assert lotship.solve_model(copy).cost == approx(6424.94, abs=0.005)


def test_a_solver_that_stops_on_one_shape_goes_on_and_says_so():
    class Tired:
        name, calls, highs = "tired", 0, find_solver("highs")
        capabilities = highs.capabilities

        def solve(self, model, time_limit, verbose):
            self.calls += 1
            stopped = lotship.SolverResult("stopped", False)
            return stopped if self.calls == 1 else self.highs.solve(model, time_limit, verbose)

    plan = lotship.solve(ERRORS, "equal", solver=Tired(), extend=WRITTEN["carbon"])
    assert not plan.proven_optimal and "stopped" in plan.note and plan.cost < 7200
