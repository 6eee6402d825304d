"""Freight charged by the whole truck. Trucks times trips is not linear, so this is one for SCIP."""

import pyomo.environ as pyo

import lotship

CAPACITY, PER_TRUCK = 60, 40


def whole_trucks(model: pyo.ConcreteModel) -> None:
    """Under `equal` every shipment has the size q, and so needs the same number of trucks."""
    model.trucks = pyo.Var(within=pyo.PositiveIntegers)
    model.fits = pyo.Constraint(expr=model.q <= CAPACITY * model.trucks)
    model.extra_cost += PER_TRUCK * model.trucks * model.n * model.lots_per_time


if __name__ == "__main__":
    model = lotship.build_model(lotship.example("errors"), "equal")
    whole_trucks(model)
    plan = lotship.solve_model(model, solver="scip")
    print(plan)
    print(f"{model.trucks.value} trucks a shipment, for {plan.costs['extra']:.2f} a year")
