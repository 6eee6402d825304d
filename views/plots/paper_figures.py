"""The content of the paper's figures, drawn from the model and the simulator."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ...data.paper import example
from ...models.errors import InputError
from ...models.policies import PAPER_POLICIES
from ...solvers.solve import solve
from .canvas import save_plot
from .plans import plot_stock, plot_sweep

_PROFILES = {
    "figures-01-03": ("base", "fixed_ratio"),
    "figures-04-06": ("base", "proportional"),
    "figure-08": ("errors", "equal"),
    "figure-09": ("errors", "fixed_ratio"),
    "figure-10": ("errors", "proportional"),
}
# The ranges are those of Tables 2 and 3. The paper tabulates none for the shipment cost.
_SWEEPS = {
    "figure-11": ("defect_rate", 0, 0.2),
    "figure-12": ("false_reject_rate", 0, 0.1),
    "figure-13": ("false_accept_rate", 0, 0.1),
    "figure-14": ("shipment_cost", 5, 100),
    "figure-15": ("vendor_holding_cost", 1, 5),
    "figure-16": ("buyer_holding_cost", 4, 12),
}


def draw_figures(folder: str | os.PathLike[str]) -> list[Path]:
    """Write the paper's stock profiles and sensitivity figures to a folder, and return their paths."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from None
    paths = []
    for name, (scenario, policy) in _PROFILES.items():
        paths.append(Path(folder, f"{name}-stock-{scenario}-{policy}.png"))
        save_plot(paths[-1], _profile, scenario, policy)
    for name, (field, low, high) in _SWEEPS.items():
        paths.append(Path(folder, f"{name}-{field}.png"))
        values = np.linspace(low, high, 101)
        save_plot(paths[-1], plot_sweep, example("errors"), field, values, PAPER_POLICIES)
    return paths


def _profile(scenario: str, policy: str, ax: Any) -> Any:
    ax.figure.suptitle(f"Stock under {policy}, scenario {scenario}")
    return plot_stock(solve(example(scenario), policy), ax)
