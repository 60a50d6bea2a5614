"""One stage of refinement: a descent within one family, and the fine run that checks it."""

from __future__ import annotations

import logging
import math
from dataclasses import replace

import numpy as np

from polypde.arrays import Array
from polypde.control.candidates import rank
from polypde.control.controller import Controller
from polypde.control.descent import Descent
from polypde.control.family import Family
from polypde.control.judge import TOLERATED, Judge, Marks
from polypde.control.ledger import Candidate, Ledger
from polypde.control.margin import amplitudes
from polypde.control.rewriting import condense
from polypde.control.tightening import tighten

_logger = logging.getLogger(__name__)

_TOLERANCE = 1e-4
_PENALTIES = (1e1, 1e3, 1e5, 1e7)
_BACK_OFFS = 3
_GUARDS = (0.5, 0.9, 1.01, 1.02, 1.04)
_COMFORTABLE = 1.25
_LARGER, _LARGER_SHARE = 1.02, 0.15
_GAIN_PENALTY = 2e-5
_CHECKED = 12


class Stage:
    """Descends on the cost plus a penalty on the violation, from a law that reaches the horizon.

    No step may lose an amplitude of the initial state that the law survived. If the law is near
    the edge of its basin, the cost from a larger state and the size of its gains count too.
    """

    def __init__(
        self, judge: Judge, ledger: Ledger, family: Family, point: Array, origin: Candidate
    ) -> None:
        self._judge, self._ledger, self._family, self._origin = judge, ledger, family, origin
        self._descent, self._trail = Descent(point), [point]
        self._level, self._penalty, self._goal = 0, _PENALTIES[0], ledger.goal
        factors = amplitudes(family.frame, 1, _COMFORTABLE, _LARGER, *_GUARDS)
        marks = judge(family.terms(point), 1, factors)
        while not marks.survived[0, 0] and self._level < 2:
            self._level += 1
            marks = judge(family.terms(point), 1, factors, self._level)
        survived = marks.survived[:, 0]
        self._fragile = not survived[1]
        self._counted = (1.0, factors[2]) if self._fragile and survived[2] else (1.0,)
        guards = {each for each, held in zip(factors[3:], survived[3:], strict=True) if held}
        if guards and not self._fragile:
            guards = {min(guards), max(guards)}
        self._guarded = (*self._counted, *sorted(guards - set(self._counted)))
        self._scale = self._typical_cost(point)

    def run(self, work: float, least_gain: float) -> Candidate:
        """The law reached within an amount of work. It is run finely if it promises some gain."""
        meter = self._judge.meter
        last = meter.work + work
        for index, self._penalty in enumerate(_PENALTIES):
            self._descend(min(last, meter.work + work * (0.7 if index == 0 else 0.3)))
            if self._violation() <= TOLERATED:
                break
        candidate = self._candidate(self._confirmed())
        self._ledger.pending = None
        if self._ledger.may_beat(rank(self._judge, candidate).verdict, least_gain):
            candidate = self._back_off(candidate, work / 6)
            self._ledger.end_if_good_enough()
        return candidate

    def _back_off(self, candidate: Candidate, work: float) -> Candidate:
        """Run a law finely and, while it just breaks constraints, tune it against tighter ones."""
        meter, self._ledger.pending = self._judge.meter, candidate
        entry = self._ledger.verify(candidate)
        for _ in range(_BACK_OFFS):
            if entry is None or entry.verdict.admissible or not entry.verdict.violation < 0.05:
                break
            tightened = tighten(self._judge.problem, entry.run.violations)
            self._judge = Judge(self._family.frame, tightened, meter)
            self._level, self._penalty = min(self._level + 1, 2), max(self._penalty, _PENALTIES[2])
            self._trail = []
            self._descend(meter.work + work)
            candidate = self._candidate(self._confirmed())
            entry = self._ledger.verify(candidate)
        return candidate

    def _descend(self, last: float) -> None:
        meter, ledger = self._judge.meter, self._ledger
        for value in self._descent.steps(self._merit, self._guarded_merit, _TOLERANCE):
            self._trail.append(self._descent.point)
            ledger.pending = self._candidate(self._descent.point)
            ledger.report("refining")
            if value * self._scale < self._goal:
                self._try_to_end(value * self._scale)
            if meter.work > last or not math.isfinite(value):
                break
        _logger.debug(
            "%d steps, merit %g, work %d", len(self._trail), value * self._scale, meter.work
        )

    def _try_to_end(self, cost: float) -> None:
        """Run a law that seems good enough; if it is not, ask for more next time."""
        if self._violation() > TOLERATED:
            return
        entry = self._ledger.verify(self._candidate(self._confirmed()))
        self._ledger.end_if_good_enough()
        miss = entry.verdict.cost - cost if entry and entry.verdict.admissible else math.inf
        self._goal = min(self._goal, self._ledger.goal - 2 * miss)

    def _violation(self) -> float:
        marks = self._judge(self._family.terms(self._descent.point), 1, level=self._level)
        return float(marks.violation[0, 0])

    def _confirmed(self) -> Array:
        """The last point or, for a fragile law, the best of those passed on a fine grid."""
        if not self._fragile:
            return self._descent.point
        chosen = np.unique(np.geomspace(1, len(self._trail), _CHECKED).astype(int))
        points = np.array([self._trail[-back] for back in chosen])
        marks = self._judge(self._family.terms(points), len(points), self._guarded, 3)
        failures = (~marks.survived).sum(axis=0) + len(self._guarded) * ~marks.survived[0]
        return points[np.lexsort([self._weigh(points, marks), failures])[0]]

    def _candidate(self, point: Array) -> Candidate:
        terms = condense(self._family.terms(point))
        return replace(self._origin, controller=Controller(self._family.frame, terms))

    def _merit(self, points: Array) -> Array:
        marks = self._judge(self._family.terms(points), len(points), self._counted, self._level)
        return self._weigh(points, marks)

    def _guarded_merit(self, points: Array) -> Array:
        marks = self._judge(self._family.terms(points), len(points), self._guarded, self._level)
        return np.where(marks.survived.all(axis=0), self._weigh(points, marks), np.inf)

    def _weigh(self, points: Array, marks: Marks) -> Array:
        larger = marks.cost[len(self._counted) - 1]
        cost = (1 - _LARGER_SHARE) * marks.cost[0] + _LARGER_SHARE * larger
        merit = cost / self._scale + self._penalty * marks.violation[0] ** 2
        return merit + self._fragile * _GAIN_PENALTY * (points**2).sum(axis=1)

    def _typical_cost(self, point: Array) -> float:
        """The size of the cost, or of its changes where it happens to be near zero."""
        points = point + 0.1 * np.eye(len(point) + 1, len(point), -1)
        costs = self._judge(self._family.terms(points), len(points), level=self._level).cost[0]
        costs = costs[np.isfinite(costs)]
        if not len(costs):
            return 1.0
        return float(max(abs(costs[0]), np.median(np.abs(costs - costs[0])) / 10)) or 1.0
