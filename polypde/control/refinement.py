"""The stages through which the best candidates are refined."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from polypde.arrays import Array
from polypde.control import plans, tracking
from polypde.control.candidates import Ranked, rank
from polypde.control.controller import Controller
from polypde.control.family import Family
from polypde.control.judge import Judge
from polypde.control.ledger import REPAIRABLE, Candidate, Ledger
from polypde.control.merit import Merit
from polypde.control.rescue import has_margin, rescue
from polypde.control.stage import Stage
from polypde.control.terms import Term

_STAGE_WORK = 18_000
_FRAGILE_WORK = 70_000
_RESCUES = {1: 30_000, 3: 40_000}
"""For each degree of the kernels, the work of looking for a law that survives."""

_SEEDS = 16
_PENALTIES = (1e2, 1e5)

_NOTICEABLE = 5e-5
"""The relative gain for which a refined law takes the place of another."""

_WORTHWHILE = 1e-3
"""The relative gain for which a law is given a clock."""

_PROMISING = 1e-2
"""The relative gain of a stage after which a finer one follows."""


@dataclass(eq=False)
class Refinement:
    """Refines laws, and leaves what it finds in the ledger.

    Attributes:
        gains: The law whose gains correct departures from a planned path.
        penalty: The weight of the constraints with which the next stage starts.
    """

    judge: Judge
    ledger: Ledger
    gains: tuple[Term, ...]
    seed: int
    penalty: float = _PENALTIES[0]

    def improve(self, ranked: list[Ranked]) -> None:
        """Refine the best of some candidates, which come best first."""
        regulation = plans.is_regulation(self.judge.frame)
        closed = [each for each in ranked if each.has_feedback and math.isfinite(each.verdict.cost)]
        start = closed[0] if regulation and closed else ranked[0]
        if not has_margin(self.judge, start.candidate.controller):
            rescued = self._rescue(ranked)
            if rescued and regulation and self.ledger.admissible:
                return
            start = rescued or start
        if not math.isfinite(start.verdict.cost):
            return
        if not regulation:
            self._track(start)
            return
        self._regulate(start)
        best = self.ledger.admissible
        if best is None or not any(term.product for term in best.candidate.controller.terms):
            self._track(min(start, ranked[0], key=lambda each: each.verdict))

    def _rescue(self, ranked: list[Ranked]) -> Ranked | None:
        """Find a law that reaches the horizon with a margin, and refine it."""
        random = np.random.default_rng(self.seed)
        laws = [each.candidate.controller.terms for each in ranked[:_SEEDS]]
        widest = plans.rescuers(self.judge.frame, max(_RESCUES))
        for degree, work in _RESCUES.items():
            self.ledger.report("looking for a law that survives")
            family = plans.rescuers(self.judge.frame, degree)
            seeds = np.array([family.nearest(terms) for terms in laws])
            point, survives = rescue(self.judge, family, seeds, random, work)
            laws.insert(0, family.terms(point))
            if survives and has_margin(self.judge, Controller(family.frame, laws[0])):
                break
        if survives:
            return self._stage(widest, widest.nearest(laws[0]), ranked[0], _FRAGILE_WORK, 0.0)
        origin = replace(ranked[0].candidate, before=ranked[0].verdict)
        self.ledger.verify(replace(origin, controller=Controller(widest.frame, laws[0])))
        return None

    def _regulate(self, start: Ranked) -> None:
        """Tune stationary gains, then add known functions of t while that pays."""
        law = self._stage(*self._gains_about(start), start, _STAGE_WORK, _NOTICEABLE)
        for pieces in plans.pieces(self.judge.frame):
            family = plans.schedule(self.judge.frame, pieces).around(law.candidate.controller.terms)
            before, law = (
                law,
                self._stage(family, np.zeros(len(family)), law, _STAGE_WORK, _WORTHWHILE),
            )
            if not _gained(before, law):
                return

    def _track(self, start: Ranked) -> None:
        """Tune the path that a law follows, on finer pieces while that pays."""
        law = start
        for index, pieces in enumerate(plans.pieces(self.judge.frame)):
            family = plans.schedule(self.judge.frame, pieces)
            before = law
            law = self._stage(*self._path_about(family, law), law, _STAGE_WORK, _NOTICEABLE)
            if index and not _gained(before, law):
                return

    def _stage(
        self, family: Family, point: Array, start: Ranked, work: float, least_gain: float
    ) -> Ranked:
        origin = replace(start.candidate, before=start.candidate.before or start.verdict)
        merit = Merit(self.judge, family, point, self.penalty)
        law = Stage(merit, self.ledger, point, origin).run(work, least_gain)
        self.penalty = float(np.clip(merit.penalty / 30, *_PENALTIES))
        return rank(self.judge, law)

    def _gains_about(self, start: Ranked) -> tuple[Family, Array]:
        """Short formulas if one of them is about as good as a law, or else corrections to it."""
        family, terms = plans.gains(self.judge.frame, 4), start.candidate.controller.terms
        point = family.nearest(terms)
        if self._cost(family, point) < start.verdict.cost + 2 * _WORTHWHILE * abs(
            start.verdict.cost
        ):
            return family, point
        return family.around(terms), 0 * point

    def _path_about(self, schedule: Family, start: Ranked) -> tuple[Family, Array]:
        """Moderate gains about the run of a law if that does about as well, or else corrections."""
        entry = self.ledger.verify(start.candidate)
        self.ledger.end_if_good_enough()
        if entry is not None and entry.run.blow_up_time is None:
            gains = tracking.moderated(schedule.frame, self.gains, schedule.basis[0].splines)
            for base in (gains, ()):
                family = schedule.around(base)
                point = tracking.repeat(family, entry.run)
                if self._cost(family, point) < start.verdict.cost + abs(start.verdict.cost):
                    return family, point
        return schedule.around(start.candidate.controller.terms), np.zeros(len(schedule))

    def _cost(self, family: Family, point: Array) -> float:
        law = Controller(family.frame, family.terms(point))
        return rank(self.judge, Candidate(law, "")).verdict.cost


def _gained(before: Ranked, after: Ranked) -> bool:
    """Whether a finer stage may pay, after one that led from a law to another."""
    if before.verdict.violation > REPAIRABLE:
        return after.verdict.violation < before.verdict.violation / 2
    return after.verdict.cost < before.verdict.cost - _PROMISING * abs(before.verdict.cost)
