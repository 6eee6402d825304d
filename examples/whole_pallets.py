"""q in whole pallets. HiGHS keeps the added integer variable."""

import pyomo.environ as pyo

import lotship

PALLET = 48


def whole_pallets(model: pyo.ConcreteModel) -> None:
    model.pallets = pyo.Var(within=pyo.PositiveIntegers)
    model.on_pallets = pyo.Constraint(expr=model.q == PALLET * model.pallets)


if __name__ == "__main__":
    print(lotship.solve(lotship.example("errors"), "equal", solver="highs", extend=whole_pallets))
