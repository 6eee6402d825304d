"""What parts share: their lines and vendors, each vendor's trucks, and the weights by which they compete."""

import numpy as np
import pandas as pd

from ...models.errors import InputError, brief, warn
from .faults import Faults, add_faults, some_of
from .options import PlantOptions

_WORTHLESS = 1e-3
"""A weight of 0 counts for this share of the least other, so that its part is still served when it can be."""


def shared_values(
    values: dict[str, np.ndarray],
    names: np.ndarray,
    is_bought: np.ndarray,
    options: PlantOptions,
    faults: Faults,
) -> dict[str, np.ndarray]:
    """Returns the numbers of each part's line and vendor, its trucks and its weight. Bad rows get `faults`.

    In `values`, each line and vendor is given the first of its spellings.
    """
    values["line"][is_bought] = None
    lines, values["line"] = _numbered(values["line"])
    vendors, values["vendor"] = _numbered(values["vendor"])
    if options.line is not None and (is_alone := pd.isna(values["line"]) & ~is_bought).any():
        warn(
            f"{brief(options.line)} is empty for {some_of(names[is_alone])}: each has a line to itself.",
            "line",
        )
    if options.vendor is None:
        vendors[:] = 0
    elif options.has_trucks:
        reason = f"{brief(options.vendor)} is empty. Name the vendor whose trucks carry the part."
        add_faults(faults, pd.isna(values["vendor"]), lambda _: reason)
    counts = pd.Series(values["vendor"]).groupby(values["line"]).nunique()
    if len(shared := counts.index[counts > 1]):
        warn(
            f"Parts of several vendors are on the line {some_of(shared)}, which is planned as one line. If "
            "each vendor has its own, give them different names."
        )
    if options.space is not None and options.truck_capacity is None:
        warn("space is given without truck_capacity, so a truck is taken to hold any load.", "space")
    if isinstance(options.space, str):
        reason = f"{brief(options.space)} is empty. Give the space that a unit takes on a truck."
        add_faults(faults, np.isnan(values["space"]), lambda _: reason)
    meanings = {"truck_cost": "free", "truck_capacity": "of any size"}
    trucks = {name: _of_vendor(name, values[name], vendors, options, faults) for name in meanings}
    for name, meaning in meanings.items():
        is_empty = np.isnan(trucks[name]) & ~np.isin(np.arange(len(names)), list(faults))
        if isinstance(header := getattr(options, name), str) and is_empty.any():
            warn(
                f"{brief(header)} is empty for {some_of(names[is_empty])}, so their trucks are {meaning}.",
                name,
            )
    weights = _weights(values["shortage_weight"], names, options, faults)
    return {"line": lines, "vendor": vendors, "shortage_weight": weights, **trucks}


def _weights(own: np.ndarray, names: np.ndarray, options: PlantOptions, faults: Faults) -> np.ndarray:
    """Weights count only against each other, so a part that lacks one gets the least of the others'."""
    if options.shortage_weight is None:
        return own
    header = brief(options.shortage_weight)
    if not (own > 0).any():
        raise InputError(
            f"shortage_weight is {header}, which has no number above 0. Name another column."
        ).about("shortage_weight")
    least = own[own > 0].min()
    if (is_empty := np.isnan(own) & ~np.isin(np.arange(len(own)), list(faults))).any():
        warn(
            f"{header} is empty for {some_of(names[is_empty])}, and is taken as the least.", "shortage_weight"
        )
    return np.where(np.isnan(own), least, np.maximum(own, least * _WORTHLESS))


def _numbered(names: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers names whatever their case, and spells each as at first. Each `None` gets its own number."""
    numbers, distinct = pd.factorize(pd.Series(names, dtype=object).map(str.casefold, na_action="ignore"))
    is_empty = numbers < 0
    numbers[is_empty] = len(distinct) + np.arange(is_empty.sum())
    return numbers, names[np.unique(numbers, return_index=True)[1]][numbers]


def _of_vendor(
    option: str, own: np.ndarray, vendors: np.ndarray, options: PlantOptions, faults: Faults
) -> np.ndarray:
    """A value that all the parts of a vendor have in common, and that one of its rows is enough to give."""
    by_vendor = pd.Series(own).groupby(vendors)
    first = by_vendor.transform("first").to_numpy()
    cure = (
        "Give one value for each vendor"
        if options.vendor
        else "Give one value, or name the column of vendors"
    )
    add_faults(
        faults,
        (own != first) & ~np.isnan(own),
        lambda at: (
            f"{option} is {brief(own[at])}, but {brief(first[at])} for an earlier part on the same "
            f"trucks. {cure}."
        ),
    )
    return by_vendor.transform("max").to_numpy()
