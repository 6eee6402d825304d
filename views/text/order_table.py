"""The table that a planner orders from: a row for each part, in plain words, whole units and days."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...analysis.whole_units import Shipments, in_whole_units, listed_shipments
from ...data.columns.arrays import ItemArrays
from ...data.columns.headers import field_named, same_header
from ...data.columns.metadata import TableMetadata
from ...data.columns.passthrough import part_names, with_numbers
from ...data.options import PartsOptions
from ...data.parsing.time_units import MIXED_TIME
from ...data.parts import Parts
from ...models.fields import RATES
from ...models.results.columns import PLAN_COLUMNS
from . import figures
from .figures import QUANTITY, SHARE, TIME, Figure, TimeScale, to_digits
from .part_notes import part_notes

_USUAL_COLUMNS = 12
_PARTNER = re.compile(r"(?i)\b(?:supplier|vendor|buyer|customer|plant|lieferant|kunde|werk)\b")
_STOCK_HEADERS = {
    "reorder_point": "Reorder point",
    "safety_stock": "Safety stock",
    "start_point": "Start a lot at",
}


class OrderTable(NamedTuple):
    """A table for people, with what is needed to show it in a spreadsheet or on a page."""

    table: pd.DataFrame
    """A row for each part, under plain headers. Quantities and times are already rounded."""
    figures: Mapping[str, Figure]
    """How each column of numbers is written, by header."""
    headers: Mapping[str, str]
    """The header of each column, by a name that does not change, such as `part`, `cost` or `notes`."""
    shared_notes: list[str]
    """The notes that hold for many parts. The column `notes` refers to them."""
    shipments: Shipments
    """Each part's shipments, rounded as in the table."""
    is_rounded: bool
    """Rounding changed some shipments, so the costs are not exactly those of the sizes shown."""

    def texts(self, rows: Any = slice(None)) -> pd.DataFrame:
        """Return the rows at these positions with every cell written out. An empty cell is ""."""
        written = {
            header: cells.astype(object).map(
                self.figures[header].write if header in self.figures else str, "ignore"
            )
            for header, cells in self.table.iloc[rows].items()
        }
        return pd.DataFrame(written, dtype=object).fillna("")


class _Column(NamedTuple):
    name: str
    header: str
    values: Any
    figure: Figure | None = None


