"""A part, or a table of parts, as a single HTML page to hand on."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Unpack

import pandas as pd

from ...analysis.advice import advise, advise_table, part_at
from ...data.columns.metadata import TableMetadata
from ...data.columns.passthrough import find_part
from ...data.files import atomic_write
from ...data.fitting.merge import fitted_fields, sentences_of
from ...data.options import Records
from ...data.parts import Parts, read_parts
from ...models.errors import InputError, brief
from ...models.options import lists_options
from ...models.policies import Policies, find_policies
from ...models.problem import Problem
from ...models.rates import Rate
from ...solvers.batch.baseline import todays_practice
from ...solvers.options import CompareKeywords, PartsKeywords, TableOptions
from ..text.headlines import assumption_words
from .many_parts import table_page
from .one_part import Background, part_page


@lists_options
def report(
    problem: Problem | pd.DataFrame,
    path: str | os.PathLike[str] | None = None,
    policies: Policies = None,
    *,
    shipments: Iterable[float] | None = None,
    defaults: Mapping[str, Rate | str] | None = None,
    today: str | None = None,
    today_lot: float | str | None = None,
    fitted: Records | list[Records] | None = None,
    part: str | None = None,
    where: str | Sequence[str] | None = None,
    **options: Unpack[CompareKeywords],
) -> str:
    """Return the HTML of a report, and also write it to `path` if one is given.

    One part is planned in whole units, unless there is a `pack_size` or an extension. Where the cheapest plan
    would run out of stock, the page recommends the best under physical accounting.

    Args:
        problem: one part, or a table as for `solve_table`.
        shipments: today's practice, for one part.
        defaults, today, today_lot, fitted, where: as in `solve_table`.
        part: the one part of a table to report on, by its name or as "row 7".
    """
    settled = TableOptions.of(options, CompareKeywords)
    for_table = {"today": today, "today_lot": today_lot, "fitted": fitted, "where": where}
    if isinstance(problem, pd.DataFrame):
        settled = TableOptions.of({**options, **for_table}, PartsKeywords)
        parts = read_parts(problem, settled, (defaults or {}).items())
        return write_page(page_of_parts(parts, policies, settled, shipments, part), path)
    for name, value in {"defaults": defaults, **for_table, "part": part}.items():
        if value is not None:
            raise InputError(f"{name} is {brief(value)}, but that needs a table. Give one, or leave it out.")
    return write_page(part_page(advise(problem, find_policies(policies), settled, shipments)), path)


def page_of_parts(
    parts: Parts,
    policies: Policies,
    options: TableOptions,
    shipments: Iterable[float] | None,
    part: str | None,
) -> str:
    """Return the HTML of the report on a table that is already read, or on its one `part`."""
    families = find_policies(policies)
    if shipments is not None and (part is None or options.today is not None):
        raise InputError("shipments is today's practice for one part. Give it with part, or else use today.")
    if part is None:
        return table_page(parts, advise_table(parts, families, options))
    place = find_part(parts.table, part)
    row, (problem, own) = parts.table.iloc[[place]], part_at(parts, place, options)
    background = Background(currency=TableMetadata.of(row).currency)
    if (today := todays_practice(row, options)) is not None and today.lot[0] > 0:
        count = int(today.shipment_counts(own.limits.numbers()["max_shipment_size"])[0])
        shipments = [today.lot[0] / count] * count
        background = background._replace(assumption=assumption_words(options))
    if parts.fit is not None:
        fit = parts.fit.iloc[place]
        background = background._replace(
            fitted=fitted_fields(fit), fit_note=" ".join(sentences_of(fit.fit_note))
        )
    return part_page(advise(problem, families, own, shipments), background)


def write_page(page: str, path: str | os.PathLike[str] | None) -> str:
    """Write a page to `path` if there is one, and return the page."""
    if path is not None:
        with atomic_write(path) as scratch:
            scratch.write_text(page, encoding="utf-8")
    return page
