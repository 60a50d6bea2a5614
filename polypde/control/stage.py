"""One stage of refinement: a descent within one family, and the fine runs that check it."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np

from polypde.arrays import Array
from polypde.control.controller import Controller
from polypde.control.descent import Descent
from polypde.control.judge import Judge, Verdict
from polypde.control.ledger import Candidate, Ledger
from polypde.control.merit import Merit
from polypde.control.rewriting import condense
from polypde.control.tightening import tighten

_logger = logging.getLogger(__name__)

_TOLERANCE = 2e-4
_RESTART = 3e-3
"""What two restarts must gain for there to be another."""

_ROUNDS = 10
_CLOSE = 6e-3
"""The violation under which constraints are tightened, rather than weighed more."""

_CHECKED = 16


class Stage:
    """Descends on a merit, from a law that reaches the horizon to one that is admissible."""

    def __init__(self, merit: Merit, ledger: Ledger, point: Array, origin: Candidate) -> None:
        self._merit, self._ledger, self._origin = merit, ledger, origin
        self._meter, self._goal = merit.judge.meter, ledger.goal
        self._descent, self._trail = Descent(point), [point]

    def run(self, work: float, least_gain: float) -> Candidate:
        """The law that is reached. It is run finely only if it promises some relative gain.

        Args:
            work: That of the first descent. Those that follow, for the constraints, get a third.
        """
        violations = [math.inf] * 3
        for index in range(_ROUNDS):
            self._descend(work / 3 if index else work)
            candidate, verdict = self._settle()
            violations.append(verdict.violation)
            if math.isinf(verdict.cost) or verdict.violation > max(_CLOSE, 0.7 * violations[-4]):
                break
            if verdict.violation > _CLOSE:
                self._merit.press(verdict.cost)
                continue
            if not self._ledger.may_beat(replace(verdict, violation=0.0), least_gain):
                break
            if not self._backs_off(candidate):
                break
        if self._ledger.admissible is None:
            entry = self._ledger.verify(candidate)
            if entry is None or math.isinf(entry.verdict.cost):
                candidate = self._candidate(self._trail[0])
                self._ledger.verify(candidate)
        self._ledger.pending = None
        self._ledger.end_if_good_enough()
        return candidate

    def _backs_off(self, candidate: Candidate) -> bool:
        """Run a law finely and, if it breaks constraints, go on against tighter ones."""
        entry, merit = self._ledger.verify(candidate), self._merit
        if entry is None or not 0 < entry.verdict.violation < math.inf:
            return False
        tightened = tighten(merit.judge.problem, entry.run.violations)
        merit.judge = Judge(merit.family.frame, tightened, self._meter)
        merit.level, merit.penalty = max(merit.level, 1), 2 * merit.penalty
        return True

    def _descend(self, work: float) -> None:
        """Descend once or, near the edge of a basin, again and again until that gains nothing."""
        last, self._trail = self._meter.work + work, [self._descent.point]
        values = [math.inf, math.inf, self._descend_once(last)]
        while (
            self._merit.fragile and self._meter.work < last and values[-3] - values[-1] > _RESTART
        ):
            self._descent.restart()
            values.append(min(values[-1], self._descend_once(last)))
        cost = values[-1] * self._merit.scale
        _logger.debug("%d steps to %g, work %d", len(self._trail), cost, self._meter.work)

    def _descend_once(self, last: float) -> float:
        merit, value = self._merit, math.inf
        for value in self._descent.steps(merit, merit.guarded, _TOLERANCE):
            self._trail.append(self._descent.point)
            self._ledger.pending = self._candidate(self._descent.point)
            self._ledger.report("refining")
            if value * merit.scale < self._goal:
                self._try_to_end()
            if self._meter.work > last:
                break
        return value

    def _try_to_end(self) -> None:
        """Run a law that seems good enough; if it is not, ask for more the next time."""
        candidate, verdict = self._settle()
        entry = self._ledger.verify(candidate) if verdict.admissible else None
        self._ledger.end_if_good_enough()
        miss = entry.verdict.cost - verdict.cost if entry and entry.verdict.admissible else math.inf
        self._goal -= 2 * max(miss, _TOLERANCE * self._merit.scale)

    def _settle(self) -> tuple[Candidate, Verdict]:
        """The last law or, if it is fragile, the best of those passed, on two finer grids."""
        point = self._descent.point
        if self._merit.fragile:
            steps_back = np.unique(np.geomspace(1, len(self._trail), _CHECKED).astype(int))
            points = np.array([self._trail[-back] for back in steps_back])
            point = points[np.argmin(sum(self._merit.guarded(points, level) for level in (1, 3)))]
        self._ledger.pending = self._candidate(point)
        return self._ledger.pending, self._merit.marks(point, level=1).verdict(0)

    def _candidate(self, point: Array) -> Candidate:
        family = self._merit.family
        return replace(
            self._origin, controller=Controller(family.frame, condense(family.terms(point)))
        )
