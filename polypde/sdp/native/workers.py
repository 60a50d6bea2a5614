"""Threads across cones, each with BLAS held to one thread."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

# The sizes of a task, as Σ points³ over its cones, under which threads cost more than they gain.
WORTH_A_THREAD = 1e7
WORTH_BLAS_THREADS = 1e9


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

        tasks = zip(*arguments, strict=True)
        return list(self.pool.map(run, tasks) if self.pool else map(run, tasks))


@contextmanager
def working(works: Sequence[float]) -> Iterator[Workers]:
    """Take over the threads that BLAS is allowed, if tasks of these sizes can share them well.

    Otherwise BLAS keeps them: a lone large cone is served better by threads within its products.
    """
    libraries = ThreadpoolController().select(user_api="blas")
    allowed = min((each["num_threads"] for each in libraries.info()), default=1)
    count = min(allowed, round(sum(works) / max(works)))
    if allowed == 1 or (count == 1 and max(works) > WORTH_BLAS_THREADS):
        yield Workers(None)
        return
    with libraries.limit(limits=1):
        pool = ThreadPoolExecutor(count) if count > 1 and max(works) > WORTH_A_THREAD else None
        try:
            yield Workers(pool)
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
