"""Nothing that a user writes into a model is lost: it is kept, or refused by name before any solver runs."""

import math
import pickle

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx

import lotship
from lotship.solvers.extensions import intervals

ERRORS = lotship.example("errors")
BOTH = pytest.mark.parametrize("solver", ["scip", "highs"])
NAMES = {"pyo": pyo, "Disjunct": Disjunct, "Disjunction": Disjunction, "nan": math.nan, "inf": math.inf}


class Unreachable:
    name = "unreachable"

    def __init__(self, nonlinear=True):
        self.capabilities = lotship.Capabilities(nonlinear=nonlinear, integer=True, proves=True)

    def solve(self, *_):
        raise AssertionError("the solver was started")


def written(code, policy="equal", **options):
    model = lotship.build_model(ERRORS, policy, **options)
    exec(code, NAMES | {"m": model})
    return model


def cheapest(sizes, extra=lambda plan: 0):
    plans = [lotship.evaluate(ERRORS, [size] * n) for size in sizes for n in range(1, 15)]
    return min(plan.cost + extra(plan) for plan in plans)


@BOTH
@pytest.mark.parametrize(
    ("code", "sizes"),
    [
        ("m.q.fix(50)", [50]),
        ("m.q.setub(50)", [50]),
        ("m.q.domain = pyo.Integers", range(100, 200)),
        ("m.q.domain = pyo.RangeSet(20, 50)", [50]),
        ("m.links.add(m.q <= 50)", [50]),
        ("m.shape.rules.add(m.q <= 50)", [50]),
        ("m.shape.mine = pyo.Constraint(expr=m.q <= 50)", [50]),
        ("m.a = pyo.Block([1]); m.a[1].b = pyo.Block(); m.a[1].b.c = pyo.Constraint(expr=m.q <= 50)", [50]),
        ("m.c = pyo.Constraint(expr=1e-12 * m.q <= 50e-12)", [50]),
        ("m.c = pyo.Constraint(expr=1e12 * m.q <= 50e12)", [50]),
        ("m.c = pyo.Constraint(expr=m.q + 1e9 <= 1e9 + 50)", [50]),
        ("m.c = pyo.Constraint(expr=(20, m.q, 50))", [50]),
        ("m.c = pyo.Constraint(expr=(-inf, m.q, 50))", [50]),
        ("m.z = pyo.Var(initialize=50); m.z.fix(); m.c = pyo.Constraint(expr=m.q <= m.z)", [50]),
        ("m.c = pyo.Constraint(expr=m.q <= 20); m.c.deactivate(); m.q.setub(50)", [50]),
        (
            "m.q.setub(999); m.d = Disjunction(expr=[[m.q <= 50], [m.q >= 900]]); "
            "pyo.TransformationFactory('gdp.bigm').apply_to(m)",
            [50, 900],
        ),
    ],
)
@pytest.mark.slow
def test_what_is_kept(solver, code, sizes):
    plan = lotship.solve_model(written(code), solver)
    assert plan.proven_optimal and plan.cost == approx(cheapest(sizes), abs=1e-3)


@BOTH
@pytest.mark.parametrize(
    "code",
    [
        "m.extra_cost += m.fee",
        "m.extra_cost = m.fee",
        "m.extra_cost = m.extra_cost + m.fee",
        "m.extra_cost.expr += m.fee",
        "m.e = pyo.Expression(expr=m.fee); m.extra_cost += m.e",
        "m.p = pyo.Param(initialize=3, mutable=True); m.extra_cost += m.p",
        "m.cost += m.fee",
        "m.cost = m.cost + 2 * m.fee; m.cost -= m.fee",
    ],
)
def test_every_way_to_add_a_cost(solver, code):
    model = written(f"m.fee = pyo.Var(bounds=(3, 4)); {code}")
    plan = lotship.solve_model(model, solver)
    assert plan.proven_optimal and plan.cost == approx(7039.00, abs=0.005) == pyo.value(model.cost)


