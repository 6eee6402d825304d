"""All that one browser tab has entered for its list of parts and its schedule."""

import re
from dataclasses import dataclass, field
from importlib.resources import as_file, files
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from ..jobs.choices import Choices
from ..jobs.columns import Survey
from ..jobs.settings import read_settings
from ..models.fields import FIELDS

DEFAULTS = {"accounting": "physical", "best_only": True}
"""The page's plans are to be carried out, so it departs from the command's defaults."""
EXAMPLE_FILES = {"parts": "parts.csv", "forecast": "forecast.csv", "open_orders": "open-orders.csv"}
EXAMPLE_FLAGS = {"start": "2027-01-04", "today": "Lot size"}
"""What the example needs beside its settings file."""
RECORDS = ("sales", "inspections")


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


@dataclass
class Workspace:
    """The files, by their roles, and the flags that say how to read and plan them."""

    files: dict[str, Upload] = field(default_factory=dict)
    flags: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Those of `parts` are the settings. Each kind of records has its own, which no settings file keeps."""
    surveys: dict[str, Survey] = field(default_factory=dict)
    offered: Upload | None = None
    """A list of parts that takes the place of the one in use once it can be read."""
    has_settings_file: bool = False

    @classmethod
    def with_example(cls) -> "Workspace":
        """The example plant, which a new tab starts with."""
        folder = files("lotship") / "example_plant"
        uploads = {
            role: Upload(name, (folder / name).read_bytes(), True) for role, name in EXAMPLE_FILES.items()
        }
        flags = DEFAULTS | {"time_unit": "year"} | _example_flags()  # the year is what the labels say
        return cls(uploads, {"parts": flags, "sales": {}, "inspections": {}})

    @property
    def is_example(self) -> bool:
        """Whether the list of parts is still the example's."""
        return "parts" in self.files and self.files["parts"].is_example

    def choices(self, role: str = "parts") -> Choices:
        """The flags that bear on a file, with its headers."""
        survey = self.surveys.get(role, Survey([], 0, {}, {}))
        return Choices(self.flags[role if role in RECORDS else "parts"], survey.headers, survey.found)

    def choose(self, choices: Choices, role: str = "parts") -> None:
        """Keep the flags of these choices."""
        self.flags[role if role in RECORDS else "parts"] = dict(choices.flags)

    def add_file(self, role: str, upload: Upload) -> None:
        """Use a file. Files that differ get different names, since a task has them in one folder."""
        while any(
            one.name == upload.name and one != upload for key, one in self.files.items() if key != role
        ):
            upload = upload._replace(name=f"{role}-{upload.name}")
        self.files[role] = upload

    def remove_file(self, role: str) -> None:
        """Stop using a file."""
        self.files.pop(role, None)
        self.surveys.pop(role, None)

    def accept_parts(self, upload: Upload, survey: Survey) -> None:
        """Use a list of parts, and choose lotship's guess for each input that has no column yet.

        After a settings file, only the required fields are guessed: the rest is as that file says.
        """
        self._drop_example()
        self.add_file("parts", upload)
        self.surveys["parts"], self.offered = survey, None
        choices = self.choices()
        for name, header in survey.guesses.items():
            is_wanted = not self.has_settings_file or (name in FIELDS and FIELDS[name].required)
            is_open = choices.column(name) not in survey.headers and header not in choices.flags.get(
                "keep", ()
            )
            is_free = header not in map(choices.column, {*FIELDS, *survey.guesses})
            if is_wanted and is_open and is_free and not choices.value(name):
                choices = choices.with_column(name, header)
        self.choose(choices)

    def accept_settings(self, flags: dict[str, Any]) -> None:
        """Use the flags of a settings file in the place of those so far. The first day stays."""
        self._drop_example()
        start = {name: value for name, value in self.flags["parts"].items() if name == "start"}
        self.flags["parts"], self.has_settings_file = DEFAULTS | flags | start, True

    def _drop_example(self) -> None:
        """Remove the example's files and flags, but none that the user has added or changed."""
        if not self.is_example:
            return
        for role in [role for role, upload in self.files.items() if upload.is_example]:
            self.remove_file(role)
        choices = self.choices()
        for name, theirs in _example_flags().items():
            mine = choices.flags.get(name)
            own = (
                [one for one in mine if one not in theirs]
                if isinstance(mine, list)
                else mine != theirs and mine
            )
            choices = choices.with_flag(name, own)
        self.choose(choices)


def _example_flags() -> dict[str, Any]:
    with as_file(files("lotship") / "example_plant" / "plant.toml") as path:
        return read_settings(str(path)) | EXAMPLE_FLAGS
