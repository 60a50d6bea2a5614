"""The result of the main job."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from polypde.control import Controller
from polypde.design import checks, report
from polypde.errors import SolverError
from polypde.problem import Problem
from polypde.simulation import Run
from polypde.solution import Solution

Stop = Literal["gap", "stalled", "effort", "time limit", "size limit", "interrupted", "infeasible"]


class Milestone(NamedTuple):
    """The best bound and the best admissible cost after some seconds; either may be ``None``."""

    seconds: float
    bound: float | None
    cost: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A bound that no control can beat, a feedback law, and the gap between them.

    Attributes:
        solution: The relaxation that gave the best bound; ``None`` if none was solved in time.
        controller: The best admissible law; ``None`` if none was found, or there is no control.
        run: The error-checked run of that law; with no control, of the model as it is.
        lqr_run: The run under LQR, admissible or not; ``None`` if there is no such law.
        origin: Where the law came from, and what refinement gained.
        amplitudes: The factors on the initial state between which the law was seen to hold.
        stopped: Why the work ended: the ``"gap"`` was reached; the bound ``"stalled"``; the default
            ``"effort"`` was spent; the ``"time limit"`` or a ``"size limit"`` was met; it was
            ``"interrupted"``; or the problem is ``"infeasible"``.
        notes: What the user should know, and could do.
        history: How the bound and the cost moved.
    """

    problem: Problem
    solution: Solution | None
    controller: Controller | None
    run: Run | None
    lqr_run: Run | None
    origin: str
    amplitudes: tuple[float, float] | None
    stopped: Stop
    notes: tuple[str, ...]
    history: tuple[Milestone, ...]
    seconds: float

    @property
    def has_bound(self) -> bool:
        """Whether `bound` can be read."""
        return self.solution is not None and self.solution.has_bound

    @property
    def bound(self) -> float:
        """The best bound. It is numerical; ``design.solution.certify()`` makes it rigorous.

        Raises:
            SolverError: If there is none. It says why, and what to try.
        """
        if self.solution is None:
            raise SolverError("There is no bound: no solve was finished. Allow more time.")
        return self.solution.bound

    @property
    def cost(self) -> float | None:
        """The simulated cost; ``None`` unless the run is admissible."""
        return self.run.cost if self.run is not None and self.run.admissible else None

    @property
    def gap(self) -> float | None:
        """``(cost − bound) / |cost|``, with the sign turned under ``maximize``.

        It is ``None`` without a bound or an admissible run, and at a cost that is zero to within
        the simulation's error.
        """
        size = checks.size_of_cost(self.run)
        if not self.has_bound or self.cost is None or not size:
            return None
        gap = self.problem.sign * (self.cost - self.bound) / size
        return max(gap, 0.0) if math.isfinite(gap) else None

    def plot(self, axes: Any = None) -> Any:
        """Draw the state, the control, and the cost beside the bound. Returns the axes."""
        from polypde.plotting import plot_design

        return plot_design(self, axes)

    def plot_history(self, ax: Any = None) -> Any:
        """Draw the bound and the cost against the time taken. Returns the axes."""
        from polypde.plotting import plot_history

        return plot_history(self, ax)

    def __repr__(self) -> str:
        return report.text(self)
