"""How a table was read, in words."""

from collections.abc import Sequence

from ...data.columns.metadata import Facts, Use
from ...data.columns.synonyms import Offer
from .formatting import wrapped


def _meaning(use: Use) -> str:
    return f"{use.field}, in {use.unit}".replace("in fraction", "as a fraction") + f" ({use.steps})" * bool(
        use.steps
    )


def column_rows(facts: Facts) -> list[tuple[str, str]]:
    return [(" ".join(use.header.split()), _meaning(use)) for use in facts.uses]


def offer_words(offer: Offer) -> str:
    _, use, flag = offer
    return f"looks like {'the lot size of today' if use == 'today' else use}; to use it, pass {flag}"


def reading_lines(facts: Facts, offers: Sequence[Offer]) -> list[str]:
    """Columns that are named as their fields and needed no converting share a line."""
    lines = [
        f"Read {header!r} as {meaning}." if not header.startswith("--") else f"Took {header} as {meaning}."
        for use, (header, meaning) in zip(facts.uses, column_rows(facts), strict=True)
        if not use.is_plain
    ]
    if plain := [use.field for use in facts.uses if use.is_plain and not use.header.startswith("--")]:
        units = (
            f"{facts.measure or 'units'} and {facts.currency or 'money'}, by the {facts.time_unit or 'year'}"
        )
        lines.insert(0, wrapped(f"Read as named, in {units}: {', '.join(plain)}."))
    return lines + [f"Not used: {offer[0]!r} {offer_words(offer)}" for offer in offers]
