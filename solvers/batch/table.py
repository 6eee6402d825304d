"""Plans each part of a table alone, and lays the results out as a table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...data.columns.arrays import ItemArrays, field_columns
from ...data.columns.metadata import TableMetadata, row_labels
from ...data.parts import Parts, read_parts
from ...data.progress import progress_bar
from ...models.errors import warn
from ...models.fields import ADDED_FIELDS
from ...models.options import lists_options
from ...models.policies import EQUAL, Policies, find_policies
from ...models.rates import Rate
from ...models.results.columns import LEADING_COLUMNS
from ..backends.registry import find_solver
from ..options import PartsKeywords, SolveOptions, TableOptions
from ..workers import start_workers
from .baseline import add_savings, todays_practice
from .results import ResultGrid


@lists_options
def solve_table(
    table: pd.DataFrame,
    policies: Policies = None,
    *,
    defaults: Mapping[str, Rate | str] | None = None,
    best_only: bool = False,
    **options: Unpack[PartsKeywords],
) -> pd.DataFrame:
    """Plan each part of a table. Return a row for each part and policy, in the table's order.

    The rows of a part that cannot be planned have the reason in `error`.

    Shipment i (from 0) has the size min(q · growth_ratio^i, largest_shipment), unless `shipments` lists them.

    Args:
        defaults: values for fields that the table lacks or leaves empty.
        best_only: keep only the row of each part's best policy.
    """
    checked = TableOptions.of(options, PartsKeywords)
    plans, _ = solve_parts(read_parts(table, checked, (defaults or {}).items()), policies, checked, best_only)
    return plans


def solve_parts(
    parts: Parts, policies: Policies, options: TableOptions, best_only: bool
) -> tuple[pd.DataFrame, ResultGrid]:
    """Solve parts that have been read. Return the table of `solve_table`, and the grid behind it."""
    table, labels = parts.table, row_labels(parts.table)
    today = todays_practice(table, options)
    grid = solve_grid(table, policies, parts.values, options)
    grid.errors = {(row, place): f"row {labels[row]}: {text}" for (row, place), text in grid.errors.items()}
    if today is not None:
        add_savings(grid, today, _equal_costs(parts, grid, options))
    return long_table(grid, own_columns(table), best_only, labels, parts.fit), grid


def _equal_costs(parts: Parts, grid: ResultGrid, options: TableOptions) -> np.ndarray:
    """Return the cost of each part's best equal shipments, from `grid` if that policy is in it."""
    if EQUAL not in grid.families:
        grid = solve_grid(parts.table, "equal", parts.values, replace(options, solver="enumeration"))
    return grid.columns["cost"][:, list(grid.families).index(EQUAL)]


def own_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Return the user's own columns, which stay beside the results."""
    named = {use.header for use in TableMetadata.of(table).uses}
    fields = set(field_columns(table)) - (set(ADDED_FIELDS) & named)
    return table.loc[:, [name not in fields for name in table.columns]]


def solve_grid(
    table: pd.DataFrame,
    policies: Policies,
    defaults: Mapping[str, Any],
    options: SolveOptions,
    parameters: Mapping[str, Sequence[Any]] | None = None,
) -> ResultGrid:
    """Solve every row under every policy, for a table whose columns have the fields' names and units."""
    families = find_policies(policies)
    enumerated = options.solver == "enumeration"
    if not enumerated:
        find_solver(options.solver)  # a missing solver is one error, not one a row
    for_workers = replace(options.only(SolveOptions), executor=None)
    grid = ResultGrid(ItemArrays(table, defaults, options), families, for_workers, parameters)
    with progress_bar("Solving", len(table), options.progress) as advance:
        if enumerated and options.time_limit is None and not grid.lists_sizes:
            grid.solve_by_arrays(advance)
        else:
            with start_workers(options.executor, options.jobs, (families, grid.options)) as workers:
                grid.solve_by_rows(workers, advance)
    grid.add_reorder_points()
    return grid


def long_table(
    grid: ResultGrid,
    own: pd.DataFrame,
    best_only: bool = False,
    labels: pd.Index | None = None,
    fit: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Return the results with a row for each item and policy, after the columns in `own`.

    `labels` are the items' rows in the user's file, for the column `source_row`. The columns of `fit`,
    which is `Parts.fit`, come last.
    """
    count, width = grid.columns["best"].shape
    reasons = np.full((count, width), -1, dtype=np.int32)
    if grid.errors:
        reasons[tuple(np.array(list(grid.errors)).T)] = np.arange(len(grid.errors))
    cells: Any = slice(None)
    if best_only:  # an item with no best policy keeps its first failed row
        best, item = grid.columns["best"], np.arange(count)
        place = np.where(best.any(axis=1), best.argmax(axis=1), (reasons >= 0).argmax(axis=1))
        cells = item * width + place
    else:
        item, place = np.repeat(np.arange(count), width), np.tile(np.arange(width), count)

    values = {name: column.ravel()[cells] for name, column in grid.columns.items()}
    reasons = reasons.ravel()[cells]
    failed = reasons >= 0
    values["n"] = pd.arrays.IntegerArray(np.where(failed, 0, values["n"]).astype(np.int64), failed)
    columns = {"policy": _texts([family.name for family in grid.families], place)}
    columns |= {name: values.pop(name) for name in LEADING_COLUMNS} | values
    if labels is not None:
        columns["source_row"] = labels.take(item).array
    columns["error"] = _texts(list(grid.errors.values()), reasons)
    if fit is not None:
        columns |= {str(name): column.array.take(item) for name, column in fit.items()}
    renamed = own.set_axis(free_names(own.columns, columns), axis=1).reset_index(drop=True)
    renamed.attrs = {}
    return pd.concat([renamed.take(item).reset_index(drop=True), pd.DataFrame(columns, copy=False)], axis=1)


def _texts(texts: list[str], codes: np.ndarray) -> Any:
    """Return the text that each code stands for, as a pandas column in which −1 is a missing value."""
    return pd.Series([*texts, ""]).array.take(codes, allow_fill=True)


def free_names(names: pd.Index, taken: Collection[str]) -> list[Any]:
    """Return the user's column names, with a suffix on any that a result or an earlier column has."""
    result: list[Any] = []
    for name in names:
        new = name
        while new in taken or new in result or (new != name and new in names):
            new = f"{new}_input"
        if new != name:
            warn(f"The name {name!r} is taken, so your column is now {new!r}.")
        result.append(new)
    return result
