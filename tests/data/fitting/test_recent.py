"""The present level of demand, and scales and codes in records."""

import numpy as np
import pandas as pd
import pytest

import lotship

pytestmark = pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")


def weekly(quantities, header="Qty", **columns):
    dates = pd.date_range("2025-01-06", periods=len(quantities), freq="7D")
    return pd.DataFrame({"Item": "A", "Date": dates, header: quantities, **columns})


def fit(history, **options):
    return lotship.fit_demand(history, time_unit="week", **options).iloc[0]


def test_a_level_that_has_moved_is_followed():
    sales = pd.Series(np.random.default_rng(3).normal([200] * 70 + [60] * 34, 12))
    whole, recent = fit(weekly(sales)), fit(weekly(sales), recent=True)
    assert whole.demand > 150 and "recent=True" in whole.note and "smoothing" not in whole
    levels = sales.ewm(alpha=recent.smoothing).mean()
    assert recent.demand == pytest.approx(levels.iloc[-1]) == pytest.approx(60, abs=10)
    assert recent.demand_sd == pytest.approx(((sales - levels.shift()) ** 2).mean() ** 0.5)
    assert recent.demand_low < 60 < recent.demand_high


def test_a_steady_level_keeps_a_long_memory_and_a_part_that_ended_has_none():
    steady = fit(weekly(np.random.default_rng(0).normal(100, 20, 150)), recent=True)
    assert steady.smoothing <= 0.05 and steady.demand == pytest.approx(100, rel=0.05)
    assert fit(weekly([100] * 30 + [0] * 30), recent=True).demand < 0.01


def test_thousands_and_percentages_are_converted():
    assert fit(weekly([0.1] * 9, "Quantity (thousands)")).demand == pytest.approx(100)
    for cells in ([5, 5.0], ["5%", "5 %"]):
        records = pd.DataFrame({"Received": [1000, 200], "Rejected (%)": cells})
        rates = lotship.fit_rates(records, columns={"Rejected (%)": "rejected"})
        assert rates.defect_rate[0] == pytest.approx(0.05, abs=0.001)


def test_codes_that_look_like_dates_are_parts():
    sales = weekly([50] * 9, "OIL05L", MAR03K10P=20, MAR05K20P=10).drop(columns="Item")
    assert lotship.fit_demand(sales).part.tolist() == ["OIL05L", "MAR03K10P", "MAR05K20P"]


def test_a_write_off_is_offered_the_condition_that_leaves_it_out():
    sales = weekly([100] * 9 + [-1500], Price=[2.5] * 9 + [0.0])
    assert "where=['Price!=0']" in fit(sales).error
    assert fit(sales, where=["Price!=0"]).demand == pytest.approx(100)
