"""What is to be said beside each part of a table. A note that holds for many parts is said once."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from .formatting import counted

MANY_PARTS = 10
"""A note is said once if it holds for this many parts, or for more than half of several."""
MOST_SHARED = 6
"""Only so many notes are said once, the commonest. Any others stay beside their parts."""

_STOCKOUT = "Runs out of stock unless production starts early; --accounting physical avoids that."
_UNPROVEN = "Not proven to be the cheapest plan."
_NO_SAVING = "No saving is given, since today's order or lot is missing or cannot be used."
_DEARER = "Costs more than today: check whether today's practice breaks a limit."


class PartNotes(NamedTuple):
    """The notes on a table's parts."""

    beside: pd.Series
    """Each part's own text, if it has any. It refers by number to shared notes that not all parts have."""
    shared: list[str]
    """The notes that hold for many parts, each with the number of those parts."""


def part_notes(plans: pd.DataFrame, accounting: str) -> PartNotes:
    """Return the errors, warnings and fit's notes of results that have one row for each part."""
    errors = plans.error.astype(object)
    has_plan = errors.isna()
    causes = {name: plans[name].astype(object) for name in ("fit_note", "warning") if name in plans}
    doubts = {}
    if accounting != "physical":
        doubts[_STOCKOUT] = plans.stockout_share > 0
    if "proven_optimal" in plans:  # with a fill rate no plan is, which the headline says
        has_fill_rate = plans.fill_rate.notna() if "fill_rate" in plans else False
        doubts[_UNPROVEN] = ~(plans.proven_optimal | has_fill_rate)
    if "today_cost" in plans:
        doubts |= {_NO_SAVING: plans.saving.isna(), _DEARER: plans.saving < -1e-6 * plans.cost}
    table = pd.DataFrame(
        {**causes, **{text: holds & has_plan for text, holds in doubts.items()}}, plans.index
    )
    table = table.fillna("").assign(has_plan=has_plan)

    # Parts with the same notes are one kind, and each kind's text is put together once.
    kinds = table.groupby(list(table), sort=False).ngroup().to_numpy()
    notes_of_kinds = [_notes_of(row) for row in table.drop_duplicates().to_dict("records")]
    counts: Counter[str] = Counter()
    for notes, count in zip(notes_of_kinds, np.bincount(kinds).tolist(), strict=True):
        counts.update(dict.fromkeys(notes, count))
    numbers, shared = _share(counts, len(plans))
    texts = np.array([_beside(notes, numbers) for notes in notes_of_kinds], dtype=object)[kinds]
    failed = ~has_plan.to_numpy()
    texts[failed] = [
        f"NO PLAN: {error} {text}".strip() for error, text in zip(errors[failed], texts[failed], strict=True)
    ]
    return PartNotes(pd.Series(texts).where(texts != ""), shared)


def _notes_of(row: dict[str, str]) -> list[str]:
    """Return one part's notes. Each sentence of the fit's is a note of its own."""
    notes = [text for text in (_STOCKOUT, _UNPROVEN, _NO_SAVING, _DEARER) if row.get(text)]
    if warning := row.get("warning", "").removeprefix("Warning: "):
        notes.append(warning[0].upper() + warning[1:])
    return notes + [text for text in re.split(r"(?<=\.) (?=[A-Z\d'])", row.get("fit_note", "")) if text]


def _share(counts: Counter[str], parts: int) -> tuple[dict[str, int | None], list[str]]:
    """Choose and word the notes that are said once. Each has a number, unless it holds for all parts."""
    numbers: dict[str, int | None] = {}
    shared = []
    for note, count in counts.most_common(MOST_SHARED):
        if count > 1 and count == parts:
            numbers[note] = None
            shared.append(f"All parts: {note}")
        elif count > 1 and (count >= MANY_PARTS or count > parts / 2):
            numbers[note] = 1 + sum(number is not None for number in numbers.values())
            shared.append(f"Note {numbers[note]}, for {counted(count, 'part')}: {note}")
    return numbers, shared


def _beside(notes: list[str], numbers: dict[str, int | None]) -> str:
    own = [note for note in notes if note not in numbers]
    if referred := sorted({number for note in notes if (number := numbers.get(note))}):
        own.append(f"See note{'s' if len(referred) > 1 else ''} {', '.join(map(str, referred))}.")
    return " ".join(own)
