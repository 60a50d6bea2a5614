"""The main job: bound, search for a law, and tighten until the two meet."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from polypde.control import Candidate, Controller, Outcome, search
from polypde.design import checks
from polypde.design.clock import Clock
from polypde.design.design import Design, Milestone, Stop
from polypde.design.progress import Bar
from polypde.design.tightening import Tightening
from polypde.errors import ModelError
from polypde.problem import Problem
from polypde.problem.options import read_integer, read_optional
from polypde.relaxation import Moments
from polypde.sdp import Solver
from polypde.simulation import Run, simulate
from polypde.solution import Solution, reconstruct

DEFAULT_GAP = 5e-3

_DEFAULT_EFFORT = 30.0
"""The work spent on bounds when neither a gap nor a time limit is given; see `Tightening`."""

_CEILING_MARGIN = 1e-2
"""The optimum is taken to beat the best simulated cost plus its error and this share of it."""

_SEARCH_SHARE = 0.6
"""The share of the remaining time that the first search for a law may take."""


def design(
    problem: Problem,
    *,
    gap: float | None = None,
    time_limit: float | None = None,
    solver: str | Solver = "native",
    seed: int = 0,
    progress: bool | None = None,
) -> Design:
    """See `Model.design`."""
    if problem.objective is None:
        raise ModelError("design() needs an objective. Call model.minimize(...) first.")
    gap, time_limit = read_optional("gap", gap), read_optional("time_limit", time_limit)
    seed = read_integer("seed", seed, 0)
    effort = _DEFAULT_EFFORT if gap is None and time_limit is None else math.inf
    with Bar(progress) as bar:
        clock = Clock(time_limit)
        target = gap or DEFAULT_GAP
        tolerance = min(max(target / 100, 1e-7), 1e-4)
        bounds = Tightening(problem, clock, bar, solver=solver, effort=effort, tolerance=tolerance)
        job = _Job(problem, bounds, clock, bar, target, seed)
        try:
            stopped = job.work()
        except KeyboardInterrupt:
            stopped = "interrupted"
    return job.design(stopped)


def _open_loop(moments: Moments | None) -> Iterator[Candidate]:
    """The controls that the moment matrices hold, if they hold them all."""
    if moments is not None:
        found = reconstruct(moments)
        if len(found.controls) == len(found.problem.controls):
            law = Controller.open_loop(found.problem, found.times, found.controls)
            yield Candidate(law, "the open-loop control reconstructed from the moment matrices")


class _Job:
    """The best bound and the best law so far."""

    def __init__(
        self, problem: Problem, bounds: Tightening, clock: Clock, bar: Bar, target: float, seed: int
    ) -> None:
        self.problem, self.bounds, self.clock, self.bar = problem, bounds, clock, bar
        self.target, self.seed = target, seed
        self.outcome: Outcome | None = None
        self.run: Run | None = None
        self.history: list[Milestone] = []

    @property
    def bound(self) -> float | None:
        return None if self.bounds.best is None else self.bounds.best.bound

    @property
    def cost(self) -> float | None:
        return self.run.cost if self.run is not None and self.run.admissible else None

    @property
    def excess(self) -> float:
        """By how much the bound and the cost are further apart than was asked."""
        if self.bound is None or self.cost is None or self.bounds.best is None:
            return math.inf
        size = checks.size_of_cost(self.run) or 1e-4 * self.bounds.best.unit
        return self.problem.sign * (self.cost - self.bound) - self.target * size

    def work(self) -> Stop:
        self._tighten()
        self._search(refine=False, share=_SEARCH_SHARE)
        if self.excess <= self.bounds.promise:  # The law may be good enough as it is.
            self._tighten()
        self._search(refine=True, share=_SEARCH_SHARE)
        searched = self.bounds.best
        while self.excess > 0 and self.bounds.halt is None:
            self._tighten()
        if self.bounds.best is not searched:
            self._search(refine=False, share=0.9)
        if self._infeasible():
            return "infeasible"
        return "gap" if self.excess <= 0 else self.bounds.halt or "stalled"

    def design(self, stopped: Stop) -> Design:
        best, outcome = self.bounds.best, self.outcome
        if best is not None and self.run is not None:
            checks.cross_check(best, self.run)
            if checks.is_beaten(best, self.run):
                best = replace(best, bound=self.run.cost)
        solution = None if best is None else Solution(best)
        advice = () if solution is None or stopped == "gap" else solution.notes
        return Design(
            problem=self.problem,
            solution=solution,
            controller=None if outcome is None else outcome.controller,
            run=self.run,
            lqr_run=None if outcome is None else outcome.lqr_run,
            origin="" if outcome is None else outcome.origin,
            amplitudes=None if outcome is None else outcome.amplitudes,
            stopped=stopped,
            notes=(*advice, *self._notes(stopped)),
            history=tuple(self.history),
            seconds=self.clock.seconds,
        )

    def _infeasible(self) -> bool:
        return self.bounds.best is not None and self.bounds.best.status == "infeasible"

    def _tighten(self) -> None:
        if self.excess <= 0 or self.bounds.halt is not None:
            return
        if self.cost is not None and self.run is not None:
            margin = self.run.cost_error + _CEILING_MARGIN * abs(self.cost)
            self.bounds.attained = self.cost + self.problem.sign * margin
        self.bounds.step(self.excess)
        self.history.append(Milestone(self.clock.seconds, self.bound, self.cost))

    def _search(self, *, refine: bool, share: float) -> None:
        if self.excess <= 0 or self._infeasible() or not self.clock.allows(0):
            return
        if not self.problem.controls:
            self.run = self.run or simulate(self.problem)
            self.history.append(Milestone(self.clock.seconds, self.bound, self.cost))
            return
        started, best = self.clock.seconds, self.bounds.best
        moments = None if best is None else best.moments
        outcome = search(
            self.problem,
            moments,
            starts=[*filter(None, [self.outcome]), *_open_loop(moments)],
            good_enough=self._good_enough(),
            refine=refine,
            time_limit=self.clock.left(share),
            seed=self.seed,
            progress=lambda stage, _: self.bar.show(stage),
        )
        # Of two searches that fail, the one that refines comes closer.
        if self.outcome is None or self._improves(outcome.cost) or (refine and self.cost is None):
            found = [(at, cost) for at, cost in outcome.history if self._improves(cost)]
            self.history += [Milestone(started + at, self.bound, cost) for at, cost in found]
            self.outcome, self.run = outcome, outcome.run
        if outcome.stopped == "interrupted":
            raise KeyboardInterrupt

    def _good_enough(self) -> float | None:
        """A cost that is within the target of the bound."""
        if self.bound is None:
            return None
        return self.bound + self.problem.sign * abs(self.bound) * self.target / (1 + self.target)

    def _improves(self, cost: float | None) -> bool:
        if cost is None or self.cost is None:
            return cost is not None
        return self.problem.sign * (cost - self.cost) < 0

    def _notes(self, stopped: Stop) -> Iterator[str]:
        if stopped == "infeasible":
            return
        if self.cost is None:
            if stopped in ("interrupted", "time limit") and self.problem.controls:
                yield "No admissible law was found in the time allowed, so there is no gap."
            else:
                failed = self.run if self.outcome is None else self.outcome.failed_run
                yield from checks.no_law_notes(self.problem, failed)
        elif self.bound is not None and self.run is not None:
            difference = self.problem.sign * (self.cost - self.bound)
            size = checks.size_of_cost(self.run)
            if size and difference < -self.run.cost_error:
                yield checks.LEANING_NOTE
            elif size and self.excess > 0:
                yield checks.open_gap_note(self.problem, self.run, difference / size, stopped)
