"""Messages and flags in the page's words, which are the labels of its controls."""

import re
from collections.abc import Mapping
from typing import Any

from ...data.columns.headers import bracketed
from ...data.records.roles import role_of
from ...data.schedule.options import INPUT_TABLES, split_scope
from ...jobs.declared_flags import FLAGS
from ...jobs.settings import RECORD_FLAGS, RECORDS
from ...models.errors import Cure
from ...views.text.glossary import POLICY_WORDS, policy_label
from ...views.text.labels import input_label
from .choices import INPUTS, OWN_FLAGS, entries_of, input_of

_LABELS = {
    "parts": "List of parts",
    "previous": "Last week's workbook",
    "sales": "Sales history",
    "inspections": "Inspections",
    "columns": "Columns",
    "fitted": "the records",
    "confirmed": "Confirmed date",
    "factor": "Factor to the stock's unit",
}
_PLACEHOLDERS = {"HEADER": "a column", "VALUE": "a value"}
_IN_CODE = re.compile(
    r"""(?P<quoted>(?<!\w)'.*?'(?!\w)|“.*?”)"""
    r"|(?P<command>(?:; or|, and|, or use)? `lotship [^`]*`[^.]*| \((?:accounting|today)=[^)]*\))"
    r"|--(?P<flag>[a-z][a-z-]+)(?: (?P<value>physical|on_call|consignment|COLUMN))?"
    r"|(?P<verb>\b[Pp]ass\b(?= ['“]| a column| a value| the choice| --))"
    r"|(?<![\w.-])(?P<name>[a-z]+(?:_[a-z]+)+|^[a-z]+(?=: | is | has ))(?![\w-]|\.\w)"
)


def label(name: str) -> str:
    """What the page calls an input, an option or a file, without any unit."""
    option = FLAGS.get(name) or RECORD_FLAGS.get(name)
    return (_LABELS.get(name) or (option and option.label) or input_label(name)).partition(" (")[0]


def as_control(cure: Cure) -> str:
    """Word a cure for the page."""
    option, value = cure
    if option == "keep":
        return "the choice “(no column)”"
    if isinstance(value, dict):
        pairs = value.items() if option == "columns" else ((item, key) for key, item in value.items())
        words = []
        for given, target in pairs:
            (table, text), unit = split_scope(given), bracketed(target)
            shown = "a column" if text == role_of(target).upper() else _PLACEHOLDERS.get(text, repr(text))
            words.append(
                f"{shown} for “{label(role_of(target))}”"
                + (f" of “{label(table)}”" if table else "")
                + (f" with the unit “{unit}”" if unit else "")
            )
        return " and ".join(words)
    if value is None or value is True:
        return f"“{label(option)}”"
    return f"{_value_words(option, value)!r} for “{label(option)}”"


def in_page_words(text: str) -> str:
    """Put labels in the place of the names that a message has from Python and from the command.

    What stands in quotes is the user's own text, and stays.
    """

    def reworded(match: re.Match[str]) -> str:
        if flag := match["flag"]:
            cure = Cure(flag.replace("-", "_"), None if match["value"] == "COLUMN" else match["value"])
            return "the value" if flag == "set" else as_control(cure) if cure.option in FLAGS else match[0]
        if name := match["name"]:
            if name in POLICY_WORDS:
                return f"“{policy_label(name)}”"
            return f"“{label(name)}”" if name in (*INPUTS, *FLAGS) else name
        return {"pass": "give", "Pass": "Give"}.get(match["verb"], match["quoted"] or "")

    return _IN_CODE.sub(reworded, text.removeprefix("infeasible: "))


def choice_words(flags: Mapping[str, Any]) -> list[str]:
    """Say what flags choose, in a phrase for each choice."""
    words = [
        label(one.name)
        + (f" of {label(one.table)}" if one.table in INPUT_TABLES else "")
        + f": column {one.header!r}"
        + (f" in {one.unit}" if one.unit else "")
        for one in entries_of(flags)
    ]
    for name, value in flags.items():
        if name == "set":
            pairs = (text.partition("=") for text in value)
            words += [f"{label(input_of(key))}: {one} {bracketed(key)}".strip() for key, _, one in pairs]
        elif name in OWN_FLAGS and isinstance(value, str) and value[:1].isalpha():
            words.append(f"{label(name)}: column {value!r}")
        elif name in RECORDS:
            words += [f"{label(name)}, {phrase}" for phrase in choice_words(value)]
        elif name not in ("column", "keep", "best_only"):
            items = value if isinstance(value, list) else [value]
            words += [f"{label(name)}: {_value_words(name, one)}" for one in items]
    return words


def _value_words(name: str, value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return FLAGS[name].choices.get(value, str(value)) if name in FLAGS else str(value)
