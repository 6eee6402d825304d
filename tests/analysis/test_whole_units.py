import itertools

import numpy as np
import pytest

import lotship
from lotship.analysis.whole_units import Shipments, in_whole_units


def rounded(sizes, **limits):
    exact = Shipments(np.array(sizes), np.array([0, len(sizes), 0]))
    return in_whole_units(exact, lotship.Limits(**limits).numbers(), np.ones(3, bool)).sizes.tolist()


@pytest.mark.parametrize(
    ("sizes", "limits", "whole"),
    [
        ([1000 / 3] * 3, {}, [333, 333, 333]),
        ([1000 / 3] * 3, {"min_lot_size": 1000}, [333, 333, 334]),
        ([2000 / 3] * 3, {"max_lot_size": 2000}, [666, 667, 667]),
        ([40.2, 150.7], {"min_shipment_size": 40.2, "max_shipment_size": 150.7}, [41, 150]),
        ([2.5], {"min_lot_size": 2.2, "max_lot_size": 2.8}, [2.5]),
        ([1.4] * 5, {}, [1, 1, 1, 2, 2]),
        ([0.2, 0.7, 2.2], {}, [1, 1, 2]),
    ],
)
def test_rounding(sizes, limits, whole):
    assert rounded(sizes, **limits) == whole


def test_limits_are_kept_whenever_some_rounding_keeps_them():
    rng = np.random.default_rng(0)
    for _ in range(200):
        sizes = np.sort(rng.uniform(1, 9, rng.integers(1, 6)))
        low, high = sizes.sum() - rng.uniform(0, 1), sizes.sum() + rng.uniform(0, 1)
        choices = itertools.product(*zip(np.floor(sizes), np.ceil(sizes), strict=True))
        allowed = [list(choice) for choice in choices if low <= sum(choice) <= high]
        assert rounded(sizes, min_lot_size=low, max_lot_size=high) in (allowed or [sizes.tolist()])
