"""Plans a table that holds several groups, such as the parts of several vendors."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from ...data.columns.metadata import row_labels
from ...data.columns.part_names import other_spellings, part_keys
from ...data.columns.passthrough import column_of
from ...data.parsing.cells import is_blank
from ...data.parsing.numbers import tidy
from ...data.parts import Parts
from ...data.progress import progress_bar
from ...models.errors import InputError, LotshipError, brief, failure, warn
from ...models.results.group import GroupPlan
from ..batch.table import free_names, own_columns


class Groups(NamedTuple):
    """The plans of the groups that have one, and the errors of the others, each by the group's name.

    `table` has a row for each row of the input, in its order, with the row's plan or its group's error.
    """

    plans: dict[str, GroupPlan]
    errors: dict[str, str]
    table: pd.DataFrame


def plan_groups(parts: Parts, by: str | None, plan: Callable[[Parts], GroupPlan]) -> Groups:
    """Split the rows by the column `by`, and call `plan` on each group.

    A group that fails does not stop the others. Without `by` all the rows are one group, named "".
    """
    if by is None:
        group = plan(parts)
        return Groups({"": group}, {}, group.table.assign(error=None))
    column, labels, own = column_of(parts.table, by), row_labels(parts.table), own_columns(parts.table)
    for label in labels[(column.isna() | column.map(is_blank)).to_numpy(dtype=bool)][:1]:
        raise InputError(f"row {label}: {brief(column.name)} is empty. Say which group the row is in.")
    names = column.map(str).map(tidy).reset_index(drop=True)
    if respelt := other_spellings(names):
        warn(f"Names that differ only in case or leading zeros are taken as one group: {brief(respelt)}.")
    plans, errors, results = {}, {}, []
    with progress_bar("Solving", len(names)) as advance:
        for places in names.groupby(part_keys(names), sort=False).indices.values():
            name = names[places[0]]
            try:
                plans[name] = plan(parts.take(places))
                results.append(plans[name].table.iloc[:, own.shape[1] :].set_axis(places))
            except LotshipError as error:
                errors[name] = failure(error)
                failed = {"policy": None, "source_row": labels[places], "error": f"{name}: {errors[name]}"}
                results.append(pd.DataFrame(failed, places))
            advance(len(places))
    table = pd.concat(sorted(results, key=lambda rows: "error" in rows)).sort_index()
    table = table.reindex(columns=[*table.columns.drop("error", errors="ignore"), "error"])
    table = table.astype(dict.fromkeys(table.columns.intersection(["n", "every", "first_truck"]), "Int64"))
    own = own.set_axis(free_names(own.columns, table.columns), axis=1).reset_index(drop=True)
    return Groups(plans, errors, pd.concat([own, table], axis=1))
