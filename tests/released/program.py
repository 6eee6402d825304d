"""A program written against the first release: every public name and every flag of the command.

`python program.py FOLDER`, run with that release installed, records its results and the files that it
writes. Never change what it asks: add a new program for a new release.
"""

import contextlib
import io
import json
import math
import os
import pickle
import shlex
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from matplotlib.figure import Figure
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from scipy.optimize import milp

import lotship
from lotship.cli import main

TEMPLATES = [f"template.{suffix}" for suffix in ("toml", "json", "csv", "tsv", "xlsx", "parquet")]
RESULTS = [f"plans.{suffix}" for suffix in ("csv", "tsv", "xlsx", "parquet")]
PARTS = """\
Part;Demand (units/year);P;Setup cost;Shipment cost;\
hv;hb;Defect rate (%);Max lot size;Lot size;lead_time;pack_size
00123;12.000;40000;900;120;3,2;4,5;4;;2000;two weeks;box
Bügel;1000;3200;400;25;4;5;0;500;400;;
bad;-5;3200;400;25;4;5;0;;400;3;12
"""
READ = "--decimal , --encoding cp1252 --keep 'Lot size'"
MODEL = "--accounting physical --service-level 0.9 --max-shipment-size 300 --min-shipment-size 20 "
MODEL += "--max-shipments 9 --max-lot-size 900 --max-cycle-time 0.8"
ONE = f"template.xlsx --sheet lotship --decimal . --encoding utf-8 --keep note --set demand=1100 {MODEL}"
SOLVER = "--solver enumeration --time-limit 60 --verbose"
COMMANDS = [
    "compare --example errors --json",
    f"compare {ONE} {SOLVER} --policy paper --policy optimal --plot n.png --json",
    f"solve {ONE} {SOLVER} --policy geometric --shipments 100,200 --plot s.svg --plot-costs c.pdf --json",
    "solve --example perfect --policy proportional --pack-size 10 --json",
    f"check {ONE} --policy equal --solver scip --solver highs --time-limit 60 --json",
    f"simulate {ONE} {SOLVER} --policy equal --cycles 60 --seed 3 --plot run.png --json",
    "simulate --example errors --policy proportional --pack-size 10 --cycles 9 --json",
    "simulate --example errors --shipments 100,200 --cycles 9 --json",
    f"coordination {ONE} {SOLVER} --policy equal --json",
    f"sweep {ONE} {SOLVER} --policy paper --field hb --values 4:12:3 -o sweep.csv --plot sweep.png --json",
    "sweep --example errors --field hb --values 4,12 --against hv=1,8 --json",
    f"batch parts.csv {READ} {MODEL} {SOLVER} --policy paper --set order_cost=5 --jobs 1 --json",
    f"batch parts.csv {READ} --best-only --json",
    *(f"batch parts.csv {READ} -o {name}" for name in RESULTS),
    f"report {ONE} --policy paper --pack-size 10 --shipments 100,200 -o report.html",
    "reproduce --solver enumeration --json",
    "solve --example errors --min-shipment-size 9 --max-lot-size 8",
    "solve --example erors",
    "--version",
]


class HalfFirst(lotship.Policy):
    name = "half_first"

    def weights(self, n, growth):
        return [0.5] + [1.0] * (n - 1)


class Milp:
    name = "milp"
    capabilities = lotship.Capabilities(nonlinear=False, integer=True, proves=True)

    def solve(self, model, time_limit, verbose):
        form = LinearStandardFormCompiler().write(model)
        low = [-np.inf if variable.lb is None else variable.lb for variable in form.columns]
        high = [np.inf if variable.ub is None else variable.ub for variable in form.columns]
        result = milp(form.c.toarray()[0], constraints=(form.A, -np.inf, form.rhs), bounds=(low, high))
        for variable, value in zip(form.columns, result.x, strict=True):
            variable.set_value(value, skip_validation=True)
        return lotship.SolverResult("optimal", has_solution=True, bound=None)


