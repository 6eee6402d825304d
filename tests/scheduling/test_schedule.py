"""`lotship.schedule`, from a planner's tables to its result. Expected values are worked out by hand."""

import datetime
import json
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from plants import EXAMPLES, GEAR, schedule_gears

import lotship
from lotship.scheduling import planning, solving
from lotship.solvers.schedule import groups

pytestmark = pytest.mark.filterwarnings("ignore::lotship.LotshipWarning")

plan_of = partial(schedule_gears, periods=8)


def dated(*rows):
    return pd.DataFrame(rows, columns=["part", "date", "quantity"])


def days(column):
    return column.dt.strftime("%m-%d").tolist()


@pytest.fixture(scope="module")
def small():
    options = {
        "pack_size": "pack",
        "line": "line",
        "space": "room",
        "truck_cost": 44.69,
        "truck_capacity": 4.77,
    }
    forecast = EXAMPLES / "small-forecast.csv"
    return lotship.schedule(
        EXAMPLES / "small-parts.csv", forecast=forecast, time_unit="week", start="2027-01-04", **options
    )


@pytest.mark.slow
def test_the_small_plant_from_its_files_adds_up_by_the_written_model(small):
    parts, cost, room = pd.read_csv(EXAMPLES / "small-parts.csv", index_col="part"), 0.0, 0.0
    for name, rows in small.table.groupby("part"):
        part, made, shipped = parts.loc[name], rows.made.to_numpy(), rows.shipped.to_numpy()
        waiting = part.vendor_stock + (made.cumsum() - made) - shipped.cumsum()
        arrived = (1 - part.defect_rate) * rows.shipped.shift(int(part.lead_time), fill_value=0)
        stock = part.buyer_stock + (arrived - rows.demand).cumsum()
        assert waiting.min() > -1e-6 and stock.min() > part.safety_stock - 1e-6
        assert rows.buyer_stock.tolist() == pytest.approx(stock.tolist())
        assert rows.vendor_stock.tolist() == pytest.approx(waiting + made, abs=1e-6)
        assert shipped / part.pack == pytest.approx(np.round(shipped / part.pack))
        cost += part.setup_cost * rows.set_up.sum() + part.shipment_cost * (shipped > 0).sum()
        cost += part.vendor_holding_cost * (waiting + made / 2 + part.lead_time * shipped).sum()
        cost += part.buyer_holding_cost * (stock + rows.demand / 2).sum()
        room += part.room * shipped
    trucks = np.ceil(room / 4.77 - 1e-9)
    assert small.load.trucks.dropna().tolist() == trucks.tolist()
    assert small.cost == pytest.approx(cost + 44.69 * trucks.sum()) == sum(small.costs.values())
    assert 7182.449 < small.cost < 1.01 * 7182.4494
    assert (small.bound, small.gap, small.proven_optimal) == (None, None, False) and small.note


def test_runs_and_shipments_are_the_table_s_on_working_days_and_no_runs_overlap(small):
    totals = small.table.groupby("part")[["made", "shipped"]].sum()
    assert small.runs.groupby("part").quantity.sum().tolist() == pytest.approx(totals.made.tolist())
    assert small.shipments.groupby("part").quantity.sum().tolist() == pytest.approx(totals.shipped.tolist())
    assert (pd.concat([small.runs.start, small.runs.end, small.shipments.leaves]).dt.day_of_week < 5).all()
    assert (small.runs.start.to_numpy()[1:] >= small.runs.end.to_numpy()[:-1]).all()
    assert small.load.utilisation.max() <= 1 + 1e-9


def test_it_prints_pickles_and_becomes_json(small):
    again = pickle.loads(pickle.dumps(small))
    assert str(again) == str(small) and f"{small.cost:,.2f}" in str(small) and "not proven" in str(small)
    pd.testing.assert_frame_equal(again.table, small.table)
    plain = json.loads(json.dumps(small.to_dict(), allow_nan=False))
    assert plain["table"][0]["date"] == "2027-01-04" and len(plain["runs"]) == len(small.runs)


def test_yearly_rates_give_the_weekly_schedule():
    yearly = {
        name: GEAR[name] * 365 / 7
        for name in GEAR
        if "holding" in name or name in ("demand", "production_rate")
    }
    assert plan_of(yearly, time_unit="year").cost == pytest.approx(plan_of().cost)


def test_the_textbook_case_is_proven_by_a_solver():
    needs = [0, 10, 62, 12, 130, 154, 129, 88, 52, 124, 160, 238, 41]
    forecast = dated(
        *zip(["Gear"] * 13, pd.date_range("2027-01-04", periods=13, freq="7D"), needs, strict=True)
    )
    part = {
        "setup_cost": 54,
        "shipment_cost": 0,
        "buyer_holding_cost": 0.4,
        "production_rate": 1e5,
        "buyer_stock": 0,
    }
    plan = plan_of(part, forecast=forecast, periods=None, carry_over=False, solver="highs")
    assert plan.proven_optimal and plan.periods == 13 and plan.gap < 1e-5
    assert plan.cost == pytest.approx(501.20 + 0.4 * 1200) == pytest.approx(plan.bound, rel=1e-5)