def best_results(plans: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return the results of `count` parts with one row each: that of its best policy, or else of its error.

    The user's own columns are left out.
    """
    results = plans.iloc[:, list(plans.columns).index("policy") :]
    if (policies := len(plans) // max(count, 1)) > 1:
        rank = 2 * results.best.to_numpy(dtype=int) + results.error.notna().to_numpy()
        results = results.iloc[np.arange(count) * policies + rank.reshape(count, policies).argmax(axis=1)]
    missing = [name for name in PLAN_COLUMNS if name not in results]  # as when every group has failed
    return results.reset_index(drop=True).assign(**dict.fromkeys(missing, np.nan))


def order_table(
    parts: Parts, plans: pd.DataFrame, options: PartsOptions, by: str | None = None
) -> OrderTable:
    """Return the table for people of the `plans` that were found for these parts, alone or in groups.

    `by` is the column that names the groups, if there is one.
    """
    metadata, best = TableMetadata.of(parts.table), best_results(plans, len(parts.table))
    items = ItemArrays(parts.table, parts.values, options)
    exact = listed_shipments(best)
    shipments = _rounded_shipments(exact, best, items, options, metadata)
    notes = part_notes(best, options.accounting)
    results = [
        *_plan_columns(best, shipments, items, parts.table),
        *_money_columns(best, metadata),
        *_fitted_columns(best, metadata),
        _Column("notes", "Notes", notes.beside),
    ]
    results = [column for column in results if pd.notna(column.values).any()]
    own = _own_columns(parts.table, plans, by, room=max(_USUAL_COLUMNS - len(results), 2))
    taken = {column.header for column in results}
    for place, column in enumerate(own):
        while own[place].header in taken:
            own[place] = column._replace(header=f"{own[place].header} (yours)")
        taken.add(own[place].header)
    columns = own + results
    return OrderTable(
        pd.DataFrame({column.header: column.values for column in columns}),
        {column.header: column.figure for column in columns if column.figure},
        {column.name: column.header for column in columns},
        notes.shared,
        shipments,
        is_rounded=not np.allclose(shipments.sizes, exact.sizes, rtol=1e-9, atol=0),
    )


def _rounded_shipments(
    exact: Shipments, best: pd.DataFrame, items: ItemArrays, options: PartsOptions, metadata: TableMetadata
) -> Shipments:
    """Round to whole units, or to three digits where shipments are too small for that. Packs stay exact."""
    pack = items.options.get("pack_size", options.pack_size)
    in_packs = np.broadcast_to(pd.notna(pack), len(best))
    is_large = best.largest_shipment.to_numpy(dtype=float) >= figures.smallest_whole(metadata.measure)
    sizes = in_whole_units(exact, items.arrays(slice(None))[1], is_large & ~in_packs).sizes
    return exact._replace(sizes=np.where(in_packs[exact.owners], sizes, to_digits(sizes)))


def _plan_columns(
    best: pd.DataFrame, shipments: Shipments, items: ItemArrays, parts: pd.DataFrame
) -> Iterator[_Column]:
    """Yield what to make, how often and in which shipments, and when to call for them."""
    metadata = TableMetadata.of(parts)
    scale, has_plan = TimeScale.of(metadata.time_unit_or_year), best.n.notna().to_numpy()
    measure = f" ({metadata.measure})" if figures.smallest_whole(metadata.measure) > 1 else ""

    def given(name: str) -> np.ndarray:
        return np.where(has_plan, items.values[name], np.nan)

    lots, sizes = to_digits(shipments.sum_by_plan(shipments.sizes), 12), figures.size_lists(shipments)
    for row in best[has_plan & (shipments.counts == 0)].itertuples():
        lots[row.Index] = to_digits(row.lot_size)
        sizes[row.Index] = figures.size_range(row.n, row.q, row.largest_shipment)
    cycles = _numbers(best.cycle_time)
    if "alone_cost" not in best:  # a part that is planned alone is made again when its rounded lot is sold
        cycles = cycles * lots / _numbers(best.lot_size)
    lot = "Share of the lot" if "alone_buyer_cost" in best else "Lot"
    yield _Column("lot", lot + measure, np.where(has_plan, lots, np.nan), QUANTITY)
    minimum = to_digits(given("min_lot_size"), 6)
    yield _Column("min_lot", "Minimum lot", np.where(minimum > 0, minimum, np.nan), QUANTITY)
    yield _Column("cycle", f"Lot every ({scale.unit})", scale.rounded(cycles), TIME)
    yield _Column("shipments", "Shipments of a lot", sizes)
    if "first_truck" in best:
        between = scale.rounded(cycles / _numbers(best.n))
        yield _Column("interval", f"Ships every ({scale.unit})", between, TIME)
        yield _Column("first_truck", "First truck", _numbers(best.first_truck), QUANTITY)
    yield _Column("lead_time", f"Lead time ({scale.unit})", scale.rounded(given("lead_time")), TIME)
    for name, header in _STOCK_HEADERS.items():
        if name in best:
            yield _Column(
                name, header, figures.stock_levels(_numbers(best[name]), metadata.measure), QUANTITY
            )


def _money_columns(best: pd.DataFrame, metadata: TableMetadata) -> Iterator[_Column]:
    per = f"per {metadata.time_unit_or_year}" + (f" ({metadata.currency})" if metadata.currency else "")
    figure = figures.money_figure(best.cost.median())
    yield _Column("cost", f"Cost {per}", _numbers(best.cost), figure)
    if "today_cost" in best:
        is_noise = best.saving.abs() < 1e-9 * best.cost  # which a spreadsheet could show as -0.00
        yield _Column("saving", f"Saving {per}", _numbers(best.saving.mask(is_noise, 0)), figure)


def _fitted_columns(best: pd.DataFrame, metadata: TableMetadata) -> Iterator[_Column]:
    """Yield the values that the plans used for the fields that were fitted. Several rates share a column."""
    if "demand_used" in best:
        header = f"Demand used (per {metadata.time_unit_or_year})"
        yield _Column("demand_used", header, to_digits(_numbers(best.demand_used)), QUANTITY)
    if "demand_sd_used" in best:
        yield _Column("demand_sd_used", "Deviation used", to_digits(_numbers(best.demand_sd_used)), QUANTITY)
    rates = {name: _numbers(best[f"{name}_used"]) for name in RATES if f"{name}_used" in best}
    rates = {name: shares for name, shares in rates.items() if name == "defect_rate" or (shares > 0).any()}
    if list(rates) == ["defect_rate"]:
        yield _Column("rates_used", "Defect rate used", rates["defect_rate"], SHARE)
    elif rates:
        labels = [name.removesuffix("_rate").replace("_", " ") + "s" for name in rates]
        texts = [
            ", ".join(
                f"{label} {SHARE.write(share)}"
                for label, share in zip(labels, row, strict=True)
                if share >= 0
            )
            for row in zip(*rates.values(), strict=True)
        ]
        yield _Column("rates_used", "Rates used", pd.Series([text or None for text in texts]))


def _own_columns(parts: pd.DataFrame, plans: pd.DataFrame, by: str | None, room: int) -> list[_Column]:
    """Return the parts' names, and those of the user's columns that tell most about them.

    Beside the names come the column `by`, a supplier or buyer, and a description, as far as there is `room`.
    A lead time that no plan used is shown as it was given, and so is a unit of time that differs by row.
    """
    names, metadata = part_names(parts), TableMetadata.of(parts)
    read = {use.header for use in metadata.uses} - {"time_unit"}
    own = {*plans.columns[: list(plans.columns).index("policy")]} - read - {names.name}
    cells = {header: column.reset_index(drop=True) for header, column in parts.items() if header in own}
    candidates = [header for header in cells if not field_named(header)]
    groups = [header for header in cells if by is not None and same_header(header, by)]
    partners = [header for header in candidates if _PARTNER.fullmatch(re.sub(r"\W.*", "", str(header)))]
    described = [header for header in candidates if header not in partners and holds_words(cells[header])]
    chosen = list(dict.fromkeys([*groups, *partners[:1], *described]))[: min(room - 1, 2)]
    for header in cells:
        if field_named(header) == "lead_time" and header in metadata.unused_risk_columns:
            cells[header] = with_numbers(cells[header], metadata.notation())
            chosen.append(header)
        elif header == "time_unit" and metadata.time_unit == MIXED_TIME:
            chosen.append(header)
    title = "Part" if names.name in ("part", "name") else str(names.name)
    shown = [_Column(f"own {header}", str(header), cells[header]) for header in cells if header in chosen]
    return [_Column("part", title, names), *shown]


def holds_words(column: pd.Series) -> bool:
    """Whether most of a column's first cells are words, as a description's are, and not numbers or codes."""
    first = [cell for cell in column.dropna().head(500).tolist() if str(cell).strip()]
    words = [cell for cell in first if isinstance(cell, str) and re.search(r"^\D{2}|[^\W\d]{4}", cell)]
    return len(words) > len(first) / 2


def _numbers(column: pd.Series) -> np.ndarray:
    return column.to_numpy(dtype=float, na_value=np.nan)