def tax(model):
    held = model.vendor_stock + model.buyer_stock
    model.extra_cost += 12 * model.n * model.lots_per_time + 0.15 * held
    model.bay = pyo.Constraint(expr=model.largest_shipment + model.smallest_shipment + model.q <= 400)
    model.life = pyo.Constraint(expr=model.cycle_time + model.lot_size / 1000 <= 5)


def stored_objects():
    problem = lotship.example("errors").replace(name="disc", price=50, salvage_price=20)
    limits = lotship.Limits(max_shipment_size=300, max_shipments=9)
    plan = lotship.solve(problem, limits=limits, service_level=0.9)
    str(plan)  # what it has worked out by now is stored with it
    return {
        "problem": problem,
        "limits": limits,
        "plan": plan,
        "extended": lotship.solve(problem, "equal", extend=tax),
    }


def described(value):
    """All that a program can read from a stored object."""
    if isinstance(value, lotship.Limits):
        return value.given() | {"max_lot_size": value.max_lot_size}
    if isinstance(value, lotship.Problem):
        return value.to_dict() | {"cost": lotship.solve(value.replace(demand=900)).cost}
    parts = {"problem": value.problem, "limits": value.limits}
    return value.to_dict() | {
        "timetable": value.timetable(),
        "parts": {k: described(v) for k, v in parts.items()},
    }


def failure(call):
    try:
        call()
    except (lotship.LotshipError, TypeError) as error:
        kinds = lotship.InputError, lotship.InfeasibleError, lotship.SolverError, ValueError, TypeError
        return {kind.__name__: True for kind in kinds if isinstance(error, kind)}


def library():
    problem, paper = lotship.example(name="errors"), lotship.PAPER_POLICIES
    model = {"accounting": "physical", "limits": lotship.Limits(max_lot_size=500), "service_level": 0.9}
    every = model | {"solver": None, "extend": None, "time_limit": 60, "verbose": False}
    plan, built = (
        lotship.solve(problem=problem, policy="optimal", **every),
        lotship.build_model(problem, "equal", **model),
    )
    parts = lotship.read_table("parts.csv", decimal=",", encoding="cp1252", sheet=None, keep=["Lot size"])
    simulation = lotship.simulate(plan, cycles=60, seed=1)
    together = lotship.coordination(problem, policy="equal", **every)
    grid = {
        "x": "demand",
        "x_values": [500, 900],
        "y": "shipment_cost",
        "y_values": [5, 90],
        "policies": paper,
    }
    spread = {"jobs": 1, "executor": ThreadPoolExecutor(1), "progress": False}
    plots = [
        lotship.plot_stock(source=plan, ax=Figure().subplots()),
        lotship.plot_stock(simulation, Figure().subplots()),
        lotship.plot_costs(plan=plan, ax=Figure().subplots()),
        lotship.plot_cost_by_n(problem, policies=paper, ax=Figure().subplots(), **model),
        lotship.plot_sweep(problem, "demand", [500, 900], policies=paper, ax=Figure().subplots(), **model),
        lotship.plot_policy_map(problem, **grid, ax=Figure().subplots(), **model),
    ]
    return {
        "names": {name: hasattr(lotship, name) for name in [*lotship.__all__, "__version__"]},
        "policies": [lotship.POLICIES, paper],
        "problem": lotship.Problem(
            **problem.to_dict()
            | dict.fromkeys(
                ("defect_rate", "false_reject_rate", "false_accept_rate"), lotship.Uniform(low=0, high=0.1)
            )
        ).to_dict(),
        "read": lotship.read_problem(
            "template.toml", decimal=None, encoding=None, sheet=None, keep=()
        ).to_dict(),
        "solve": [
            described(plan),
            plan.rounded(pack_size=12).to_dict(),
            lotship.solve(problem, HalfFirst).to_dict(),
        ],
        "evaluate": lotship.evaluate(problem, [100, 200, 200], "physical").to_dict(),
        "solve_model": lotship.solve_model(built, "scip", time_limit=60, verbose=False).to_dict(),
        "model": {
            name: pyo.value(built.component(name))
            for name in ("n", "q", "cost", "vendor_stock", "buyer_stock")
        },
        "own solver": [
            isinstance(Milp(), lotship.Solver),
            lotship.solve(problem, "equal", solver=Milp()).to_dict(),
        ],
        "compare": lotship.compare(problem, policies=[*paper, HalfFirst()], **every),
        "check": [
            lotship.check(problem, paper, solvers=["highs"], **model),
            lotship.check(problem, "equal", solver=["scip"]),
        ],
        "table": lotship.solve_table(
            parts, None, defaults={"Ab": 5}, best_only=True, keep=["Lot size"], decimal=",", **every, **spread
        ),
        "simulate": [
            simulation.to_dict(),
            list(simulation.paths),
            simulation.cost_interval,
            simulation.fill_rate,
        ],
        "coordination": [together.to_dict(), together.alone.cost, together.joint.cost, together.saving],
        "sweep": lotship.sweep(
            problem, field="demand", values=[500, 900], policies=paper, best_only=True, **every, **spread
        ),
        "break_even": lotship.break_even(
            problem, field="vendor_holding_cost", low=1, high=5, policies=paper, jobs=1
        ),
        "policy_map": lotship.policy_map(problem, **grid, **model, **spread).to_numpy().tolist(),
        "plots": [type(ax).__name__ for ax in plots],
        "report": lotship.report(problem, "page.html", paper, pack_size=10, shipments=[200], **model)
        == Path("page.html").read_text("utf-8"),
        "errors": [
            issubclass(lotship.LotshipWarning, UserWarning),
            failure(lambda: problem.replace(demand=-1)),
            failure(
                lambda: lotship.solve(problem, limits=lotship.Limits(min_shipment_size=9, max_lot_size=8))
            ),
            failure(lambda: lotship.solve(problem, solver="enumeration", extend=tax)),
            failure(lambda: lotship.solve(problem, acounting="physical")),
        ],
    }