def test_an_extension_is_kept_and_the_search_refuses_it():
    def stock_take(model):
        model.stock_take = pyo.Constraint(expr=model.made["Gear", 3] == 0)
        model.extra_cost = 7

    free, plan = plan_of(), plan_of(extend=stock_take)
    assert free.table.made[3] > 0 and plan.table.made[3] == 0 and plan.costs["extra"] == pytest.approx(7)
    assert plan.cost > free.cost + 7 and plan.solver == "highs"
    with pytest.raises(lotship.InputError, match="cannot keep what extend adds"):
        plan_of(extend=stock_take, solver="search")


def test_a_monthly_forecast_is_spread_over_working_days_and_then_the_demand_holds():
    plan = plan_of(
        forecast=pd.DataFrame({"Item": ["gear"], "Feb 2027": [400], "Mar 2027": [230]}),
        start="2027-02-01",
        periods=10,
    )
    # February has 20 working days, and March 23, of which the last three are in the ninth week.
    assert plan.table.demand.tolist() == pytest.approx([100] * 4 + [50] * 4 + [30 + 40, 100])
    assert any("spread over the working days" in text for text in plan.warnings)
    assert any("the part's demand holds" in text for text in plan.warnings)


def test_open_orders_lose_their_rejects_and_an_overdue_one_arrives_first():
    orders = dated(("Gear", "2026-12-01", 100), ("Gear", "2027-01-16", 1000), ("Other", "2027-01-05", 5))
    plan = plan_of({"defect_rate": 0.1}, open_orders=orders)
    assert plan.table.arrived.tolist() == pytest.approx([90, 0, 900, 0, 0, 0, 0, 0]) and plan.runs.empty
    assert any("due before" in text for text in plan.warnings) and any(
        "'Other'" in text for text in plan.warnings
    )


def test_an_open_order_without_a_quantity_is_doubted():
    plan = plan_of(open_orders=dated(("Gear", "2027-01-05", 100), ("Gear", "2027-01-12", None)))
    assert any("blank in row 1" in text for text in plan.warnings)


