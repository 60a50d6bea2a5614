"""Threads across cones, each with BLAS held to one thread."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")


class OutOfTimeError(Exception):
    """The time limit has passed."""


@dataclass
class Workers:
    """Runs independent tasks, and gives up between two of them once the deadline has passed."""

    pool: ThreadPoolExecutor | None
    deadline: float = float("inf")

    def check_time(self) -> None:
        """Raise `OutOfTimeError` if the deadline has passed."""
        if time.monotonic() > self.deadline:
            raise OutOfTimeError

    def map(self, task: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        """Return the tasks' results in order, so that no sum depends on who finished first."""

        def run(each: tuple[Any, ...]) -> Result:
            self.check_time()
            return task(*each)

        return list((self.pool.map if self.pool else map)(run, zip(*arguments, strict=True)))


@contextmanager
def working(useful: int) -> Iterator[Workers]:
    """Take over as many threads as BLAS is allowed, up to ``useful``, and give them back after."""
    libraries = ThreadpoolController().select(user_api="blas")
    count = min(useful, min((each["num_threads"] for each in libraries.info()), default=1))
    with libraries.limit(limits=1):
        pool = ThreadPoolExecutor(count) if count > 1 else None
        try:
            yield Workers(pool)
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
