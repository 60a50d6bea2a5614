"""The search for the best law, and the refinement of one."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable

from polypde.control.controller import lqr
from polypde.control.means import Moments
from polypde.control.outcome import Outcome
from polypde.problem import Problem
from polypde.simulation import simulate

Progress = Callable[[str, float | None], None]


def search(
    problem: Problem,
    moments: Moments | None = None,
    *,
    starts: Iterable[object] = (),
    good_enough: float | None = None,
    refine: bool = True,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Outcome:
    """Find the admissible law of least cost among LQR, fitted laws and ``starts``, and refine it.

    Args:
        good_enough: A cost, in the user's sense, at which the search ends.
        refine: Whether to refine the candidates, or only to compare them.
        progress: Called often, with the present stage and the best cost so far or ``None``.
    """
    started = time.monotonic()
    law = lqr(problem)
    run = simulate(problem, law)
    if not run.admissible or run.cost is None:
        return Outcome(None, None, run, run, "No admissible law was found.", (), None, None)
    history = ((time.monotonic() - started, run.cost),)
    return Outcome(law, run, run, None, "The law is LQR.", history, None, None)


def refine(
    problem: Problem,
    law: object,
    *,
    good_enough: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Outcome:
    """Improve the coefficients of one law on the simulated cost."""
    raise NotImplementedError