@BOTH
@pytest.mark.parametrize("form", ["SOS2", "INC"])
def test_a_piecewise_cost(solver, form):
    model = written("m.q.setub(400); m.fee = pyo.Var()")
    points = {"pw_pts": [0, 100, 200, 400], "f_rule": [300, 0, 300, 250]}
    model.steps = pyo.Piecewise(model.fee, model.q, pw_repn=form, pw_constr_type="EQ", **points)
    model.extra_cost += model.fee
    if (solver, form) == ("highs", "SOS2"):
        with pytest.raises(lotship.SolverError, match="SOS constraint 'steps.*need bounds"):
            lotship.solve_model(model, solver)
    else:
        assert lotship.solve_model(model, solver).cost == approx(cheapest([100]), abs=0.005)


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("m.objective.expr += m.n", "'objective' was changed"),
        ("m.objective.sense = pyo.maximize", "'objective' was changed"),
        ("m.other = pyo.Objective(expr=m.n)", "objective was replaced or joined"),
        ("m.cost *= 2", "'cost' was replaced"),
        ("m.lot_size += 5", "'lot_size' was changed"),
        ("m.reciprocal.set_value(m.n >= 2)", "'reciprocal' was changed"),
        ("del m.links[1]", "'links' was replaced or removed"),
        ("m.links[1].deactivate()", r"'links\[first_shipment\]' was deactivated"),
        ("m.shape.rules['lead'].set_value(m.n >= 2)", r"'shape.rules\[lead\]' was changed"),
        ("m.shape.deactivate()", "'shape' was deactivated"),
        ("m.n.domain = pyo.PositiveReals", "'n' was widened"),
        ("m.q.domain = pyo.RangeSet(0, 480, 48)", "domain of the variable 'q'"),
        ("m.d = Disjunction(expr=[[m.q <= 50], [m.q >= 900]])", "'d.*Disjunct"),
        ("m.d = Disjunct(); m.d.c = pyo.Constraint(expr=m.q <= 50)", "'d' is a Disjunct"),
        ("m.y = pyo.BooleanVar(); m.rule = pyo.LogicalConstraint(expr=~m.y)", "'rule' is a Logical"),
        ("m.extra_cost += nan * m.q", "extra_cost has the value nan"),
        ("m.extra_cost += inf", "extra_cost has the value inf"),
        ("m.c = pyo.Constraint(expr=inf * m.q <= 5)", "'c' has the value inf"),
        ("m.c = pyo.Constraint(expr=m.q <= nan)", "'c' has the value nan"),
        ("m.c = pyo.Constraint(expr=m.q >= inf)", "'c' has the value inf"),
        ("m.c = pyo.Constraint(expr=pyo.exp(nan * m.q) <= 5)", "'c' has the value nan"),
        ("m.p = pyo.Param(mutable=True); m.extra_cost += m.p * m.q", "None for 'p'"),
        ("m.p = pyo.Param(mutable=True, initialize=0); m.extra_cost += m.q / m.p", "extra_cost has no value"),
        ("m.z = pyo.Var(); m.z.fix(); m.extra_cost += m.z", "None for 'z'"),
        ("m.z = pyo.Var(bounds=(nan, 1)); m.extra_cost += m.z", "variable 'z'"),
        ("m.e = pyo.Expression(expr=m.extra_cost + 1); m.extra_cost.expr = m.e + m.n", "holds itself"),
    ],
)
def test_what_is_refused(code, named):
    with pytest.raises(lotship.InputError, match=named):
        lotship.solve_model(written(code), Unreachable())


@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("m.shape.head.fix(2)", "fixed value of 'shape.head'"),
        ("m.lead.setub(0.1)", "bounds and domain of 'lead'"),
        ("m.extra_cost += m.q * m.lot_size", "extra_cost, which is not linear"),
    ],
)
def test_what_only_a_nonlinear_solver_keeps(code, named):
    with pytest.raises(lotship.SolverError, match=named):
        lotship.solve_model(written(code, "optimal"), Unreachable(nonlinear=False))
    assert lotship.solve_model(written(code, "optimal")).proven_optimal


def test_scip_keeps_a_fixed_head():
    plan = lotship.solve_model(written("m.shape.head.fix(2)", "geometric_then_equal"))
    assert plan.cost == approx(lotship.solve(ERRORS, "fixed_ratio").cost, abs=0.005)


def test_a_function_that_scip_lacks_is_named_and_highs_takes_it_of_n():
    model = written("m.extra_cost += 30 * pyo.ceil(m.n / 3)")
    with pytest.raises(lotship.SolverError, match="extra_cost, which uses ceil.*abs, cos"):
        lotship.solve_model(model, "scip")
    plan = lotship.solve_model(model, "highs")
    least = cheapest(range(130, 200), lambda plan: 30 * math.ceil(plan.n / 3))
    assert plan.proven_optimal and plan.cost == approx(least, abs=0.01)


