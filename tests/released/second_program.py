"""A program written against the second release: the names, options and flags that it added to the first.

`python second_program.py FOLDER`, run with that release installed, records its results and the files that it
writes. Never change what it asks: add a new program for a new release.
"""

import contextlib
import json
import pickle
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
from program import HalfFirst, command, described, plain

import lotship

INPUTS = {
    "export.csv": """\
Material;Supplier;Annual usage;Line rate (pcs/h);Changeover;Freight;Std cost;Scrap (ppm);Box;Lot size;Hours
000123;North;12.000;20;900,00 €;120,00 €;22,50 €;40000;20;2000;6
000124;North;3.000;4;650,00 €;45,00 €;61,00 €;12000;10;500;3
000207;South;48.000;90;300,00 €;60,00 €;4,10 €;8000;200;20000;4
""",
    "buyers.csv": """\
Part,Buyer,Demand,Production rate,Setup cost,Shipment cost,Vendor holding cost,Buyer holding cost,Space
Gear,Leeds,1000,3200,400,25,4,5,1
Gear,Lyon,500,3200,400,60,4,6,2
""",
    "inspections.csv": "Part,Qty in,Rejected,False rejects,Returned\n"
    + "".join(
        f"{part},1000,{15 + lot * step % 31},{lot % 5},{lot % 3}\n"
        for part, step in (("000123", 7), ("000124", 11), ("000207", 13))
        for lot in range(12)
    ),
    "sales.csv": "Date,Part,Units sold\n"
    + "".join(
        f"{day:%d.%m.%Y},{part},{usual + week * 37 % 23 * usual // 50}\n"
        for part, usual in (("000123", 190), ("000124", 45), ("000207", 750))
        for week, day in enumerate(pd.date_range("2026-01-05", periods=20, freq="7D"))
    ),
}
COLUMNS = {
    "Annual usage": "demand",
    "Line rate (pcs/h)": "production_rate",
    "Changeover": "setup_cost",
    "Freight": "shipment_cost",
    "Std cost": "unit_cost",
    "Scrap (ppm)": "defect_rate",
}
READ = " ".join(f"--column '{header}={field}'" for header, field in COLUMNS.items())
READ += " --hours-per-year 2000 --hours-per-shift 8 --days-per-year 250 --time-unit year"
READ += " --set vendor_holding_cost=18% --set buyer_holding_cost=20% --accounting physical"
RECORDS = "inspections.csv sales.csv --column 'Qty in=received' --column 'Units sold=quantity'"
FITTED = [f"fitted.{suffix}" for suffix in ("csv", "xlsx", "parquet")]
RANDOM = "--set 'lead_time=10 days' --fill-rate 98% --policy equal"
COMMANDS = [
    f"batch export.csv {READ} --pack-size Box --today 'Lot size' --best-only --settings plant.toml --json",
    "batch export.csv --settings plant.toml --start 2027-01-04 -o plans.xlsx",
    "batch export.csv --settings plant.toml --start 2027-01-04 --excel-csv -o plans.csv",
    "report export.csv --settings plant.toml -o all.html",
    "report export.csv --settings plant.toml --part 000123 -o one.html",
    f"fit {RECORDS} --period week --date-order dmy --time-unit year --json",
    *(f"fit {RECORDS} -o {name}" for name in FITTED),
    "solve --example perfect --delivery consignment --min-lot-size 700 --json",
    f"share-trucks export.csv {READ} --truck-cost 120 --intervals '7 days, 2 weeks' --truck-capacity 5000 "
    "--by Supplier --start 2027-01-04 --settings trucks.toml -o trucks.xlsx --plot trucks.png --json",
    "share-lot buyers.csv --by Part --policy equal --time-limit 60 -o lot.xlsx --json",
    f"share-budgets export.csv {READ} --budget 'hours=30, per_lot=Hours' --policy equal --json",
]
WORKBOOKS = ["plans.xlsx", "trucks.xlsx", "lot.xlsx"]
STORED = [*INPUTS, *FITTED, *WORKBOOKS, "plant.toml", "trucks.toml"]


def two_blocks():
    problem, site = lotship.example("perfect"), pyo.ConcreteModel()
    site.a = lotship.build_model(problem, "equal")
    site.b = lotship.build_model(problem.replace(demand=500), "equal")
    site.store = pyo.Constraint(expr=site.a.largest_shipment + site.b.largest_shipment <= 150)
    return site


