"""The time that a job has taken, and has left."""

from __future__ import annotations

import time


class Clock:
    """Started when it is made."""

    def __init__(self, limit: float | None = None) -> None:
        self._start, self.limit = time.monotonic(), limit

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.monotonic() - self._start

    def left(self, share: float = 1.0) -> float | None:
        """A share of the time that is left; ``None`` with no limit."""
        return None if self.limit is None else share * max(self.limit - self.seconds, 1e-3)

    def allows(self, seconds: float) -> bool:
        """Whether something that takes so long would end in time."""
        return self.limit is None or self.seconds + seconds < self.limit
