"""A cap on the carbon from trucks and warehousing. It is linear once n is fixed, so HiGHS takes it too."""

import pyomo.environ as pyo

import lotship

PER_TRIP, PER_UNIT_STORED, CAP = 120, 1.5, 850  # kg a shipment, kg a unit and year, kg a year


def carbon_cap(model: pyo.ConcreteModel) -> None:
    trucks = PER_TRIP * model.n * model.lots_per_time
    warehouses = PER_UNIT_STORED * (model.vendor_stock + model.buyer_stock)
    model.carbon = pyo.Constraint(expr=trucks + warehouses <= CAP)


if __name__ == "__main__":
    for solver in ("scip", "highs"):
        print(lotship.solve(lotship.example("errors"), "equal", solver=solver, extend=carbon_cap), end="\n\n")
