"""A program written against the third release: the schedule, and what an extension could already do.

`python third_program.py FOLDER`, run with that release installed, records its results and the files that it
writes. Never change what it asks: add a new program for a new release.

A better search may find another schedule, so of a new one only what is proven or given is recorded.
"""

import contextlib
import json
import pickle
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
from program import command, described, plain
from second_program import caught

import lotship

INPUTS = {
    "items.csv": """\
Item,Supplier,Cell,Usage,Rate,Changeover,Fee,Std cost,Box,Room,Lead time (days),On hand,safety_stock,\
setup_time (hours),running,vendor_stock,demand_sd,report
0041,North,A,100,900,300,20,80,20,0.02,7,260,40,4,yes,100,10,x
0042,North,A,60,500,200,15,120,10,0.03,0,30,0,2,no,0,8,y
0043,South,B,40,400,150,10,60,5,0.01,0,-10,20,0,no,50,5,z
""",
    "forecast.csv": """\
Item,2027-W01,2027-W02,2027-W03,2027-W04,2027-W05
0041,90,110,100,120,80
0042,50,70,60,60,65
""",
    "orders.csv": "PO,Item,Due,Open qty\n4501,0042,05.01.2027,80\n4502,0043,13.01.2027,25\n",
}
COLUMNS = {
    "Usage": "demand",
    "Rate": "production_rate",
    "Changeover": "setup_cost",
    "Fee": "shipment_cost",
    "Std cost": "unit_cost",
    "Lead time (days)": "lead_time",
    "On hand": "buyer_stock",
    "Due": "date",
}
HOLDING = {"vendor_holding_cost": "0.4%", "buyer_holding_cost": "0.5%"}
FILES = "schedule items.csv --forecast forecast.csv --open-orders orders.csv --start 2027-01-04"
FLAGS = " ".join(f"--column '{header}={field}'" for header, field in COLUMNS.items())
FLAGS += "".join(f" --set {field}={value}" for field, value in HOLDING.items())
FLAGS += " --time-unit week --hours-per-year 2000 --pack-size Box --line Cell --vendor Supplier --space Room"
FLAGS += " --truck-cost 50 --truck-capacity 8 --closed 2027-01-15 --closed 2027-01-27/2027-01-28"
FLAGS += " --date-order dmy --periods 5 --period week --max-lot-size 600 --min-shipment-size 10"
PROVE = "--solver highs --time-limit 60 --jobs 1 --json"
COMMANDS = [
    f"{FILES} {FLAGS} --settings week.toml {PROVE}",
    f"{FILES} {FLAGS} --no-carry-over --fill-rate 95% --where 'Supplier=North' {PROVE}",
]
WRITING = [
    f"{FILES} {FLAGS} -o week.xlsx --plot week.png",
    f"{FILES} {FLAGS} -o week.csv --excel-csv",
    f"{FILES} {FLAGS} -o week.parquet",
]
TABLES = ("runs", "shipments", "shortages", "load", "parts", "errors")
WRITTEN = [f"week{end}.{kind}" for kind in ("csv", "parquet") for end in ("", *(f"-{t}" for t in TABLES))]
STORED = [*INPUTS, *WRITTEN, "week.xlsx", "week.toml"]


def settled(result):
    """What any right answer has in common with this one, from `to_dict` or from `--json`."""
    given = ("part", "date", "demand", "safety_stock", "open_orders")
    names = (
        "proven_optimal",
        "solver",
        "start",
        "period",
        "periods",
        "closed",
        "currency",
        "measure",
        "parts",
    )
    return {name: result[name] for name in names} | {
        "cost": result["cost"] if result["proven_optimal"] else None,
        "given": [{name: row[name] for name in given} for row in result["table"]],
        "members": dict.fromkeys([*result, *result["costs"]], True),
        "columns": {name: dict.fromkeys(result[name][0], True) for name in ("table", *TABLES[:2], "load")},
    }


def schedule(folder, **options):
    return lotship.schedule(
        options.pop("parts", folder / "items.csv"),
        forecast=pd.read_csv(folder / "forecast.csv", dtype={"Item": str}),
        open_orders=folder / "orders.csv",
        columns=COLUMNS,
        defaults=HOLDING,
        time_unit="week",
        hours_per_year=2000,
        date_order="dmy",
        start="2027-01-04",
        closed=["2027-01-15"],
        pack_size="Box",
        line="Cell",
        limits=lotship.Limits(max_shipment_size=400),
        **options,
    )


def stock_take(model):
    model.stock_take = pyo.Constraint(expr=model.made["0041", 1] + model.shipped["0042", 3] == 0)
    model.extra_cost += 50 * sum(model.set_up[part, 2] for part in model.parts)


def own_names(model):
    """Its components have names that a later release gives to members of the model."""
    model.shipments = pyo.Var(within=pyo.PositiveIntegers)
    model.problem = pyo.Param(initialize=40)
    model.decide = pyo.Var(bounds=(0, 5))
    model.add_cost = pyo.Expression(expr=3 * model.shipments + model.decide)
    model.report = pyo.Constraint(expr=model.lot_size <= 3 * model.problem * model.shipments)
    model.extra_cost += model.add_cost


def extended_model():
    model = lotship.build_model(lotship.example("errors"), "fixed_ratio", accounting="physical")
    own_names(model)
    return model


def stored_objects(folder):
    bad_row = pd.read_csv(folder / "items.csv", dtype={"Item": str}).assign(Rate=[900, 500, -1])
    return {
        "schedule": schedule(folder, vendor="Supplier", truck_cost=50, truck_capacity=8, space="Room"),
        "by_day": schedule(folder, parts=bad_row, period="day", periods=25),
        "proven": schedule(folder, extend=stock_take),
        "plan": lotship.solve(lotship.example("errors"), "equal", extend=own_names),
        "model": extended_model(),
        "errors": [
            caught(lambda: schedule(folder, period="month")),
            caught(lambda: schedule(folder, solver="hihgs")),
            caught(lambda: schedule(folder, lien="Cell")),
        ],
    }


def members(value):
    """All that a program can read from a stored object."""
    if isinstance(value, lotship.Schedule):
        return value.to_dict() | {"prints": "0041" in str(value), "draws": bool(lotship.plot_schedule(value))}
    if isinstance(value, list):
        return [isinstance(error, lotship.InputError) for error in value]
    return described(value if isinstance(value, lotship.Plan) else lotship.solve_model(value))


def by_command(line):
    result = command(line)
    return result | {"printed": settled(result["printed"])}


def run():
    """In an empty working folder."""
    for name, text in INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    found = {line: by_command(line) for line in COMMANDS}
    found |= {line: command(line)["status"] for line in WRITING}
    found["written"] = {name: Path(name).exists() for name in (*STORED, "week.png")}
    found["sheets"] = dict.fromkeys(pd.ExcelFile("week.xlsx").sheet_names, True)
    found["names"] = {name: hasattr(lotship, name) for name in lotship.__all__}
    objects = stored_objects(Path())
    found |= {name: settled(objects[name].to_dict()) for name in ("schedule", "by_day", "proven")}
    return plain(found | {name: members(objects[name]) for name in ("plan", "model", "errors")})


def read_back(folder):
    """What is in the stored pickles, and the schedule that the stored settings lead to."""
    with contextlib.chdir(folder):
        found = {"settings": by_command(f"{FILES} --settings week.toml --json")}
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
