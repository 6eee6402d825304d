import math

import pytest
from cases import keeps, random_cases
from pytest import approx

import lotship


def test_the_buyers_size_is_maddah_and_jabers():
    defect_square = 0.9**2 + 0.2**2 / 12
    size = math.sqrt(2 * 25 * 1000 / (5 * (defect_square + 2 * 0.1 * 1000 / 175200)))
    assert lotship.coordination(lotship.example("base"), accounting="moments").alone.q == approx(size)


@pytest.mark.parametrize("limited", [False, True])
def test_the_vendor_picks_its_own_best_n_and_a_payment_in_range_suits_both(limited):
    for problem, limits in random_cases(14, 25, limited, most_shipments=15):
        result = lotship.coordination(problem, limits=limits)
        alone, joint = result.alone, result.joint
        others = [lotship.evaluate(problem, [alone.q] * n) for n in range(1, 2 * alone.n + 5)]
        assert keeps(alone, limits)
        assert alone.vendor_cost == approx(min(p.vendor_cost for p in others if keeps(p, limits)), rel=1e-12)
        assert result.saving >= -1e-12 * joint.cost
        if result.payment_range:
            low, high = result.payment_range
            assert low < high and joint.buyer_cost - low == approx(alone.buyer_cost)
            assert joint.vendor_cost + high == approx(alone.vendor_cost)
