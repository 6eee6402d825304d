"""All that a user has entered for one part, or for a list of parts and its schedule."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from importlib.resources import as_file, files
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from ...data.schedule.options import INPUT_TABLES, PARTS, split_scope
from ...jobs.declared_flags import flags_of
from ...jobs.flags import FileKeywords
from ...jobs.settings import RECORDS, read_settings, settings_for
from ...models.options import declared
from ...solvers.schedule.options import ScheduleKeywords
from .choices import INPUTS, OWN_FLAGS, REQUIRED, Choices, entries_of, has_header, input_of
from .survey import READING, Survey
from .trials import Trial
from .wording import choice_words

DEFAULTS = {"accounting": "physical", "best_only": True, "time_unit": "year"}
"""The page's plans are to be carried out, and its labels say a year, so it departs from the command."""
OFFERED = "offered"
"""The role of a list of parts that takes the place of the one in use once it can be read."""
SCHEDULE_FILES = (*INPUT_TABLES, "previous")
_EXAMPLE_FILES = {PARTS: "parts.csv", "forecast": "forecast.csv", "open_orders": "open-orders.csv"}
_EXAMPLE_FLAGS = {"start": "2027-01-04", "today": "Lot size"}
"""What the example needs beside its settings file."""
_TAKEN = {
    True: {*flags_of(declared(ScheduleKeywords)), "set"},
    False: {*flags_of(declared(FileKeywords)), "set", "policy", "best_only"} - {"solver"},
}
"""The flags of a schedule, and those of a list of steady plans, which the page always enumerates."""

FlagValues = dict[str, Any]
"""Flags by their names in Python. Those of a kind of records are in a dictionary under its name."""


class Upload(NamedTuple):
    """A file's name, made safe to save it under, and its content."""

    name: str
    content: bytes
    is_example: bool = False

    @classmethod
    def of(cls, name: str, content: bytes) -> "Upload":
        return cls(
            re.sub(r'[\x00-\x1f<>:"|?*]', "_", PureWindowsPath(name).name)[-60:].lstrip(".~ ") or "file",
            content,
        )

    @property
    def as_files(self) -> dict[str, bytes]:
        """The file as a task takes it."""
        return {self.name: self.content}


class Settings(NamedTuple):
    """A settings file that is in use, with the flags that it added and those that it replaced."""

    name: str
    added: FlagValues
    replaced: FlagValues


