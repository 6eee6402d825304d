"""Extensions that decide fields or read the sizes, each written twice: for Pyomo, and for a brute force.

The brute force shares no code with the model. It costs explicit lists of shipments with `brute.stocks`.
"""

from collections import Counter
from itertools import product
from types import SimpleNamespace

import brute
import numpy as np
import pyomo.environ as pyo
from cases import random_cases, spread
from scipy.optimize import minimize

import lotship


class Falling(lotship.Policy):
    name = "falling"

    def weights(self, n, growth):
        return [growth if place == 1 else 0.9**place for place in range(n)]


def plans(problem, fields, weights, lots, accounting="published", delivery="on_call"):
    """What the model names, for relative sizes and an array of lots. None if supply falls short."""
    p = SimpleNamespace(**vars(problem) | fields)
    y, shares = brute.accepted(p), np.asarray(weights) / np.sum(weights)
    if y * min(p.production_rate, p.screening_rate) < p.demand * (1 - 1e-9):
        return None
    vendor, buyer = brute.stocks(p, shares, accounting, delivery)
    plan = SimpleNamespace(problem=p, n=len(shares), lot_size=lots, shipments=[x * lots for x in shares])
    plan.lots_per_time, plan.vendor_stock, plan.buyer_stock = p.demand / y / lots, vendor * lots, buyer * lots
    plan.cycle_time = 1 / plan.lots_per_time
    plan.smallest_shipment, plan.largest_shipment = shares.min() * lots, shares.max() * lots
    errors = p.false_reject_cost * (1 - p.defect_rate) * p.false_reject_rate
    errors += p.false_accept_cost * p.defect_rate * p.false_accept_rate
    per_unit = p.running_cost / p.production_rate + p.freight_cost + p.screening_cost + errors
    plan.own = (p.setup_cost + p.order_cost + plan.n * p.shipment_cost) * plan.lots_per_time
    plan.own += p.vendor_holding_cost * plan.vendor_stock + p.buyer_holding_cost * plan.buyer_stock
    plan.cost = plan.own + per_unit * p.demand / y
    return plan


def unless(value, most, slack):
    return np.where(value <= most * (1 + slack), 0.0, np.inf)


class Study:
    """A problem, a policy and options. `added(plan, slack)` is the added cost, infinite if broken."""

    def __init__(self, problem, policy, added, ranges=(), is_free=False, limits=None, **options):
        self.problem, self.policy, self.added, self.ranges = problem, policy, added, dict(ranges)
        self.limits, self.options, self.is_free = limits or lotship.Limits(), options, is_free

    def costs(self, fields, weights, lots, slack=0.0):
        plan = plans(self.problem, fields, weights, lots, **self.options)
        if plan is None:
            return lots * np.inf
        limit, cost = self.limits.numbers(), plan.cost + self.added(plan, slack)
        cost = cost + unless(plan.largest_shipment, limit["max_shipment_size"], slack)
        cost = cost + unless(limit["min_shipment_size"], plan.smallest_shipment, slack)
        cost = cost + unless(plan.cycle_time, limit["max_cycle_time"], slack)
        return cost + unless(plan.n, limit["max_shipments"], 0)

    def weights(self, fields, n, shape):
        """`shape` runs from 0 to 1 through the policy's choices."""
        accounting, place = self.options.get("accounting", "published"), np.arange(n)
        ratio = max(brute.growth(SimpleNamespace(**vars(self.problem) | fields), accounting), 1)
        if not isinstance(self.policy, str):
            return np.array(self.policy.weights(n, ratio))
        if self.policy == "geometric":
            return ratio ** (shape * (place - n))
        steps = {"equal": 0, "fixed_ratio": 1, "proportional": n - 1, "optimal": shape * (n - 1)}
        return ratio ** np.minimum(place - float(steps.get(self.policy, round(shape * (n - 1)))), 0)

    def fields(self, point):
        ends = zip(self.ranges.items(), np.clip(point, 0, 1), strict=False)
        return {name: low * (high / low) ** at for (name, (low, high)), at in ends}

    def least(self, most=14):
        """The cheapest plan on a grid of fields, shapes and lots, improved by the simplex method."""
        lots = lotship.solve(self.problem, "equal").lot_size * np.geomspace(0.02, 20, 200)
        has_shape, found = self.policy in ("geometric", "geometric_then_equal", "optimal"), []
        for n in range(1, int(min(most, self.limits.numbers()["max_shipments"])) + 1):
            axes = [np.linspace(0, 1, 9 if len(self.ranges) == 1 else 4)] * len(self.ranges)
            grid = []
            for point in product(*axes, np.linspace(0, 1, n) if has_shape else [0.0]):
                fields = self.fields(point)
                costs = self.costs(fields, self.weights(fields, n, point[-1]), lots)
                grid.append((costs.min(), n, [*point, np.log(lots[costs.argmin()])]))
            found.append(min(grid))
        return min(self._improved(*start) for start in sorted(found)[:3])

    def _improved(self, cost, n, start):
        count = len(start)

        def at(x):
            fields = self.fields(x)
            weights = self.weights(fields, n, np.clip(x[count - 2], 0, 1))
            return self.costs(
                fields, weights * np.exp(x[count:] if len(x) > count else 0), np.exp(x[count - 1])
            )

        x = np.array([*start, *[0.0] * (n if self.is_free and self.policy == "optimal" else 0)])
        if cost == np.inf:
            return cost
        simplex = np.vstack([x, x + 0.06 * np.where(x > 0.5, -1, 1) * np.eye(len(x))])
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-9, "maxfev": 900}
        with np.errstate(invalid="ignore"):
            return min(cost, minimize(at, x, method="Nelder-Mead", options=options).fun)

    def judge(self, plan, least):
        """Either "right" or "unproven", or else what is wrong."""
        fields, sizes = {name: getattr(plan.problem, name) for name in self.ranges}, np.array(plan.shipments)
        own = plans(self.problem, fields, sizes, plan.lot_size, **self.options)
        size = max(own.own, abs(plan.cost - plan.constant_cost - own.own) / 100, abs(plan.cost) / 1e5)
        true = self.costs(fields, sizes, plan.lot_size, 2e-6)
        if not (abs(true - plan.cost) <= 1e-6 * size or (true < plan.cost and not plan.proven_optimal)):
            return f"WRONG: the plan costs {true}, not {plan.cost}"
        if not all(low <= fields[name] <= high for name, (low, high) in self.ranges.items()):
            return f"WRONG: {fields} is out of range"
        if not (self.is_free and self.policy == "optimal") and not self._is_in_policy(fields, sizes):
            return f"WRONG: {sizes} do not follow the policy"
        if plan.proven_optimal and plan.cost - least > 5.005e-6 * size:
            return f"WRONG: {plan.cost} is called proven, but a plan costs {least}"
        return "right" if plan.proven_optimal else "unproven"

    def _is_in_policy(self, fields, sizes):
        n, top = len(sizes), self.weights(fields, len(sizes), 1.0)
        shape = np.log(sizes[-1] / sizes[0]) / np.log(top[-1] / top[0]) if top[-1] > top[0] else 0.0
        weights = self.weights(fields, n, min(max(shape, 0), 1))
        return np.allclose(sizes / sizes.sum(), weights / weights.sum(), rtol=1e-5)


