import pyomo.environ as pyo
from scipy.optimize import NonlinearConstraint, differential_evolution

import lotship


def better_quality(model, price=150):
    """The vendor pays `price` a year for each factor of e by which it cuts the defect rate."""
    today = model.problem.defect_rate
    defects = model.decide("defect_rate", 0.001, today)
    model.add_cost("quality", price * pyo.log(today / defects), paid_by="vendor")
    model.report("trucks a year", model.n * model.lots_per_time)


problem = lotship.example("errors").replace(defect_rate=0.1)
study = {"extend": better_quality, "accounting": "physical"}

table = lotship.compare(problem, **study)
print(table[["policy", "n", "cost", "defect_rate", "proven_optimal"]].round({"cost": 2, "defect_rate": 3}))

ax = lotship.plot_sweep(problem, "price", [50, 150, 300, 450, 600], lotship.PAPER_POLICIES, **study)
ax.figure.savefig("price.png", dpi=130)

before = lotship.solve(problem, accounting="physical")
after = lotship.solve(problem, **study)
print(after)
print(f"The vendor pays {after.vendor_cost - before.vendor_cost:.0f} a year more than before.")
print(f"The buyer pays {before.buyer_cost - after.buyer_cost:.0f} less.")

f = lotship.objective(problem, **study)
feasible = NonlinearConstraint(f.violation, 0, 0)
found = differential_evolution(
    f, f.bounds, integrality=f.integrality, constraints=feasible, seed=1, tol=1e-6, polish=False
)
heuristic = f.plan(found.x)
print(f.names)
print(f"Differential evolution finds {heuristic.cost:.2f}, and the proven optimum is {after.cost:.2f}.")