@BOTH
@pytest.mark.parametrize(
    ("code", "named"),
    [
        ("m.n.fix(2.5, skip_validation=True)", "'n'"),
        ("m.z = pyo.Var(bounds=(2, 1))", "'z'"),
        ("m.z = pyo.Var(bounds=(0.2, 0.8), within=pyo.Integers)", "'z'"),
        ("m.z = pyo.Var(bounds=(0, 1)); m.z.fix(2, skip_validation=True)", "'z'"),
        ("m.z = pyo.Var(initialize=1); m.z.fix(); m.never = pyo.Constraint(expr=m.z >= 2)", "never"),
        ("m.z = pyo.Var([1, 2], bounds=(1, 2)); m.either = pyo.SOSConstraint(var=m.z, sos=1)", "either"),
    ],
)
def test_what_cannot_hold_is_infeasible(solver, code, named):
    with pytest.raises(lotship.InfeasibleError, match=named):
        lotship.solve_model(written(code), solver)


@BOTH
def test_the_blocks_around_a_model(solver):
    site = pyo.ConcreteModel()
    site.first, site.second = written(""), written("")
    site.spare = pyo.Var(bounds=(0, 50))
    site.first.within = pyo.Constraint(expr=site.first.q <= site.spare)
    site.elsewhere = pyo.Constraint(expr=site.second.q <= 10)
    assert lotship.solve_model(site.first, solver).q == approx(50) == site.spare.value
    for rule in (site.first.lot_size <= 100, site.spare <= 20):
        site.del_component("together")
        site.together = pyo.Constraint(expr=rule)
        with pytest.raises(lotship.InputError, match="'together' bears on the model 'first'"):
            lotship.solve_model(site.first, Unreachable())


@BOTH
@pytest.mark.parametrize("broken", ["fbbt", "compute_bounds_on_expr"])
def test_a_failure_in_propagation_loses_no_constraint(solver, broken, monkeypatch):
    monkeypatch.setattr(intervals, broken, lambda *_: 1 / 0)
    plan = lotship.solve_model(written("m.n.fix(7); m.q.setub(60); m.extra_cost += m.q"), solver)
    assert plan.shipments == approx([60] * 7)


def test_a_solver_that_ignores_a_tiny_constraint_is_caught():
    class Careless(Unreachable):
        def solve(self, model, time_limit, verbose):
            model.added.deactivate()
            return lotship.solvers.backends.registry.find_solver("scip").solve(model, time_limit, verbose)

    with pytest.raises(lotship.SolverError, match="breaks the constraint 'tiny'"):
        lotship.solve_model(written("m.tiny = pyo.Constraint(expr=1e-9 * m.q <= 1e-7)"), Careless())


def test_a_constant_does_not_move_the_best_policy():
    def constant(model):
        model.extra_cost += 1e9

    table = lotship.compare(ERRORS, lotship.PAPER_POLICIES, solver="highs", extend=constant)
    assert list(table.best) == [False, False, True] and list(table.n) == [4, 3, 3]


def test_an_investment_in_cheaper_shipments_is_proven():
    model = written("m.f = pyo.Var(bounds=(5, 25))")
    model.extra_cost += (model.f - 25) * model.n * model.lots_per_time + 100 * pyo.log(25 / model.f)
    plan = lotship.solve_model(model)
    prices = [5 + step / 20 for step in range(401)]
    least = min(
        lotship.solve(ERRORS.replace(shipment_cost=f), "equal").cost + 100 * math.log(25 / f) for f in prices
    )
    assert plan.proven_optimal and plan.cost == approx(least, abs=0.01)


@pytest.mark.parametrize("policy", lotship.POLICIES)
@pytest.mark.slow
def test_a_model_pickles_and_clones_with_its_extension(policy):
    model = written("m.n.setub(2); m.cost += m.n", policy, limits=lotship.Limits(max_lot_size=400))
    plan = lotship.solve_model(model)
    for copy in (pickle.loads(pickle.dumps(model)), model.clone()):
        assert lotship.solve_model(copy).cost == approx(plan.cost, abs=0.005)
    assert plan.n == 2 and plan.lot_size == approx(400) and plan.costs["extra"] == 2