def test_a_unit_in_full_width_brackets_or_in_a_row_of_its_own_is_read(tmp_path):
    def parts_with(header, unit):
        rows = [[*GEAR, header], *([[""] * len(GEAR) + [unit]] if unit else []), [*GEAR.values(), 8]]
        (tmp_path / "parts.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), "utf-8")
        return tmp_path / "parts.csv"

    options = {"time_unit": "week", "start": "2027-01-04", "periods": 8, "hours_per_year": 2080}
    loads = [
        lotship.schedule(parts_with(header, unit), columns={"Change (hours)": "setup_time"}, **options).load
        for header, unit in [
            ("Change (hours)", ""),
            ("Change \uff08hours\uff09", ""),
            ("Change (hours)", "h"),
        ]
    ]
    assert loads[0].equals(loads[1]) and loads[0].equals(loads[2])
    assert not loads[0].equals(plan_of().load)


def test_closed_days_take_the_line_s_time_and_move_a_shipment():
    closed = ["2027-01-11/2027-01-15", datetime.date(2027, 1, 18)]
    plan = plan_of({"buyer_stock": 200}, closed=closed)
    assert plan.load.capacity.tolist() == [5, 0, 4, 5, 5, 5, 5, 5] and plan.shortages.empty
    assert plan.table.made[1] == plan.table.shipped[1] == 0 and days(plan.shipments.leaves)[0] == "01-19"


def test_by_the_day_a_week_is_spread_over_five():
    plan = plan_of({"lead_time": 1, "buyer_stock": 130}, period="day", periods=15)
    assert set(plan.table.demand) == {20} and days(plan.table.date)[4:6] == ["01-08", "01-11"]
    assert set((plan.shipments.arrives - plan.shipments.leaves).dt.days) == {7} and plan.shortages.empty


@pytest.mark.parametrize(
    "change, options, cause, end, quantity",
    [
        ({"buyer_stock": 50, "vendor_stock": 900, "lead_time": 2}, {}, "lead time", "01-15", 150),
        ({"buyer_stock": -30, "vendor_stock": 900, "lead_time": 1}, {}, "opening backlog", "01-08", 130),
        ({"buyer_stock": 60}, {}, "vendor stock", "01-08", 40),
        ({"buyer_stock": 100}, {"closed": "2027-01-04/2027-01-15"}, "closed", "01-22", 200),
        ({"buyer_stock": 100, "max_shipment_size": 90}, {}, "max_shipment_size", "02-26", 70),
    ],
)
def test_a_shortage_says_when_how_much_and_why(change, options, cause, end, quantity):
    (row,) = plan_of(change, **options).shortages.to_dict("records")
    assert (row["kind"], row["cause"], f"{row['end']:%m-%d}") == ("backlog", cause, end)
    assert row["quantity"] == pytest.approx(quantity)


def test_an_overloaded_line_is_named_as_the_cause():
    slow = {"production_rate": 150, "buyer_stock": 100, "Line": "Press"}
    plan = plan_of(slow, slow | {"part": "Cog"}, line="Line", periods=5)
    assert set(plan.shortages.cause) == {"line"} and "Press" in plan.shortages.reason[0]
    assert plan.table.groupby("date").late.sum().tolist() == pytest.approx([0, 50, 100, 150, 200])


def test_a_bad_row_stops_only_the_parts_that_share_with_it():
    parts = [{"Line": "A", "setup_cost": -1}, {"part": "Cog", "Line": "A"}, {"part": "Pin", "Line": "B"}]
    plan = plan_of(*parts, line="Line")
    assert plan.parts.part.tolist() == ["Pin"] and plan.cost == pytest.approx(plan_of().cost)
    assert "setup_cost is -1" in plan.errors.reason[0] and "shares a line" in plan.errors.reason[1]
    with pytest.raises(lotship.InputError, match="No part can be planned"):
        plan_of(*parts[:2], line="Line")


def test_a_fill_rate_raises_the_safety_stock_above_the_steady_plan_s():
    part = {"demand_sd": 40, "lead_time": 1, "buyer_stock": 600}
    low, high = (plan_of(part, fill_rate=rate).table.safety_stock[0] for rate in (0.95, 0.995))
    fields = {name: value for name, value in (GEAR | part).items() if name not in ("part", "buyer_stock")}
    assert 0 < low < high and lotship.solve(lotship.Problem(**fields), fill_rate=0.995).safety_stock < high
    assert any("every working day" in text for text in plan_of(part, fill_rate=0.95, period="day").warnings)


@pytest.mark.parametrize(
    "options, words",
    [
        ({"policy": "equal"}, "a schedule cannot take it"),
        ({"limits": lotship.Limits(max_shipments=2)}, "max_shipments"),
        ({"periods": 531}, "at most 530"),
        ({"start": "4.1.27"}, "such as 2027-01-04"),
        ({"closed": ["2027-02-05/2027-02-01"]}, "ends before it starts"),
        ({"line": "Machine"}, "line: "),
        ({"forecast": dated(("Gear", "2026-01-05", 1), ("Gear", "2026-01-12", 1))}, "before the start"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(options, words):
    with pytest.raises(lotship.InputError, match=words):
        plan_of(**options)


def test_too_large_a_plant_is_refused_before_any_search(monkeypatch):
    monkeypatch.delattr(planning, "solve_plant")
    parts = [{"part": f"P{number}"} for number in range(200)]
    for options, words in (
        ({"solver": "highs", "periods": 16}, "a solver"),
        ({"periods": 501}, "the search"),
    ):
        with pytest.raises(lotship.InputError, match=f"the limit for {words}"):
            plan_of(*parts, truck_cost=1, **options)


@pytest.mark.slow
def test_the_schedule_is_the_same_on_any_workers(monkeypatch):
    from distributed import Client

    monkeypatch.setattr(groups, "BATCH", 16)
    parts = [{"part": f"P{number}", "demand": 60 + 20 * number} for number in range(5)]
    here = plan_of(*parts).table
    with ThreadPoolExecutor(2) as threads, Client(processes=False, dashboard_address=None) as client:
        for options in ({"jobs": 2}, {"executor": threads}, {"executor": client.get_executor()}):
            pd.testing.assert_frame_equal(plan_of(*parts, **options).table, here)


def test_ctrl_c_keeps_a_schedule_of_every_part(monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(solving, "_solve_all", interrupted)
    plan = plan_of({}, {"part": "Cog"})
    assert "interrupted" in plan.note and len(plan.parts) == 2 and plan.shortages.empty


def test_a_search_cut_short_does_not_blame_the_line():
    parts = [{"part": name, "line": "A", "buyer_stock": 0, "production_rate": 250} for name in "XYZ"]
    plan = plan_of(*parts, line="line", time_limit=1e-9)
    assert plan.shortages.reason.str.contains("stopped early").any() and "line" not in set(
        plan.shortages.cause
    )


def test_a_schedule_that_breaks_a_rule_is_never_returned(monkeypatch):
    def careless(plant, options):
        solution = solving.solve_plant(plant, options)
        solution.decisions.set_up[:] = False
        return solution

    monkeypatch.setattr(planning, "solve_plant", careless)
    with pytest.raises(lotship.SolverError, match="failed lotship's own check"):
        plan_of()
