"""A sequence of relaxations, each chosen from the last, of which the best bound is kept."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

from polypde.design import moves
from polypde.design.clock import Clock
from polypde.design.moves import Setting
from polypde.design.progress import Bar
from polypde.envelopes import trial_ceiling
from polypde.problem import Problem
from polypde.relaxation import Result
from polypde.relaxation.indicators import indicators
from polypde.sdp import Solver
from polypde.solution import relax
from polypde.weak import weak_form

Halt = Literal["stalled", "effort", "time limit", "size limit"]

_POOR = 0.05
"""A step is poor if it gains less than this share of what is missing."""

_SLOW = 0.25
"""After a step that gains less than this share, a higher degree in the unknowns is tried."""

_POOR_STEPS = 3
_UNKNOWN_GAP = 0.05
"""What is taken to be missing, relative to the bound, while there is nothing to compare it to."""

_ENVELOPE_WEIGHT = 2.0
"""Envelopes make a solve about this much longer."""

_ENVELOPE_WORK = 6.0
"""The work of deriving them."""

_ITERATIONS = 30
"""The iterations that the measure of work allows for."""

_CHECKING = 0.08
"""The share of a solve's time that is kept back for checking its answer."""


class Tightening:
    """Solves ever larger relaxations of a problem.

    Args:
        effort: The most work to spend, which is counted and not timed, so that results repeat.
        tolerance: The solver's relative duality gap.

    Attributes:
        best: The result with the best bound; if none has a bound, the last.
        halt: Why there is no next step, or ``None`` while there is one.
        spent: The work done.
        attained: A value of the objective that some admissible run is known to beat.
    """

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        bar: Bar,
        *,
        solver: str | Solver,
        effort: float,
        tolerance: float = 1e-5,
    ) -> None:
        self.problem, self.clock, self.bar = problem, clock, bar
        self.solver, self.effort, self.tolerance = solver, effort, tolerance
        self.best: Result | None = None
        self.halt: Halt | None = None
        self.spent = 0.0
        self.attained: float | None = None
        self._setting = moves.first_setting(weak_form(problem))
        self._latest: Result | None = None
        self._pace, self._weight = 0.0, 1.0
        self._trial = math.nan
        self._shares: list[float] = []
        self._higher_helps, self._was_higher = True, False

    @property
    def promise(self) -> float:
        """The most that the next step is expected to gain."""
        if self._latest is None or self._latest.bound is None:
            return 0.0
        return float(sum(losses.sum() for losses in indicators(self._latest)))

    def step(self, missing: float = math.inf) -> None:
        """Solve the next relaxation, or set `halt`.

        Args:
            missing: How far the bound is from where it is wanted, in the objective's units.
        """
        if self._latest is None:
            self._latest = self.best = self._solve(self._setting, envelopes=False)
            self.halt = "stalled" if self._latest.status in ("unbounded", "infeasible") else None
            return
        setting = self._next(self._latest)
        if setting is None:
            return
        # Deriving envelopes cannot be cut short, and the pace so far may not allow for them.
        extra = _ENVELOPE_WORK + _ENVELOPE_WEIGHT * setting.work
        restricted = bool(self._latest.skeleton.localisers.restrictions)
        result = self._solve(setting, envelopes=restricted or self.clock.allows(self._pace * extra))
        share = self._keep(result, missing)
        self._was_higher = setting.degrees.joint > self._setting.degrees.joint
        if self._was_higher and share < _SLOW / 2:
            self._higher_helps = False  # Its cost is not carried along.
        elif result.moments is not None:
            self._setting, self._latest = setting, result
        self._shares.append(share)
        if result.status == "time limit":
            self.halt = "time limit"
        elif len(self._shares) >= _POOR_STEPS and max(self._shares[-_POOR_STEPS:]) < _POOR:
            self.halt = "stalled"
        elif result.bound == self._trial and math.isfinite(self.effort):
            self.halt = "stalled"  # The ceiling itself is the bound; to pass it takes far more.

    def _next(self, latest: Result) -> Setting | None:
        finer = list(moves.finer(self._setting, indicators(latest)))
        higher = list(moves.higher(self._setting)) if self._higher_helps else []
        slow = bool(self._shares) and self._shares[-1] < _SLOW and not self._was_higher
        return self._affordable([*higher, *finer] if slow else finer)

    def _affordable(self, settings: Iterable[Setting]) -> Setting | None:
        """The first that the limits, the effort and the time allow; or else set `halt`."""
        halt: Halt = "size limit"
        for setting in settings:
            if not setting.fits:
                continue
            if self.spent + self._weight * setting.work > self.effort:
                halt = "effort"
            elif not self.clock.allows(self._pace * setting.work):
                halt = "time limit"
            else:
                return setting
        self.halt = halt
        return None

    def _solve(self, setting: Setting, *, envelopes: bool) -> Result:
        started, activity = self.clock.seconds, f"bounding with {setting.degrees}, {setting.grid}"
        self.bar.show(activity, 0)
        ceiling = self._ceiling() if envelopes else None
        relaxation = relax(
            setting.form,
            degree=setting.degrees,
            cells=setting.grid,
            envelopes=envelopes,
            ceiling=ceiling,
        )
        result = relaxation.solve(
            self.solver,
            tolerance=self.tolerance,
            time_limit=self.clock.left(1 - _CHECKING),
            progress=lambda _, gap: self.bar.show(activity, math.log(gap or 1, self.tolerance)),
        )
        self._weight = _ENVELOPE_WEIGHT if relaxation.restrictions else 1.0
        self._weight *= max(1.0, result.iterations / _ITERATIONS)
        self.spent += self._weight * setting.work
        self._pace = (self.clock.seconds - started) / setting.work
        if ceiling is None or not relaxation.restrictions:
            return result
        return self._capped(result, ceiling)

    def _ceiling(self) -> float | None:
        """The value that runs must beat for the envelopes to hold for them."""
        if self.attained is None:
            return None
        self._trial = trial = trial_ceiling(self.problem, self.attained)
        bound = None if self.best is None else self.best.bound
        return trial if bound is None or self.problem.sign * (trial - bound) > 0 else self.attained

    def _capped(self, result: Result, ceiling: float) -> Result:
        """Such a relaxation bounds only the runs that beat the ceiling, which bounds the rest."""
        if result.status == "infeasible":
            return replace(result, status="optimal", bound=ceiling, gap=0.0)
        if ceiling == self.attained:
            return result  # Some run does beat it, so a bound beyond it is for the cross-check.
        if result.bound is not None and self.problem.sign * (result.bound - ceiling) > 0:
            return replace(result, bound=ceiling)
        return result

    def _keep(self, result: Result, missing: float) -> float:
        """Keep a result if it is the best, and give its gain as a share of what was missing."""
        before = None if self.best is None else self.best.bound
        if result.status == "infeasible":
            self.best, self.halt = result, "stalled"
        if result.bound is None:
            return 0.0
        if before is None:
            self.best = result
            return 1.0
        gain = self.problem.sign * (result.bound - before)
        if gain > 0:
            self.best = result
        if math.isinf(missing):
            missing = _UNKNOWN_GAP * max(abs(result.bound), 1e-4 * result.unit)
        return gain / missing
