"""Cheap runs of many laws at once."""

from dataclasses import dataclass

from polypde.arrays import Array
from polypde.problem.problem import Problem
from polypde.simulation.law import Law


@dataclass(frozen=True, eq=False)
class Screening:
    """What became of each member of a batch.

    Attributes:
        cost: The objective over the problem's own horizon, in the user's sense; infinitely bad
            for a member that failed, and zero with no objective.
        failure_time: When it blew up, or infinity.
        violation: The largest violation of a constraint, relative to its scale; zero if none.
        exit_time: When it first broke a bound or a path constraint or blew up, or infinity.
        final_norm: The L² norm of the last state; infinite for a member that failed.
    """

    cost: Array
    failure_time: Array
    violation: Array
    exit_time: Array
    final_norm: Array


class Screen:
    """A problem prepared for cheap runs. ``level`` 0 is good to about 1e-3; 1, 2, 3 are finer."""

    def __init__(self, problem: Problem, *, level: int = 0, horizon: float | None = None) -> None:
        raise NotImplementedError

    def __call__(
        self, law: Law | None, count: int = 1, *, amplitudes: float | Array = 1.0
    ) -> Screening:
        """Run ``count`` members, each with its factor on the initial state.

        The sampled law gets times of shape ``(..., count)`` and fields ``(..., count, nodes)``.
        """
        raise NotImplementedError


def screen(
    problem: Problem,
    law: Law | None,
    count: int = 1,
    *,
    amplitudes: float | Array = 1.0,
    level: int = 0,
    horizon: float | None = None,
) -> Screening:
    """Prepare a `Screen` and use it once."""
    return Screen(problem, level=level, horizon=horizon)(law, count, amplitudes=amplitudes)
