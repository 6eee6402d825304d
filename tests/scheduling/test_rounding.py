"""A schedule in whole units can be carried out."""

import pandas as pd
import pytest

import lotship
from lotship.scheduling.whole_units import in_whole_units

PART = {"part": "A", "production_rate": 900, "setup_cost": 0, "shipment_cost": 0, "vendor_holding_cost": 1}
PART |= {"buyer_holding_cost": 2}


def rounded(**fields):
    plan = lotship.schedule(pd.DataFrame([PART | fields]), time_unit="week", start="2027-01-04", periods=6)
    return in_whole_units(plan)


def test_a_slow_seller_has_no_run_or_shipment_of_nothing():
    plan = rounded(demand=0.4, buyer_stock=0.4)
    assert plan.shipments.quantity.tolist() == plan.runs.quantity.tolist() == [1, 1]


@pytest.mark.parametrize("demand, first", [(100, 56), (56.6, 56), (9.3, 10), (28.3, 28)])
def test_no_more_is_shipped_than_the_vendor_has(demand, first):
    plan = rounded(demand=demand, vendor_stock=56.6, buyer_stock=0)
    table = plan.table
    assert (table.shipped.cumsum() <= 56.6 + table.made.cumsum() - table.made).all()
    assert plan.shipments.quantity.tolist() == table.shipped.tolist() and table.shipped[0] == first
    assert not (table.shipped % 1).any() and table.shipped.sum() > 6 * demand - 1