def stored_objects(folder):
    """One of each public class, and each kind of result."""
    problem = lotship.example("perfect").replace(defect_rate=lotship.Beta(2, 38), name="hub")
    random = problem.replace(demand_sd=60, lead_time=0.02)
    buyers = lotship.read_table(folder / "buyers.csv").assign(max_shipment_size=[300, None])
    shares = buyers.assign(vendor_holding_cost="18%", defect_rate=["uniform(0, 0.1)", "many"])
    budget = lotship.Budget("floor", 150, per_buyer_unit="Space", per_lot=0.5)
    limits = lotship.Limits(min_lot_size=100, max_shipment_size=400)
    objects = {
        "problem": random,
        "limits": limits,
        "packs": lotship.solve(problem, pack_size=20, delivery="consignment", limits=limits),
        "fill_rate": lotship.solve(random, "equal", fill_rate=0.98),
        "trucks": lotship.share_trucks(buyers, 120, truck_capacity=900, space="Space", limits=limits),
        "lot": lotship.share_lot(buyers, defaults={"defect_rate": lotship.Uniform(0, 0.1)}),
        "budgets": lotship.share_budgets(buyers, [budget], "geometric_then_equal", service_level=0.9),
        "own_policy": lotship.share_lot(buyers, HalfFirst, limits=lotship.Limits(max_shipments=6)),
        "blocks": lotship.solve_model(two_blocks()),
        "budget": budget,
        "capabilities": lotship.Capabilities(nonlinear=False, integer=True, proves=True),
        "solver_result": lotship.SolverResult("stopped", has_solution=True, bound=1.5),
        "simulation": lotship.simulate(lotship.solve(problem), cycles=30),
        "coordination": lotship.coordination(problem),
    }
    for value in (objects[name] for name in ("packs", "fill_rate", "budgets")):
        str(value), getattr(value, "plans", None)  # what it has worked out by now is stored with it
    shares.to_csv(folder / "shares.csv", index=False)
    objects["item_table"] = lotship.read_table(folder / "shares.csv")
    objects["errors"] = [
        caught(lambda: lotship.solve(problem, solver="hihgs")),
        caught(lambda: lotship.solve(problem, "geometric", solver="highs")),
        caught(lambda: lotship.solve(problem, acounting="physical")),
        caught(lambda: lotship.solve(problem, solver="enumeration", extend=print)),
        caught(lambda: lotship.read_table(folder / "sales.csv")),
    ]
    return objects


def caught(call):
    try:
        call()
    except lotship.LotshipError as error:
        return error


def members(value):
    """All that a program can read from a stored object."""
    if isinstance(value, lotship.GroupPlan):
        tables = {"table": value.table, "rides": value.rides, "timetable": value.timetable()}
        others = {"parts": value.parts, "time_unit": value.time_unit, "capacity": value.truck_capacity}
        return value.to_dict() | tables | others | {"plans": [described(plan) for plan in value.plans]}
    if isinstance(value, lotship.Problem) and value.demand_sd:
        return value.to_dict()
    if isinstance(value, lotship.Plan):
        parts = {"problem": value.problem.to_dict(), "stocks": value.average_stocks}
        return value.to_dict() | parts | {"timetable": value.timetable()}
    if isinstance(value, lotship.Limits):
        return described(value)
    if isinstance(value, pd.DataFrame):
        return lotship.solve_table(value, "equal", defaults={"unit_cost": 22})
    if isinstance(value, list):
        kinds = lotship.InputError, lotship.SolverError
        return [[isinstance(error, kind) for kind in kinds] for error in value]
    return value.to_dict() if hasattr(value, "to_dict") else vars(value)


def library():
    parts = lotship.read_table("export.csv", columns=COLUMNS, hours_per_year=2000, time_unit="year")
    holding = {"vendor_holding_cost": "18%", "buyer_holding_cost": "20%"}
    rates = lotship.fit_rates("inspections.csv", columns={"Qty in": "received"}, decimal=".", encoding=None)
    demand = lotship.fit_demand(
        "sales.csv", columns={"Units sold": "quantity"}, time_unit="month", sheet=None
    )
    page = lotship.report(
        parts, None, "equal", defaults=holding, today="Lot size", fitted=rates, part="row 2"
    )
    return {
        "names": {name: hasattr(lotship, name) for name in lotship.__all__},
        "fits": [rates, demand],
        "table": lotship.solve_table(
            parts, "equal", defaults=holding, today="Lot size", pack_size="Box", fitted=[rates, demand]
        ),
        "evaluate": lotship.evaluate(lotship.example(), [100, 200], delivery="consignment").to_dict(),
        "report": "000123" in page,
    }


def run():
    """In an empty working folder."""
    for name, text in INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    return plain({line: command(line) for line in COMMANDS} | library())


def read_back(folder):
    """What is in the files that `run` wrote and in the pickles, and the plans that the files lead to."""
    found = {}
    for name in WORKBOOKS:
        sheets = pd.read_excel(folder / name, sheet_name=None)
        found[name] = {
            title: sheets[title] for title in ("lotship", "Groups", "Shipments") if title in sheets
        }
        found[name] |= {"first": pd.read_excel(folder / name), "has notes": "Notes" in sheets}
    with contextlib.chdir(folder):
        for line in (
            "batch export.csv --settings plant.toml --json",
            "share-trucks export.csv --settings trucks.toml --json",
            *(f"batch export.csv {READ} {RANDOM} --fitted {name} --json" for name in FITTED),
        ):
            found[line] = command(line)
    for path in sorted(folder.glob("*.pickle")):
        found[path.name] = members(pickle.loads(path.read_bytes()))
    return plain(found)


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        recorded = {"run": run()}
        for name in STORED:
            (target / name).write_bytes(Path(name).read_bytes())
        for name, value in stored_objects(Path()).items():
            (target / f"{name}.pickle").write_bytes(pickle.dumps(value))
    recorded["files"] = read_back(target)
    lines = (
        f"{json.dumps(f'{part}: {key}')}: {json.dumps(value)}"
        for part in recorded
        for key, value in recorded[part].items()
    )
    (target / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
