"""Seeded random extensions, each written twice: for Pyomo, and in NumPy for a brute force."""

from collections import Counter
from types import SimpleNamespace

import brute
import numpy as np
import pyomo.environ as pyo
from cases import random_cases, spread, variable_cost

import lotship

MOST_SHIPMENTS = 20
MEASURES = ("q", "lot_size", "largest_shipment", "cycle_time", "lots_per_time")


def measures(problem, weights, lots):
    """What the model names, for lists of relative sizes (down) and lots (across)."""
    shares = [np.asarray(one) / np.sum(one) for one in weights]
    parts = [(len(one), one[0], one.max(), *brute.stocks(problem, one)) for one in shares]
    n, first, largest, vendor, buyer = np.array(parts).T[:, :, None]
    per_time = problem.demand / brute.accepted(problem) / lots
    plan = SimpleNamespace(
        n=n + 0 * lots, q=first * lots, lot_size=lots + 0 * n, largest_shipment=largest * lots
    )
    plan.cycle_time, plan.lots_per_time = 1 / per_time, per_time
    plan.vendor_stock, plan.buyer_stock = vendor * lots, buyer * lots
    plan.base = (problem.setup_cost + problem.order_cost + n * problem.shipment_cost) * per_time
    plan.base += (
        problem.vendor_holding_cost * plan.vendor_stock + problem.buyer_holding_cost * plan.buyer_stock
    )
    return plan


def unless(holds):
    return np.where(holds, 0.0, np.inf)


