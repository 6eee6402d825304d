import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from pytest import approx

import lotship
from lotship.views.plots.canvas import new_axes

ERRORS = lotship.example("errors")
PLAN = lotship.solve(ERRORS, "proportional")
SWEEP = ERRORS, "buyer_holding_cost", np.linspace(4, 12, 9), lotship.PAPER_POLICIES
MAP = ERRORS, "vendor_holding_cost", [1, 3, 5], "buyer_holding_cost", [4, 8, 12], lotship.PAPER_POLICIES


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize(
    ("draw", "arguments"),
    [
        (lotship.plot_stock, [PLAN]),
        (lotship.plot_stock, [lotship.simulate(PLAN, 3)]),
        (lotship.plot_costs, [PLAN]),
        (lotship.plot_cost_by_n, [ERRORS]),
        (lotship.plot_sweep, SWEEP),
        (lotship.plot_policy_map, MAP),
    ],
)
def test_plots_take_and_return_axes_with_units_and_a_legend_that_fits(draw, arguments):
    ax = new_axes()
    assert draw(*arguments, ax=ax) is ax and "(" in ax.get_xlabel() and ax.get_ylabel()
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().x1 <= ax.figure.bbox.x1


def test_without_axes_pyplot_makes_them():
    assert lotship.plot_costs(PLAN) is plt.gca()
    plt.close()


def test_the_stock_drawn_is_the_stock_paid_for():
    ax = lotship.plot_stock(PLAN, new_axes())
    days, stock = lines(ax)["Vendor"].get_data()
    paid = lotship.evaluate(ERRORS, PLAN.shipments, "physical").costs["vendor_holding"]
    ships, cycle = PLAN.timetable().time * 365, PLAN.cycle_time * 365
    assert [days.min(), days.max()] == approx([0, ships[0] + cycle], abs=1e-6)
    assert list(days[1:][np.diff(stock) < -1][: PLAN.n]) == approx(list(ships))
    one = days <= cycle + 1e-6
    assert np.trapezoid(stock[one], days[one]) / cycle * ERRORS.vendor_holding_cost == approx(paid)
    assert {"Rejects", "Returns, drawn 20 times as high"} <= set(ax.get_legend_handles_labels()[1])


def test_the_curves_bottom_out_at_the_plans_and_the_bars_add_up():
    for name, line in lines(lotship.plot_cost_by_n(ERRORS, ax=new_axes())).items():
        if name in lotship.POLICIES:
            assert min(line.get_ydata()) == approx(lotship.solve(ERRORS, name).cost)
    assert sum(bar.get_width() for bar in lotship.plot_costs(PLAN, new_axes()).patches) == approx(PLAN.cost)


def test_a_policy_has_one_colour_everywhere_and_break_even_is_marked():
    by_n = lines(lotship.plot_cost_by_n(ERRORS, ax=new_axes()))
    colours = {name: to_hex(by_n[name].get_color()) for name in lotship.POLICIES}
    assert len(set(colours.values())) == len({by_n[name].get_marker() for name in colours}) == 6
    swept = lines(lotship.plot_sweep(*SWEEP, ax=new_axes()))
    assert all(to_hex(swept[name].get_color()) == colours[name] for name in lotship.PAPER_POLICIES)
    assert swept["break-even"].get_xdata()[0] == approx(6.4561, abs=1e-4)
    legend = lotship.plot_policy_map(*MAP, ax=new_axes()).get_legend()
    shown = {
        t.get_text(): to_hex(p.get_facecolor())
        for t, p in zip(legend.texts, legend.get_patches(), strict=True)
    }
    assert len(shown) > 1 and shown.items() <= colours.items()


def test_users_text_is_not_read_as_mathematics():
    ax = lotship.plot_costs(lotship.solve(ERRORS.replace(time_unit=r"$\nonsense$")), new_axes())
    ax.figure.draw_without_rendering()
    assert "nonsense" in ax.get_xlabel()
