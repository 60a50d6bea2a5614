"""The result of a simulation."""

from dataclasses import dataclass

from polypde.arrays import Array
from polypde.problem.problem import Problem


@dataclass(frozen=True)
class Violation:
    """A constraint that a run breaks: by ``amount``, or ``relative`` to its scale, and where."""

    constraint: str
    amount: float
    relative: float
    time: float | None
    position: float | None


@dataclass(frozen=True, eq=False)
class Run:
    """A simulated solution.

    It also has ``value(e)``, ``evaluate(expression_in_jets, t, x=None)``, ``norm(t)`` and
    ``plot(axes=None)``.

    Attributes:
        cost: The objective; infinitely bad if the run stopped early; ``None`` with no objective.
        blow_up_time: When the run stopped early, or ``None``.
        states: By name: ``[time, point of grid]``, or ``[time]``. So are ``controls``.
    """

    problem: Problem
    cost: float | None
    cost_error: float
    blow_up_time: float | None
    admissible: bool
    violations: tuple[Violation, ...]
    times: Array
    grid: Array
    states: dict[str, Array]
    controls: dict[str, Array]
