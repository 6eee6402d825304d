"""What a job has to tell its user, beside its result."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import NamedTuple

from ..models.errors import warnings_to


class Message(NamedTuple):
    """A warning is a doubt about the input. Any other message says what was done."""

    text: str
    is_warning: bool


class Messages:
    """The messages of one job, in order. A `listener` gets each as it comes, even if the job then fails."""

    def __init__(self, listener: Callable[[Message], object] | None = None) -> None:
        self.all: list[Message] = []
        self._listener = listener

    @property
    def warnings(self) -> list[str]:
        """The texts of the warnings alone."""
        return [message.text for message in self.all if message.is_warning]

    def tell(self, *texts: str) -> None:
        """Add messages that say what was done."""
        for text in texts:
            self._add(Message(text, is_warning=False))

    def warn(self, text: str) -> None:
        """Add a warning, unless it has been given already."""
        if (message := Message(text, is_warning=True)) not in self.all:
            self._add(message)

    def collecting(self) -> AbstractContextManager[None]:
        """Within this block, lotship's warnings in this thread are added here instead of being raised."""
        return warnings_to(self.warn)

    def _add(self, message: Message) -> None:
        self.all.append(message)
        if self._listener:
            self._listener(message)
