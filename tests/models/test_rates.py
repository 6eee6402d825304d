"""Distributions from SciPy as rates."""

import copy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lotship

ERRORS = lotship.example("errors")
has_variables = pytest.mark.skipif(not hasattr(stats, "Uniform"), reason="SciPy is older than 1.15")


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        (stats.uniform, "the family 'uniform' without its parameters"),
        (copy.deepcopy(stats.arcsine), "the family 'arcsine' without"),
        (stats.bernoulli, "the family 'bernoulli' without"),
        (stats.uniform(0, [0.1, 0.2]), r"an array of distributions, of shape \(2,\)"),
        (stats.beta([2], 18), "an array of distributions"),
        (stats.beta(-1, 18), "a mean of nan"),
        (stats.beta("2", 18), "parameters cannot be used"),
        (stats.binom(100, 0.1), "ranges from 0 to 100"),
        (stats.dirichlet([1, 2]), "not a rate"),
        (lotship.Uniform, "not a rate"),
    ],
)
def test_what_is_not_one_distribution_of_a_rate_is_refused_in_a_problem_and_in_a_table(rate, message):
    with pytest.raises(lotship.InputError, match=f"defect_rate .*{message}"):
        ERRORS.replace(defect_rate=rate)
    table = pd.DataFrame([ERRORS.to_dict() | {"defect_rate": each} for each in (rate, 0.1)])
    plans = lotship.solve_table(table, ["equal"])
    assert list(plans.error.str.contains(message, na=False)) == [True, False]


def results(rate):
    problem = ERRORS.replace(defect_rate=rate)
    options = {}, {"accounting": "moments"}, {"service_level": 0.9}
    return [lotship.solve(problem, **each).cost for each in options]


def test_a_histogram_needs_no_freezing():
    assert results(stats.rv_histogram(([1, 1], [0, 0.1, 0.2]))) == pytest.approx(results(ERRORS.defect_rate))


def test_a_discrete_rate():
    assert results(stats.rv_discrete(values=([0.07], [1]))) == pytest.approx(results(0.07))
    problem = ERRORS.replace(defect_rate=stats.rv_discrete(values=([0.02, 0.18], [0.5, 0.5])))
    assert (problem.means.defect_rate, problem.means.variances[0]) == pytest.approx((0.1, 0.0064))


@has_variables
def test_a_random_variable_of_the_newer_kind():
    rate = stats.Uniform(a=0, b=0.2)
    assert results(rate) == pytest.approx(results(ERRORS.defect_rate))
    plan = lotship.solve(ERRORS.replace(defect_rate=rate), accounting="physical")
    first, again = (lotship.simulate(plan, cycles=3000, seed=1).cost for _ in range(2))
    assert first == again == pytest.approx(plan.cost, rel=0.02)
    with pytest.raises(lotship.InputError, match="an array of distributions"):
        ERRORS.replace(defect_rate=stats.Uniform(a=0, b=[0.1, 0.2]))


def test_a_very_narrow_beta_has_its_quantiles():
    assert results(lotship.Beta(1e17, 9e17)) == pytest.approx(results(0.1))
    probabilities = np.array([1e-5, 0.3, 0.9])
    exact = stats.beta(2e7, 18e7).ppf(probabilities)
    assert lotship.Beta(2e7, 18e7).ppf(probabilities) == pytest.approx(exact, rel=1e-6)
