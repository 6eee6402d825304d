"""The flag of each option, from which the command, the settings file and the page are all made."""

import re
from collections.abc import Mapping

from ..data.options import ReadKeywords
from ..models.budget import CHARGES
from ..models.errors import Cure
from ..models.fields import LIMIT_FIELDS
from ..models.options import Option, declared
from ..solvers.options import PartsKeywords
from ..solvers.schedule.options import ScheduleKeywords

_RENAMED = {"columns": "column", "defaults": "set"}
_TIME = "the problem's time unit, by default year"
GROUP_BY = Option("plan each supplier or part in it as a group of its own", flag="COLUMN")
_LIMITS = {
    name: Option(f"{field.meaning} ({field.unit.format(time=_TIME)})", flag="N")
    for name, field in LIMIT_FIELDS.items()
}


def flags_of(options: Mapping[str, Option]) -> dict[str, Option]:
    """Return those of these options that have flags, by the flags' names in Python, such as `pack_size`."""
    flags = {
        f"no_{name}" if option.flag == "off switch" else _RENAMED.get(name, name): option
        for name, option in options.items()
        if option.flag
    }
    return flags | _LIMITS if "limits" in options else flags


# fmt: off
FLAGS = flags_of({
    **declared(ReadKeywords), **declared(PartsKeywords),
    "policy": Option("the policies to compare", flag="NAME", repeats=True),
    "best_only": Option("keep only each item's best policy", flag="switch"),
    "excel_csv": Option("write CSV for Excel, with the input's delimiter and decimal mark", flag="switch"),
    "defaults": Option("fill a field that the file lacks or leaves empty", flag="FIELD=VALUE", repeats=True),
    "intervals": Option('the only times between trucks, such as "7 days, 2 weeks"', flag="LIST"),
    "budget": Option(
        f"NAME=LIMIT, then any of {', '.join(CHARGES)}, each =NUMBER or =COLUMN", flag="TEXT", repeats=True,
    ),
    **declared(ScheduleKeywords),
})
"""Every flag that says how to read or to plan a table of parts."""
# fmt: on


def as_flag(cure: Cure) -> str:
    """Word a cure for the command, on one line and ready to paste into a shell."""
    flag, value = f"--{_RENAMED.get(cure.option, cure.option).replace('_', '-')}", cure.value
    if value is None or value is True:
        return flag
    entries = [f"{key}={item}" for key, item in value.items()] if isinstance(value, dict) else value
    option = FLAGS.get(_RENAMED.get(cure.option, cure.option), Option(""))
    is_header = isinstance(value, str | list) and option.flag in ("COLUMN", "N")
    words = []
    for entry in entries if isinstance(entries, list) else [entries]:
        text = " ".join(str(entry).split())
        if re.search(r'["$`!\\]', text):
            text = "'" + text.replace("'", "'\\''") + "'"
        elif is_header or not re.fullmatch(r"[\w.,-]+", text):
            text = f'"{text}"'
        words.append(f"{flag} {text}")
    return " ".join(words)