def command(line):
    output = io.StringIO()
    before = set(os.listdir())
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
    printed = json.loads(output.getvalue()) if "--json" in line else None
    return {"status": status, "printed": printed, "wrote": sorted(set(os.listdir()) - before)}


def plain(value):
    if isinstance(value, pd.DataFrame):
        value = value.astype(object).to_dict("records")
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    return value if isinstance(value, str | int | float) else str(value)


def run():
    """In an empty working folder."""
    Path("parts.csv").write_text(PARTS, encoding="cp1252")
    lines = [*(f"template {name}" for name in TEMPLATES), *COMMANDS, "reproduce --figures figures"]
    results = {line: command(line) for line in lines}
    results["solvers"] = {row["solver"]: sorted(row) for row in command("solvers --json")["printed"]}
    return plain(results | library())


def read_back(folder):
    """What is in the files that `run` wrote, and in the pickles."""
    readers = {".csv": pd.read_csv, ".tsv": lambda path: pd.read_csv(path, sep="\t")}
    readers |= {".xlsx": pd.read_excel, ".parquet": pd.read_parquet}
    found = {name: lotship.read_problem(folder / name).to_dict() for name in TEMPLATES}
    found |= {name: readers[Path(name).suffix](folder / name) for name in RESULTS}
    found["parts.csv"] = lotship.read_table(
        folder / "parts.csv", decimal=",", encoding="cp1252", keep=["Lot size"]
    )
    found |= {
        path.name: described(pickle.loads(path.read_bytes())) for path in sorted(folder.glob("*.pickle"))
    }
    return plain(found)


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        recorded = {"run": run()}
        for name in ("parts.csv", *TEMPLATES, *RESULTS):
            (target / name).write_bytes(Path(name).read_bytes())
    for name, value in stored_objects().items():
        (target / f"{name}.pickle").write_bytes(pickle.dumps(value))
    recorded["files"] = read_back(target)
    lines = (
        f"{json.dumps(f'{part}: {key}')}: {json.dumps(value)}"
        for part in recorded
        for key, value in recorded[part].items()
    )
    (target / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
