"""From flags, which hold text as people write it, to checked options and to a job's request."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..data.columns.headers import field_for
from ..data.columns.normalize import Pairs
from ..data.options import HistoryKeywords, ReadKeywords, RecordOptions
from ..data.parsing.numbers import AmbiguousError, parse_value
from ..data.schedule.columns import column_named
from ..models.errors import InputError, brief
from ..models.fields import LIMIT_FIELDS
from ..models.limits import Limits
from ..models.options import Option, declared
from ..models.policies import PAPER_POLICIES
from ..solvers.options import PartsKeywords, TableOptions
from ..solvers.schedule.options import NOT_TAKEN, ScheduleKeywords, ScheduleOptions, schedule_options
from .request import Request
from .settings import kept_flags


@dataclass(frozen=True)
class Flags:
    """The flags of a command line or of a settings file, by their names in Python, such as `pack_size`."""

    given: Mapping[str, Any]

    def request(self, file: str | None) -> Request:
        """What these flags ask of a job on this file."""
        keywords = self._keywords(FileKeywords)
        if isinstance(keywords["solver"], list):  # `check` takes several, and runs each itself
            keywords["solver"] = None
        return Request(
            file=file,
            options=TableOptions.of(keywords, FileKeywords),
            values=self.values(),
            limits=self._limits(),
            policies=self.policies(),
            start=self._start(),
            output=self.given.get("output"),
            excel_csv=bool(self.given.get("excel_csv")),
            settings=kept_flags(self.given),
        )

    def record_options(self) -> RecordOptions:
        """How these flags say that records are to be read."""
        return RecordOptions.of(self._keywords(HistoryKeywords), HistoryKeywords)

    def schedule_options(self) -> ScheduleOptions:
        """What these flags ask of a schedule."""
        refused = {name: self.given.get(name) for name in NOT_TAKEN}
        return schedule_options(refused | self._keywords(ScheduleKeywords))

    def values(self, for_schedule: bool = False) -> Pairs:
        """The values that `--set` gives. Of several for one field, the last counts."""
        pairs = [split_pair(text, "--set") for text in self.given.get("set", ())]
        by_field = {(for_schedule and column_named(pair[0])) or field_for(pair[0]): pair for pair in pairs}
        return list(by_field.values())

    def number(self, name: str) -> Any:
        """A flag's number. Text that is no number, such as a column's name, stays as it is."""
        text = self.given.get(name)
        if not isinstance(text, str):
            return text
        try:
            return parse_value(text, self.given.get("decimal"), shares=name in ("service_level", "fill_rate"))
        except AmbiguousError as error:
            raise InputError(f"{name}: {error}").about(name) from None

    def policies(self) -> list[str] | None:
        """The policies that a repeatable `--policy` names, or `None` for all."""
        texts = self.given.get("policy")
        if not isinstance(texts, list) or not texts:
            return None
        names = [name.strip() for text in texts for name in text.split(",")]
        expanded = (policy for name in names for policy in (PAPER_POLICIES if name == "paper" else [name]))
        return list(dict.fromkeys(expanded))

    def policy(self) -> str:
        """The policy that a single `--policy` names."""
        return "optimal" if self.given.get("policy") is None else str(self.given["policy"])

    def _keywords(self, keywords: type) -> dict[str, Any]:
        def value(name: str, option: Option) -> Any:
            if name in ("columns", "limits"):
                return self._columns() if name == "columns" else Limits(**self._limits())
            if option.flag == "off switch":
                return not self.given.get(f"no_{name}")
            if option.flag == "N":
                return self.number(name)
            return (self.given.get(name) or None) if option.repeats else self.given.get(name)

        return {name: value(name, option) for name, option in declared(keywords).items()}

    def _limits(self) -> dict[str, Any]:
        return {name: self.number(name) for name in LIMIT_FIELDS if self.given.get(name) is not None}

    def _columns(self) -> dict[str, str]:
        columns = {}
        for text in self.given.get("column", ()):
            header, _, field = text.rpartition("=")
            if not (header.strip() and field.strip()):
                raise InputError(
                    f'--column is {brief(text)}. Write HEADER=FIELD, such as "Annual usage=demand".'
                )
            columns[header.strip()] = field.strip()
        return columns

    def _start(self) -> datetime.date | None:
        if (text := self.given.get("start")) is None:
            return None
        try:
            return datetime.date.fromisoformat(text.strip())
        except ValueError:
            raise InputError(
                f"--start is {brief(text)}. Give year, month and day, such as 2027-01-04."
            ) from None


class FileKeywords(PartsKeywords, ReadKeywords, total=False):
    """Every option of a job that reads a file of parts and solves them."""


def split_pair(text: str, flag: str) -> tuple[str, str]:
    """The name and the value of a flag that is written FIELD=VALUE."""
    name, _, value = text.partition("=")
    if not value.strip():
        raise InputError(f"{flag} is {brief(text)}. Write FIELD=VALUE, such as demand=1200.")
    return name.strip(), value