@dataclass
class Workspace:
    """The files, by their roles, and the flags that say how to read and plan them."""

    files: dict[str, list[Upload]] = field(default_factory=dict)
    flags: FlagValues = field(default_factory=DEFAULTS.copy)
    surveys: dict[tuple[str, str], Survey] = field(default_factory=dict)
    """By a file's role and name."""
    settings: Settings | None = None
    is_settled: bool = False
    """A settings file speaks for this list of parts, so that only required fields are guessed."""
    guessed: dict[tuple[str, str], bool] = field(default_factory=dict)
    """By an input and the header that sounds like it, whether that was taken. Each is considered once."""
    news: dict[str, list[str]] = field(default_factory=dict)
    """What the last list or settings file did to the choices: phrases, under a heading for each kind."""
    trials: dict[Any, Trial] = field(default_factory=dict)
    tabs: dict[str, str] = field(default_factory=dict)
    """The tab that is open in each view."""

    @classmethod
    def with_example(cls) -> "Workspace":
        """The example plant, which the page starts with."""
        folder = files("lotship") / "example_plant"
        uploads = {
            role: [Upload(name, (folder / name).read_bytes(), True)] for role, name in _EXAMPLE_FILES.items()
        }
        return cls(uploads, DEFAULTS | _example_flags(), is_settled=True)

    @property
    def is_example(self) -> bool:
        """Whether the list of parts is still the example's."""
        return PARTS in self.files and self.files[PARTS][0].is_example

    @property
    def all_headers(self) -> list[str]:
        """The headers of the parts and of every table that goes with them."""
        return self._headers(PARTS, *INPUT_TABLES)

    def choices(self, role: str = PARTS, file: str | None = None, joined: bool = False) -> Choices:
        """The flags as they bear on the files of a role, or on one. The parts may be `joined` with more."""
        roles = [role, "join"] if joined else [role]
        own = [one for (of, name), one in self.surveys.items() if of in roles and file in (None, name)]
        own.sort(key=lambda one: one not in self._surveys(role))
        headers = list(dict.fromkeys(text for one in own for text in one.headers))
        if role in (*RECORDS, OFFERED):
            return Choices(self.flags.get(role, {}), headers, table=role)
        if role != PARTS:
            return Choices(self.flags, headers, table=role, elsewhere=self._headers(role))
        found = {name: text for one in reversed(own) for name, text in one.found.items()}
        return Choices(self.flags, headers, found, elsewhere=self._headers("join", "stock"))

    def choose(self, choices: Choices) -> None:
        """Keep the flags of these choices."""
        if choices.table in (*RECORDS, OFFERED):
            choices = Choices(self.flags).with_flag(choices.table, dict(choices.flags))
        self.flags = dict(choices.flags)

    def in_force(self, is_schedule: bool) -> FlagValues:
        """The flags that a view plans with, and saves. None is for the other view or for an absent table."""
        choices = self.choices(joined=is_schedule)
        tables = [role for role in INPUT_TABLES if is_schedule and role in self.files]
        headers, others = [*choices.headers, *self._headers(*tables)], self._headers(*INPUT_TABLES)

        def applies(table: str | None, header: str) -> bool:
            if table in INPUT_TABLES:
                return table in tables
            return has_header(headers, header) or not has_header(others, header)

        entries = [one for one in entries_of(self.flags) if applies(one.table, one.header)]
        entries = [
            one for one in entries if one.table or one.name in INPUTS or has_header(headers, one.header)
        ]
        # The page shows what each column is used for, so any other is the user's own. But `keep` holds for
        # every table, and must not hide another's column that has the same header.
        misspelt = [text for one in self._surveys(PARTS, *["join"] * is_schedule) for text in one.misspelt]
        kept = dict.fromkeys([*self.flags.get("keep", ()), *misspelt])
        used = [choices.column(name) for name in INPUTS]
        shared = {*self._headers(*(role for role in tables if role != "join"))} - {*choices.found.values()}
        choices = choices.with_entries(entries).with_flag(
            "keep",
            [text for text in kept if text not in used and text not in shared and has_header(headers, text)],
        )
        choices = choices.with_flag(
            "where", [one for one in self.flags.get("where", ()) if applies(*_subject(one))]
        )
        flags = {
            name: value
            for name, value in choices.flags.items()
            if name in _TAKEN[is_schedule] and (name not in OWN_FLAGS or applies(None, str(value)))
        }
        return {name: value for name, value in settings_for(flags, is_schedule)[0].items() if value != []}

    def use_files(self, role: str, uploads: Collection[Upload]) -> None:
        """Put these in the place of a role's files. Different files get different names."""
        self.remove_files(role)
        for upload in dict.fromkeys(uploads):
            while any(
                one.name == upload.name and one != upload for own in self.files.values() for one in own
            ):
                upload = upload._replace(name=f"{role}-{upload.name}")
            self.files.setdefault(role, []).append(upload)

    def remove_files(self, role: str, name: str | None = None) -> None:
        """Stop using a role's files, or one of them."""
        left = [one for one in self.files.pop(role, ()) if name not in (None, one.name)]
        self.files |= {role: left} if left else {}
        self.surveys = {
            key: one for key, one in self.surveys.items() if key[0] != role or name not in (None, key[1])
        }

    def offer_parts(self, upload: Upload | None) -> None:
        """Hold a list of parts until it can be read, or with `None` drop the one that is held."""
        self.flags.pop(OFFERED, None)
        self.files.pop(OFFERED, None)
        self.files |= {OFFERED: [upload]} if upload else {}

    def is_same_export(self, survey: Survey) -> bool:
        """Whether a list seems to be the one that the choices were made for, perhaps of a later day."""
        if self.is_example:
            return False
        if PARTS not in self.files:
            return self.settings is not None
        named = [one.header for one in entries_of(self.flags) if not one.table]
        return any(
            2 * sum(has_header(survey.headers, text) for text in headers) > len(headers)
            for headers in (self._headers(PARTS), named if self.is_settled else [])
        )

    def accept_parts(self, survey: Survey, reading: FlagValues) -> None:
        """Use the list that was offered, which these flags can read.

        A later copy of the same export keeps every choice, and a column that has gone shows as an error.
        Another list keeps only the choices that fit it.
        """
        is_same, upload = self.is_same_export(survey), self.files[OFFERED][0]
        self.offer_parts(None)
        self._drop_example()
        old, before = self.choices(), choice_words(self.flags)
        self.use_files(PARTS, [upload])
        self.surveys[PARTS, self.files[PARTS][0].name] = survey
        self.flags = {name: value for name, value in self.flags.items() if name not in READING} | reading
        self.trials, self.tabs = {}, {}
        if is_same:
            new = self.choices(joined=True)
            lost = [name for name in old.found if old.column(name) and not new.column(name)]
            for name in (name for name in lost if name in INPUTS and name != "name"):
                self.choose(self.choices().with_column(name, old.column(name), old.unit(name)))
            self.news = self.news if self.settings and not old.headers else {}
            return
        self._keep_what_fits(survey)
        self.is_settled, self.guessed = False, {}
        after = [words for words in choice_words(self.flags) if words not in choice_words(DEFAULTS)]
        self.news = {
            "Kept from before": [words for words in after if words in before],
            f"Left out, as not fitting {upload.name}": [
                words for words in before if words not in choice_words(self.flags)
            ],
        }

    def guess(self, names: Collection[str], is_schedule: bool) -> None:
        """Choose lotship's guess for each of these inputs that has no column yet."""
        for survey in self._surveys(PARTS, *["join"] * is_schedule):
            for name, header in survey.guesses.items():
                choices = self.choices(joined=is_schedule)
                is_wanted = not self.is_settled or (name in REQUIRED and not choices.value(name))
                if name not in names or (name, header) in self.guessed or not is_wanted:
                    continue
                is_free = header not in [*map(choices.column, INPUTS), *choices.flags.get("keep", ())]
                self.guessed[name, header] = is_free and not (choices.column(name) or choices.gone(name))
                if self.guessed[name, header]:
                    self.choose(choices.with_column(name, header))

    def accept_settings(self, name: str, flags: FlagValues) -> None:
        """Take a settings file's columns and values, and any options that it has. Closed days add up."""
        self._drop_example()
        self.remove_settings()
        before = self.flags
        kept = {key: one for key, one in before.items() if key not in ("column", "set", "keep", *OWN_FLAGS)}
        closed = sorted({*before.get("closed", ()), *flags.get("closed", ())})
        self.flags = kept | flags | ({"closed": closed} if closed else {})
        self.settings = Settings(name, _without(self.flags, before), _without(before, self.flags))
        self.is_settled, self.guessed = True, {}
        self.news = {
            f"Set by {name}": choice_words(flags),
            "Replaced by it": choice_words(self.settings.replaced),
        }

    def remove_settings(self) -> None:
        """Undo what the settings file did, but nothing that the user has changed since."""
        if self.settings:
            flags = _without(self.flags, self.settings.added)
            for name, value in self.settings.replaced.items():
                if not isinstance(value, list):
                    flags.setdefault(name, value)
                    continue
                taken = {_topic(name, one) for one in flags.get(name, ())}
                flags[name] = [
                    *flags.get(name, ()),
                    *(one for one in value if _topic(name, one) not in taken),
                ]
            self.flags, self.settings, self.is_settled, self.news = flags, None, False, {}
            self.guessed = {}

    def undo(self, trial: Trial) -> None:
        """Take a trial back."""
        self.trials.pop(trial.key, None)

    def _keep_what_fits(self, survey: Survey) -> None:
        choices = self.choices(joined=True).with_flag("decimal", None).with_flag("keep", None)
        for name in INPUTS:
            if choices.gone(name):
                choices = choices.with_column(name, None)
            if choices.value(name) and name in (*survey.found, *survey.guesses):
                choices = choices.with_value(name, "")
        headers = self.all_headers
        for name in ("where", "bought"):
            conditions = choices.flags.get(name, ())
            fitting = [one for one in conditions if "=" not in one or has_header(headers, _subject(one)[1])]
            choices = choices.with_flag(name, fitting)
        self.choose(
            choices if has_header(headers, self.flags.get("by", "")) else choices.with_flag("by", None)
        )

    def _drop_example(self) -> None:
        """Remove the example's files and flags, but none that the user has added or changed."""
        if self.is_example:
            for role in [role for role, uploads in self.files.items() if uploads[0].is_example]:
                self.remove_files(role)
            self.flags, self.trials = _without(self.flags, _example_flags()), {}

    def _surveys(self, *roles: str) -> list[Survey]:
        return [one for role in roles for (of, _), one in self.surveys.items() if of == role]

    def _headers(self, *roles: str) -> list[str]:
        return [text for one in self._surveys(*roles) for text in one.headers]


def _subject(condition: str) -> tuple[str | None, str]:
    """The table that a condition names, if any, and its header."""
    return split_scope(re.split("!?=", condition)[0].strip())


def _topic(flag: str, entry: str) -> Any:
    """What one entry of a flag that repeats is about. Two with the same topic are rivals."""
    if flag == "column":
        return split_scope(entry)[0], input_of(entry.rpartition("=")[2])
    return input_of(entry.partition("=")[0]) if flag == "set" else entry


def _without(flags: Mapping[str, Any], others: Mapping[str, Any]) -> FlagValues:
    """The flags, and the entries of those that repeat, that are not among the others."""
    left = {}
    for name, value in flags.items():
        if isinstance(value, list):
            value = [one for one in value if one not in others.get(name, ())]
        if value != [] and value != others.get(name):
            left[name] = value
    return left


def _example_flags() -> FlagValues:
    with as_file(files("lotship") / "example_plant" / "plant.toml") as path:
        flags = read_settings(str(path)) | _EXAMPLE_FLAGS
    return dict(Choices(flags).with_entries(entries_of(flags)).flags)
