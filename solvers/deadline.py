"""The moment at which a search must stop."""

import math
import time


class Deadline:
    """A time limit that starts to run when it is made. Without `seconds`, it never passes."""

    def __init__(self, seconds: float | None = None) -> None:
        self._end = time.monotonic() + (seconds or math.inf)

    @property
    def seconds_left(self) -> float:
        """The time until the limit. It is negative once that has passed, and infinite without one."""
        return self._end - time.monotonic()

    @property
    def has_passed(self) -> bool:
        """Whether the time is up."""
        return self.seconds_left < 0


NO_DEADLINE = Deadline()
