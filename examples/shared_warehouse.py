"""Two parts whose largest shipments must fit one store together, unless an annex is rented."""

import pyomo.environ as pyo

import lotship

first = lotship.example("perfect")
site = pyo.ConcreteModel()
site.a, site.b = lotship.build_model(first, "equal"), lotship.build_model(first.replace(demand=500), "equal")
site.annex = pyo.Var(within=pyo.Binary)
site.extra_cost = pyo.Expression(expr=60 * site.annex)
site.store = pyo.Constraint(expr=site.a.largest_shipment + site.b.largest_shipment <= 100 + 150 * site.annex)
print(lotship.solve_model(site))
print("Rent the annex." if site.annex.value else "Do without the annex.")
