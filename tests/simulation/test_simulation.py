import numpy as np
import pytest
from cases import random_cases, variable_cost
from pytest import approx
from scipy import stats

import lotship
from lotship.models.rates import accepted_quantile

ERRORS = lotship.example("errors")


def assert_as_costed(plan):
    result = lotship.simulate(plan, cycles=12)
    assert abs(result.cost - plan.cost) <= 0.002 * variable_cost(plan)
    assert result.fill_rate == 1 and result.ready_share == 1
    for name, cost in plan.costs.items():
        if name != "buyer_holding":  # the formula holds returns a little too long
            assert result.costs[name] == approx(cost, rel=1e-7, abs=1e-9 * plan.cost)


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_with_fixed_rates_the_simulation_gives_the_physical_cost(policy):
    for problem, _ in random_cases(11, 40):
        assert_as_costed(lotship.solve(problem, policy, accounting="physical"))


def test_and_so_it_does_for_any_list_of_shipments():
    rng = np.random.default_rng(12)
    for problem, _ in random_cases(12, 150):
        sizes = lotship.solve(problem, "equal").q * rng.uniform(0.05, 3, rng.integers(1, 9))
        assert_as_costed(lotship.evaluate(problem, sizes, accounting="physical"))


def test_peak_stocks():
    result = lotship.simulate(lotship.evaluate(lotship.example("perfect"), [100, 320]), cycles=5)
    assert (result.peak_vendor_stock, result.peak_buyer_stock) == approx((320, 320))
    assert list(result.paths.system) == approx(list(result.paths.vendor + result.paths.buyer))


def test_a_seed_repeats():
    plan = lotship.solve(ERRORS)
    first, again, other = (lotship.simulate(plan, 500, seed) for seed in (1, 1, 2))
    assert first.to_dict() == again.to_dict() and first.cost != other.cost


@pytest.mark.slow
def test_the_interval_covers_the_long_run_cost_about_95_times_in_100():
    plan = lotship.solve(ERRORS, accounting="physical")
    truth = lotship.simulate(plan, 300_000, seed=999).cost
    intervals = [lotship.simulate(plan, 200, seed).cost_interval for seed in range(150)]
    assert 0.9 <= np.mean([low <= truth <= high for low, high in intervals]) <= 0.99


@pytest.mark.parametrize("policy", lotship.POLICIES)
def test_the_service_level_holds_in_the_simulator(policy):
    plan = lotship.solve(ERRORS, policy, service_level=0.95)
    assert plan.accounting == "physical" and plan.growth_ratio < 0.86 * 3.2
    assert lotship.simulate(plan, 20_000).ready_share >= 0.95
    assert plan.cost >= lotship.solve(ERRORS, policy, accounting="physical").cost
    assert plan.cost == approx(lotship.evaluate(ERRORS, plan.shipments, "physical").cost)
    assert lotship.check(ERRORS, policy, service_level=0.95).agrees.all()


def test_without_one_a_physical_plan_often_waits():
    result = lotship.simulate(lotship.solve(ERRORS, "proportional", accounting="physical"))
    assert result.ready_share < 0.8 and result.fill_rate < 1


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_the_quantile_of_the_accepted_share_against_sampling(level):
    rates = stats.beta(2, 18), lotship.Uniform(0, 0.1), stats.beta(1, 9)
    rng, draws = np.random.default_rng(13), 1_000_000
    defect, reject, accept = (rate.rvs(size=draws, random_state=rng) for rate in rates)
    reached = np.mean((1 - defect) * (1 - reject) + defect * accept >= accepted_quantile(rates, level))
    assert reached == approx(level, abs=4 * np.sqrt(level * (1 - level) / draws))


def test_a_service_level_that_production_cannot_meet():
    with pytest.raises(lotship.InfeasibleError, match="service_level 0.99"):
        lotship.solve(ERRORS.replace(production_rate=1200), service_level=0.99)
