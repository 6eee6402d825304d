"""A policy of your own: a half-size first shipment, then equal ones."""

import lotship


class HalfFirst(lotship.Policy):
    name = "half_first"

    def weights(self, n: int, growth: float) -> list[float]:
        return [0.5] + [1.0] * (n - 1)


if __name__ == "__main__":
    problem = lotship.example("errors")
    print(lotship.solve(problem, HalfFirst()))
    print(lotship.compare(problem, ["equal", HalfFirst(), "optimal"])[["policy", "n", "cost", "gap"]])
    print(lotship.check(problem, [HalfFirst()])[["solver", "n", "cost", "agrees"]])
