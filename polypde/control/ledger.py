"""The record of a search: the laws that fine runs have confirmed."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

from polypde.control.controller import Controller
from polypde.control.judge import Verdict
from polypde.control.meter import Meter
from polypde.errors import SimulationError
from polypde.problem import Problem
from polypde.simulation import Run, simulate

_logger = logging.getLogger(__name__)

REPAIRABLE = 1e-3
"""A violation that may be an error of the cheap run, or that a back-off removes."""

Progress = Callable[[str, float | None], None]


class GoodEnough(Exception):
    """A law has reached the cost that was asked for."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """A law, and where it came from.

    Attributes:
        source: A phrase that names the law from which it started.
        before: What became of that law, if this one is refined from it.
    """

    controller: Controller
    source: str
    before: Verdict | None = None


@dataclass(frozen=True, eq=False)
class Entry:
    """A candidate with its fine run."""

    candidate: Candidate
    run: Run
    verdict: Verdict


class Ledger:
    """Runs candidates finely, and keeps the best.

    Attributes:
        pending: The law that is being refined, to be run if the search is cut short.
        goal: The cost, to be minimised, at which `GoodEnough` is raised.
    """

    def __init__(
        self, problem: Problem, meter: Meter, good_enough: float | None, progress: Progress | None
    ) -> None:
        self._problem, self._meter, self._progress = problem, meter, progress
        self.goal = -math.inf if good_enough is None else problem.sign * good_enough
        if problem.objective is None:
            self.goal = math.inf
        self.best: Entry | None = None
        self.pending: Candidate | None = None
        self.history: list[tuple[float, float]] = []
        self.entries: dict[Controller, Entry | None] = {}

    @property
    def admissible(self) -> Entry | None:
        """The best entry, if it is admissible."""
        return self.best if self.best and self.best.verdict.admissible else None

    def report(self, stage: str) -> None:
        """Tell the caller what is going on."""
        if self._progress is not None:
            self._progress(stage, self.admissible.run.cost if self.admissible else None)

    def verify(self, candidate: Candidate) -> Entry | None:
        """Run a law finely, once; ``None`` if the simulator cannot follow it."""
        law = candidate.controller
        if law in self.entries:
            return self.entries[law]
        started = self._meter.seconds
        try:
            run = simulate(self._problem, self._meter.watch(law))
        except SimulationError as error:
            _logger.info("No run of %s: %s", candidate.source, error)
            self.entries[law] = None
            return None
        self._meter.expect(self._meter.seconds - started)
        entry = self.entries[law] = Entry(candidate, run, self._verdict(run))
        _logger.info(
            "%s%s: %s", candidate.source, ", refined" * bool(candidate.before), entry.verdict
        )
        if self.best is None or entry.verdict < self.best.verdict:
            self.best = entry
            if run.admissible and run.cost is not None:
                self.history.append((self._meter.seconds, run.cost))
        self.report("verifying")
        return entry

    def may_beat(self, verdict: Verdict, least_gain: float) -> bool:
        """Whether a verdict from a cheap run promises a relative gain over the best law."""
        if self.best is None:
            return True
        best = self.best.verdict
        if not best.admissible:
            return verdict < best
        enough = max(best.cost - least_gain * abs(best.cost), self.goal)
        return verdict.violation < REPAIRABLE and verdict.cost < enough

    def end_if_good_enough(self) -> None:
        """Raise `GoodEnough` if the best law is."""
        if self.admissible and self.admissible.verdict.cost <= self.goal:
            raise GoodEnough

    def _verdict(self, run: Run) -> Verdict:
        if run.blow_up_time is not None:
            start, end = map(float, self._problem.time)
            return Verdict((end - run.blow_up_time) / (end - start), math.inf, math.inf)
        violation = max((each.relative for each in run.violations), default=0.0)
        return Verdict(0.0, violation, self._problem.sign * (run.cost or 0.0))
