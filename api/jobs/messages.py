"""What a job has to tell its user, beside its result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..models.errors import Message, MessageKind, Wording, cures_as, warnings_to
from .declared_flags import as_flag


class Messages:
    """The messages of one job, in order. A `listener` gets each as it comes, even if the job then fails."""

    def __init__(
        self, listener: Callable[[Message], object] | None = None, wording: Wording = as_flag
    ) -> None:
        self.all: list[Message] = []
        self._listener, self._wording = listener, wording

    @property
    def warnings(self) -> list[Message]:
        """The warnings alone."""
        return [message for message in self.all if message.is_warning]

    def tell(self, *texts: str, kind: MessageKind = "reading") -> None:
        """Add messages of one kind."""
        for text in texts:
            self._add(Message(text, kind))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Within this block, warnings in this thread are added here, and cures get the job's wording."""
        with warnings_to(self._add), cures_as(self._wording):
            yield

    def _add(self, message: Message) -> None:
        if not (message.is_warning and message in self.all):
            self.all.append(message)
            if self._listener:
                self._listener(message)