class Composer:
    """Each kind returns how it changes a block of the model, and its cost for plans given some slack."""

    KINDS = ("fix_n", "fix_q", "bound", "cap", "pallets", "trucks", "either_or", "carbon")
    KINDS += ("charge", "penalty", "constant", "subsidy", "grant", "rebate", "investment")

    def __init__(self, rng, problem, policy):
        self.rng, self.problem, self.policy = rng, problem, policy
        free = lotship.solve(problem, policy)
        self.free = measures(problem, [free.shipments], np.array([[free.lot_size]]))
        self.first_sizes, self.fixed_cost = [], 0.0
        self.kinds = [str(kind) for kind in rng.choice(self.KINDS, rng.integers(1, 5), replace=False)]
        self.parts = [getattr(self, kind)() for kind in self.kinds]

    def scale(self):
        return spread(self.rng, 1e-9, 1e9) if self.rng.random() < 0.5 else 1.0

    def money(self):
        is_wild = self.rng.random() < 0.25
        return spread(self.rng, 1e-9, 1e9) if is_wild else self.free.base.item() * spread(self.rng, 0.01, 2)

    def near(self, name):
        return getattr(self.free, name).item() * spread(self.rng, 0.4, 2.5)

    def pick(self, names=MEASURES):
        return str(self.rng.choice(names))

    def fix_n(self):
        n = int(np.ceil(self.near("n")))
        return lambda m, _: m.n.fix(n), lambda p, _: unless(p.n == n)

    def fix_q(self):
        q = self.near("q")
        self.first_sizes.append(q)
        return lambda m, _: m.q.fix(q), lambda p, slack: unless(abs(p.q / q - 1) <= slack + 1e-12)

    def bound(self):
        name, side = self.pick(("n", "q")), self.rng.choice([-1, 1])
        end = max(self.near(name), 1 if name == "n" else 0)
        return (
            lambda m, _: getattr(m.component(name), "setub" if side > 0 else "setlb")(end),
            lambda p, slack: unless(side * (getattr(p, name) / end - 1) <= slack),
        )

    def cap(self):
        name, side = self.pick(), self.rng.choice([-1, 1])
        end, k = self.near(name), float(side * self.scale())

        def extend(m, block):
            block.rule = pyo.Constraint(expr=k * m.component(name) <= k * end)

        return extend, lambda p, slack: unless(side * (getattr(p, name) / end - 1) <= slack)

    def pallets(self):
        size, k = self.near("q") / 3, self.scale()
        self.first_sizes += [size * count for count in range(1, 25)]

        def extend(m, block):
            block.count = pyo.Var(within=pyo.PositiveIntegers)
            block.rule = pyo.Constraint(expr=k * m.q == k * size * block.count)

        return extend, lambda p, slack: unless(
            abs(p.q - size * (p.q / size).round()) <= p.q * (slack + 1e-12)
        )

    def trucks(self):
        size, price, k = self.near("lot_size") / 3, self.money() / 5, self.scale()

        def extend(m, block):
            block.count = pyo.Var(within=pyo.NonNegativeIntegers)
            block.rule = pyo.Constraint(expr=k * m.lot_size <= k * size * block.count)
            m.extra_cost += price * block.count

        return extend, lambda p, slack: price * np.ceil(p.lot_size / size * (1 - slack))

    def either_or(self):
        name = self.pick(MEASURES[:3])
        low, high = self.near(name) * 0.6, self.near(name) * 1.6
        big, k, by_sos = max(low, high) * 20 + self.scale(), self.scale(), self.rng.random() < 0.3

        def extend(m, block):
            size = m.component(name)
            block.way = pyo.Var([0, 1], bounds=(0, 1), within=pyo.Reals if by_sos else pyo.Binary)
            if by_sos:
                block.either = pyo.SOSConstraint(var=block.way, sos=1)
            block.one = pyo.Constraint(expr=block.way[0] + block.way[1] == 1)
            block.small = pyo.Constraint(expr=k * size <= k * (low + big * block.way[1]))
            block.large = pyo.Constraint(expr=k * size >= k * (high - big * block.way[0]))

        def cost(p, slack):
            size = getattr(p, name)
            is_large = (size >= high * (1 - slack)) & (size <= (low + big) * (1 + slack))
            return unless((size <= low * (1 + slack)) | is_large)

        return extend, cost

    def carbon(self):
        trip = 1 / (self.near("n") * self.near("lots_per_time"))
        vendor, buyer, k = 0.5 / self.near("vendor_stock"), 0.5 / self.near("buyer_stock"), self.scale()

        def used(p):
            return trip * p.n * p.lots_per_time + vendor * p.vendor_stock + buyer * p.buyer_stock

        most = used(self.free).item() * self.rng.uniform(0.85, 1.02)

        def extend(m, block):
            block.rule = pyo.Constraint(expr=k * used(m) <= k * most)

        return extend, lambda p, slack: unless(used(p) <= most * (1 + slack))

    def _rate(self, money):
        name = self.pick((*MEASURES, "n", "trips", "vendor_stock", "buyer_stock"))

        def used(p):
            return p.n * p.lots_per_time if name == "trips" else getattr(p, name)

        rate, to = money / used(self.free).item(), self.pick(("extra_cost", "cost"))
        return lambda m, _: setattr(m, to, getattr(m, to) + rate * used(m)), lambda p, _: rate * used(p)

    def charge(self):
        return self._rate(self.money())

    def subsidy(self):
        return self._rate(-min(self.money(), self.free.base.item() * 0.1))

    def constant(self):
        self.fixed_cost = float(self.rng.choice([-1, 1])) * spread(self.rng, 1e-9, 1e9)
        return lambda m, _: setattr(m, "extra_cost", m.extra_cost + self.fixed_cost), lambda p, _: 0.0

    def penalty(self):
        name, side, unit = self.pick(), float(self.rng.choice([-1, 1])), self.scale()
        end, money = self.near(name), self.money()

        def extend(m, block):
            block.over = pyo.Var(within=pyo.NonNegativeReals)
            block.rule = pyo.Constraint(expr=unit * block.over >= side * (m.component(name) - end))
            m.extra_cost += money / end * unit * block.over

        def cost(p, slack):
            share = getattr(p, name) / end
            return money * np.maximum(side * (share - 1) - slack * np.maximum(share, 1), 0)

        return extend, cost

    def rebate(self):
        name, unit, money = self.pick(), self.scale(), self.money()
        end = self.near(name)

        def extend(m, block):
            block.counted = pyo.Var(bounds=(0, end / unit))
            block.rule = pyo.Constraint(expr=unit * block.counted <= m.component(name))
            m.extra_cost -= money / end * unit * block.counted

        return extend, lambda p, slack: -money * np.minimum(getattr(p, name) / end * (1 + slack), 1)

    def grant(self):
        name, money, k = self.pick(), self.money(), self.scale()
        end = self.near(name)

        def extend(m, block):
            block.won = pyo.Var(within=pyo.Binary)
            block.rule = pyo.Constraint(expr=k * m.component(name) >= k * end * block.won)
            m.extra_cost -= money * block.won

        return extend, lambda p, slack: -money * (getattr(p, name) >= end * (1 - slack))

    def investment(self):
        """Porteus (1985): each halving of the set-up cost has the same price."""
        now, unit, price = (
            self.problem.setup_cost,
            self.scale(),
            self.free.base.item() * spread(self.rng, 0.05, 1),
        )

        def extend(m, block):
            block.setup = pyo.Var(bounds=(now / 20 / unit, now / unit))
            m.extra_cost += (unit * block.setup - now) * m.lots_per_time
            m.extra_cost += price * pyo.log(now / unit / block.setup)

        def cost(p, _):
            setup = np.clip(price / p.lots_per_time, now / 20, now)
            return (setup - now) * p.lots_per_time + price * np.log(now / setup)

        return extend, cost

    def extend(self, model):
        for kind, (extend, _) in zip(self.kinds, self.parts, strict=True):
            model.add_component(kind, pyo.Block())
            extend(model, model.component(kind))

    def costs(self, weights, lots, slack=0.0):
        plans = measures(self.problem, weights, lots)
        return plans.base + sum(cost(plans, slack) for _, cost in self.parts)

    def least(self):
        """The cheapest plan on a grid of shapes and lots, looked at ever closer. It leaves out constants."""
        ratio = brute.growth(self.problem)
        weights = [w for n in range(1, MOST_SHIPMENTS + 1) for w in brute.splits(self.policy, n, ratio, 4)]
        factors = np.union1d(np.geomspace(1e-6, 1e6, 41), np.geomspace(0.05, 20, 301))
        shares = np.array([[one[0] / one.sum()] for one in weights])
        lots = np.hstack([self.free.lot_size * factors + 0 * shares, np.array([self.first_sizes]) / shares])
        costs = self.costs(weights, lots)
        best = costs.min(axis=1).argsort()[:30]
        weights, lots = [weights[one] for one in best], lots[best, costs[best].argmin(axis=1)][:, None]
        for width in (0.7, 0.03, 1e-3, 3e-5, 1e-6):
            lots = lots * np.exp(width * np.linspace(-1, 1, 61))
            costs = self.costs(weights, lots)
            lots = np.take_along_axis(lots, costs.argmin(axis=1)[:, None], 1)
        return costs.min()


