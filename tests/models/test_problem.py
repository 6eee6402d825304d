import dataclasses
import math
import pickle

import pytest
from scipy import stats

import lotship

ERRORS = lotship.example("errors")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": None}, "demand is missing. Give"),
        ({"demand": -5}, "demand is -5. Give a number above 0"),
        ({"setup_cost": -1}, "setup_cost is -1. Give 0 or more"),
        ({"setup_cost": math.nan}, "setup_cost is nan. Give"),
        ({"setup_cost": math.inf}, "setup_cost is inf. Give a finite number"),
        ({"demand": "lots"}, "demand is 'lots', which is not a number"),
        ({"demand": True}, "demand is True"),
        ({"defect_rate": 10}, "defect_rate is 10.*If you mean 10%, write 0.1"),
        ({"defect_rate": stats.norm(0.1, 0.01)}, "defect_rate ranges from -inf"),
        ({"defect_rate": stats.beta}, "defect_rate.*frozen"),
        ({"demnad": 5}, "'demnad'. Did you mean 'demand'"),
        (
            {"production_rate": 1100},
            "production_rate is 1100.*14.0% of units rejected.*Raise it above 1162.79",
        ),
        ({"screening_rate": 1100}, "screening_rate is 1100.*Raise it"),
        ({"defect_rate": 1, "false_accept_rate": 0}, "Lower the reject rates"),
        ({"vendor_holding_cost": 0, "buyer_holding_cost": 0}, "both 0"),
        ({"setup_cost": 0, "order_cost": 0, "shipment_cost": 0}, "all 0"),
    ],
)
def test_a_bad_field(change, message):
    with pytest.raises(lotship.InputError, match=message):
        ERRORS.replace(**change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lotship.Problem(demand=1), "production_rate is missing"),
        (lambda: lotship.Uniform(0, 20), r"uniform\(0, 20\).*uniform\(0, 0.2\)"),
        (lambda: lotship.example("error"), "Did you mean 'errors'"),
        (lambda: lotship.solve(ERRORS, "proportionnal"), "Did you mean 'proportional'"),
        (lambda: lotship.solve(ERRORS, accounting="physics"), "Did you mean 'physical'"),
        (lambda: lotship.solve(ERRORS, time_limit=0), "time_limit is 0"),
        (lambda: lotship.solve(ERRORS, limits={"max_shipments": 3}), "lotship.Limits"),
        (lambda: lotship.solve(ERRORS, service_level=95), "95% is 0.95"),
        (lambda: lotship.solve(ERRORS, service_level=0.9, accounting="published"), "needs 'physical'"),
        (lambda: lotship.solve("part.toml"), "read_problem"),
        (lambda: lotship.Limits(max_shipments=2.5), "max_shipments is 2.5. Give a whole number"),
        (lambda: lotship.Limits(max_lot=5), "Did you mean 'max_lot_size'"),
        (lambda: lotship.evaluate(ERRORS, [100, 0]), "size 2 is 0"),
        (lambda: lotship.evaluate(ERRORS, []), "Give a list of sizes"),
        (lambda: lotship.solve(ERRORS).rounded(0), "pack_size is 0"),
        (lambda: lotship.simulate(lotship.solve(ERRORS), cycles=0), "cycles is 0"),
    ],
)
def test_a_bad_argument(call, message):
    with pytest.raises(lotship.InputError, match=message) as error:
        call()
    assert isinstance(error.value, ValueError) and isinstance(error.value, lotship.LotshipError)


def test_a_problem_is_immutable_and_pickles():
    with pytest.raises(dataclasses.FrozenInstanceError):
        ERRORS.demand = 1
    assert pickle.loads(pickle.dumps(ERRORS)) == ERRORS != ERRORS.replace(demand=999)


@pytest.mark.parametrize("options", [{}, {"accounting": "moments"}, {"service_level": 0.9}])
def test_a_scipy_distribution_is_a_rate(options):
    same = ERRORS.replace(defect_rate=stats.uniform(0, 0.2))
    assert lotship.solve(same, **options).cost == pytest.approx(
        lotship.solve(ERRORS, **options).cost, rel=1e-12
    )
