"""Budgets of any size, and a HiGHS that fails."""

from pathlib import Path

import highspy
import numpy as np
import pytest

import lotship
from lotship.solvers.groups.budgets.lagrangian import round_combination

PARTS = lotship.read_table(Path(__file__).parents[4] / "examples" / "plant.csv")
HOURS = lotship.Budget("hours", limit=30, per_lot="Set-up hours")


@pytest.mark.parametrize("limit", [1e-30, 1e-16, 1e-13, 1e-11, 1e-8])
@pytest.mark.parametrize("charge", ["per_lot", "per_shipment", "per_vendor_unit", "per_buyer_unit"])
def test_a_tiny_budget_is_named_as_infeasible(limit, charge):
    with pytest.raises(lotship.InfeasibleError, match=rf"budget 'tiny' \({limit:g}\) cannot be met"):
        lotship.share_budgets(PARTS, [HOURS, lotship.Budget("tiny", limit, **{charge: 1})], "equal")


@pytest.mark.parametrize("unit", [1e-29, 1e-16, 1e16, 1e28])
def test_a_budgets_unit_changes_only_its_price(unit):
    def plan(unit):
        budgets = [
            lotship.Budget("lots", 6 * unit, per_lot=unit),
            lotship.Budget("vast", 1e30, per_lot=1e-30),
        ]
        return lotship.share_budgets(PARTS, budgets, "equal")

    plain, scaled = plan(1), plan(unit)
    assert scaled.proven_optimal and scaled.cost == pytest.approx(plain.cost) and plain.prices["lots"] > 0
    assert scaled.prices["lots"] * unit == pytest.approx(plain.prices["lots"], rel=1e-3)


def test_a_highs_that_stops_early_gives_no_false_proof(monkeypatch):
    best = lotship.share_budgets(PARTS, [HOURS], "equal")
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(lotship.SolverError, match="No plan was found that keeps 'hours'"):
        lotship.share_budgets(PARTS, [HOURS], "equal")
    assert round_combination(np.ones((3, 2, 1))) is None
    monkeypatch.undo()

    real_run, runs = highspy.Highs.run, iter(range(4))
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: next(runs, None) is None or real_run(highs))
    group = lotship.share_budgets(PARTS, [HOURS], "equal")
    assert not group.proven_optimal and group.bound <= best.cost <= group.cost and group.used["hours"] <= 30