def compose(seed):
    rng = np.random.default_rng(seed)
    problem, _ = random_cases(seed, 1, most_shipments=7)[0]
    return Composer(rng, problem, str(rng.choice(lotship.POLICIES)))


def judge(case, solver, least, time_limit=20):
    """One of "right", "unproven", "infeasible" and "refused", or else what is wrong."""
    try:
        plan = lotship.solve(
            case.problem, case.policy, solver=solver, extend=case.extend, time_limit=time_limit
        )
    except lotship.InfeasibleError:
        return "infeasible" if least == np.inf else f"WRONG: called infeasible, but a plan costs {least}"
    except lotship.SolverError as error:
        names = (*case.kinds, "extra_cost", "'geometric'")
        if "cannot solve" in str(error) and any(name in str(error) for name in names):
            return "refused"
        return f"FAILED: {error}"
    stated, extra = variable_cost(plan) - case.fixed_cost, plan.costs.get("extra", 0) - case.fixed_cost
    size, rounding = stated - min(extra, 0), 1e-14 * (abs(case.fixed_cost) + abs(extra))
    # With the slack that a constraint is allowed, the plan must cost no more than it states.
    true = case.costs([plan.shipments], np.array([[plan.lot_size]]), slack=2e-6).item()
    if not true <= stated + 1e-6 * size + rounding:
        return f"WRONG: the plan costs {true}, not {stated}"
    if stated - least > (5e-6 if plan.proven_optimal else plan.gap) * size * 1.001 + rounding:
        return f"WRONG: {stated} with a gap of {plan.gap}, but a plan costs {least}"
    return "right" if plan.proven_optimal else "unproven"


def tally(seeds, solvers):
    """For each solver, how often each verdict was given. Those in capitals name their seed."""
    counts = {solver: Counter() for solver in solvers}
    for seed in seeds:
        case = compose(seed)
        least = case.least()
        for solver in solvers:
            verdict = judge(case, solver, least)
            counts[solver][
                verdict if verdict.islower() and ":" not in verdict else f"seed {seed} {verdict}"
            ] += 1
    return counts