class Composer:
    """Each kind returns how it changes the model, and its cost for plans given some slack."""

    FIELDS = ("setups", "quality", "rate", "price", "trips", "holding", "inspection")
    SIZES = ("learning", "discount", "spoilage", "handling", "last_size", "smooth", "credit")
    OTHERS = ("tax", "small_first", "subsidy")

    def __init__(self, seed):
        rng = self.rng = np.random.default_rng(seed)
        self.problem, _ = random_cases(seed, 1, most_shipments=6)[0]
        policy = [*lotship.POLICIES, Falling()][rng.integers(7)]
        options = {"accounting": str(rng.choice(["published", "physical"]))}
        options["delivery"] = str(rng.choice(["on_call", "consignment"], p=[0.8, 0.2]))
        free = lotship.solve(self.problem, "equal", **options, limits=lotship.Limits(max_shipments=8))
        self.lot, self.size, self.own, self.ranges = free.lot_size, free.q, free.variable_cost, {}
        self.made = free.lot_size / free.cycle_time
        self.kinds = [str(rng.choice(self.FIELDS + self.SIZES))]
        more = rng.choice(self.FIELDS + self.SIZES + self.OTHERS * 2, rng.choice(3, p=[0.4, 0.45, 0.15]))
        self.kinds = list(dict.fromkeys([*self.kinds, *map(str, more)]))
        self.parts = [getattr(self, kind)() for kind in self.kinds]
        limits = {
            "max_shipments": int(rng.integers(1, 9)),
            "max_shipment_size": self.size * spread(rng, 0.5, 2),
            "min_shipment_size": self.size * spread(rng, 0.1, 0.5),
            "max_cycle_time": free.cycle_time * spread(rng, 0.5, 1.5),
        }
        limits = lotship.Limits(**{name: value for name, value in limits.items() if rng.random() < 0.2})
        is_free = not set(self.kinds).isdisjoint(self.SIZES)
        self.study = Study(self.problem, policy, self.added, self.ranges, is_free, limits, **options)

    def extend(self, model):
        for extend, _ in self.parts:
            extend(model)

    def added(self, plan, slack):
        return sum(cost(plan, slack) for _, cost in self.parts)

    def money(self):
        return self.own * spread(self.rng, 0.02, 0.6)

    def decided(self, name, low, high, cost, at_least=None):
        """`cost` takes the field and a logarithm."""
        self.ranges[name] = low, high

        def extend(model):
            model.add_cost(name, cost(model.decide(name, low, high), pyo.log), "vendor", at_least)

        return extend, lambda plan, _: cost(getattr(plan.problem, name), np.log)

    def investment(self, name, usual):
        high, price = getattr(self.problem, name) or usual, self.money()
        return self.decided(name, high / 30, high, lambda value, log: price * log(high / value), 0)

    def setups(self):
        return self.investment("setup_cost", self.problem.shipment_cost)

    def quality(self):
        return self.investment("defect_rate", 0.01)

    def inspection(self):
        return self.investment("false_reject_rate", 0.01)

    def trips(self):
        now, price = self.problem.shipment_cost, self.money()
        return self.decided("shipment_cost", now / 4, 2 * now, lambda value, _: price * now / value, 0)

    def holding(self):
        now, price = self.problem.vendor_holding_cost, self.money()
        return self.decided(
            "vendor_holding_cost", now / 3, now, lambda cost, _: price * (1 - cost / now) ** 2, 0
        )

    def rate(self):
        now, price = self.problem.production_rate, self.money()
        low = self.made * (1.2 if self.rng.random() < 0.8 else 0.9)
        return self.decided(
            "production_rate", low, low + 2 * now, lambda rate, _: price * (rate / now - 1) ** 2, 0
        )

    def price(self):
        now, top = self.problem.demand, self.own * spread(self.rng, 2, 50)
        return self.decided("demand", now / 4, 1.1 * now, lambda d, _: -top * d / now * (1.6 - d / now), -top)

    def by_sizes(self, name, per_lot, at_least=0):
        """`per_lot` takes the sizes, in units of the usual one."""
        price = self.money() * self.size / self.made

        def cost(plan, _=0):
            return price * per_lot([size / self.size for size in plan.shipments]) * plan.lots_per_time

        return lambda model: model.add_cost(name, cost(model), at_least=at_least), cost

    def learning(self):
        return self.by_sizes("learning", lambda sizes: sum(q * (i + 1) ** -0.4 for i, q in enumerate(sizes)))

    def spoilage(self):
        return self.by_sizes("spoilage", lambda sizes: sum(size**2 for size in sizes))

    def handling(self):
        return self.by_sizes("handling", lambda sizes: sum(size**0.7 for size in sizes))

    def credit(self):
        return self.by_sizes("credit", lambda sizes: -0.5 * sizes[-1], None)

    def discount(self):
        least, price = self.size * spread(self.rng, 0.7, 2), self.money() / self.made

        def extend(model):
            places = range(len(model.shipments))
            model.large = pyo.Var(places, within=pyo.Binary)
            model.earned = pyo.Constraint(places, rule=lambda m, i: m.shipments[i] >= least * m.large[i])
            paid = sum(size * (1 - model.large[i]) for i, size in enumerate(model.shipments))
            model.add_cost("discount", price * paid * model.lots_per_time, at_least=0)

        def cost(plan, slack):
            return price * sum(q * (q * (1 + slack) < least) for q in plan.shipments) * plan.lots_per_time

        return extend, cost

    def capped(self, name, sides):
        def extend(model):
            model.add_component(name, rules := pyo.ConstraintList())
            for value, most in sides(model):
                rules.add(value <= most)

        return extend, lambda plan, slack: sum(unless(value, most, slack) for value, most in sides(plan))

    def last_size(self):
        most = self.size * spread(self.rng, 0.3, 1.5)
        return self.capped("last_size", lambda plan: [(plan.shipments[-1], most)])

    def smooth(self):
        step = self.size * spread(self.rng, 0.1, 1)
        return self.capped(
            "smooth", lambda p: [(p.shipments[i], p.shipments[i - 1] + step) for i in range(len(p.shipments))]
        )

    def small_first(self):
        most = self.size * spread(self.rng, 0.1, 0.8)
        return self.capped("small_first", lambda plan: [(plan.smallest_shipment, most)])

    def tax(self):
        price = self.money() / self.lot

        def cost(plan, _=0):
            return price * (plan.vendor_stock + plan.buyer_stock)

        return lambda model: model.add_cost("tax", cost(model), at_least=0), cost

    def subsidy(self):
        share = self.rng.uniform(0.05, 0.25) * self.problem.vendor_holding_cost

        def extend(model):
            model.extra_cost -= share * model.vendor_stock

        return extend, lambda plan, _: -share * plan.vendor_stock


def judge(seed, time_limit=20):
    """One of "right", "unproven" and "infeasible", or else what is wrong."""
    case = Composer(seed)
    study, least = case.study, case.study.least()
    try:
        options = {"limits": study.limits, "time_limit": time_limit, **study.options}
        plan = lotship.solve(study.problem, study.policy, extend=case.extend, **options)
    except lotship.InfeasibleError:
        return "infeasible" if least == np.inf else f"WRONG: called infeasible, but a plan costs {least}"
    except lotship.SolverError as error:
        return "no plan found" if least == np.inf else f"FAILED: {error}"
    return study.judge(plan, least)


def tally(seeds):
    """How often each verdict was given. Those in capitals name their seed."""
    verdicts = ((seed, judge(seed)) for seed in seeds)
    return Counter(f"seed {seed} {verdict}" if ":" in verdict else verdict for seed, verdict in verdicts)
