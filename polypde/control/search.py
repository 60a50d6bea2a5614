"""The search for the best law, and the refinement of one."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real

from polypde.control import candidates
from polypde.control.candidates import Ranked
from polypde.control.controller import Controller
from polypde.control.family import resting
from polypde.control.frame import Frame
from polypde.control.imitation import imitate
from polypde.control.implied import with_implied_bounds
from polypde.control.judge import Judge
from polypde.control.laws import as_law
from polypde.control.ledger import Candidate, GoodEnough, Ledger, Progress
from polypde.control.margin import holding_range
from polypde.control.means import Moments
from polypde.control.meter import Meter, OutOfTime
from polypde.control.origin import describe
from polypde.control.outcome import Outcome, Stop
from polypde.control.refinement import Refinement
from polypde.control.rewriting import recentred
from polypde.errors import ModelError
from polypde.problem import Problem

_NOTICEABLE = 5e-5
_VERIFIED = 3
"""How many of the best candidates may be run finely, to find one that is admissible."""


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
    """Find the best admissible law among LQR, laws fitted to moments and ``starts``, refined.

    The work is counted, so the same call gives the same law unless it is cut short. A time limit
    or Ctrl-C returns the best law so far.

    Args:
        starts: Controllers, ``{u: formula}``, candidates, or the outcomes of earlier searches.
        good_enough: A cost, in the user's sense, at which the search ends.
        refine: Whether to refine the candidates, or only to compare them.
        progress: Called often, with the present stage and the best cost so far or ``None``.
    """
    session = _Search(problem, good_enough, time_limit, seed, progress)
    given = [session.adopt(start) for start in starts if getattr(start, "candidate", start)]
    return session.conclude(lambda: session.explore(moments, given, refine=refine))


def refine(
    problem: Problem,
    law: object,
    *,
    good_enough: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Outcome:
    """Improve one controller, or one ``{u: formula}``, on the simulated cost, as `search` does."""
    session = _Search(problem, good_enough, time_limit, seed, progress)
    start = session.adopt(law)
    return session.conclude(lambda: session.improve(session.compare([start])))


class _Search:
    def __init__(
        self,
        problem: Problem,
        good_enough: float | None,
        time_limit: float | None,
        seed: int,
        progress: Progress | None,
    ) -> None:
        _check_options(good_enough, time_limit, seed)
        self._problem, self._seed = problem, int(seed)
        self._meter = Meter(time_limit)
        self._plain, narrowed = Frame.of(problem), with_implied_bounds(problem)
        self._frame = self._plain.clipped_as(narrowed)
        self._judge = Judge(self._frame, narrowed, self._meter)
        self._ledger = Ledger(problem, self._meter, good_enough, progress)
        self._lqr: Candidate | None = None

    def adopt(self, law: object) -> Candidate:
        """A candidate from what the caller gave, written about this problem's set points."""
        if isinstance(law, Outcome) and law.candidate is not None:
            return replace(law.candidate, controller=law.candidate.controller.on(self._problem))
        if isinstance(law, Candidate):
            return replace(law, controller=self.adopt(law.controller).controller)
        if not isinstance(law, Controller | Mapping):
            raise ModelError(
                f"Only a controller or {{u: formula}} has coefficients to refine, not {law!r:.60}."
            )
        checked = as_law(self._problem, law)
        assert checked is not None
        if not isinstance(checked, Controller):
            checked = imitate(self._frame, checked)
        else:
            terms = recentred(checked.terms, checked.frame, self._frame)
            checked = replace(checked, frame=self._frame, terms=terms)
        return Candidate(checked, "the law that was given")

    def explore(self, moments: Moments | None, given: list[Candidate], *, refine: bool) -> None:
        """Compare all the candidates, then refine the best."""
        regulators = self._regulators()
        self._ledger.report("fitting")
        fitted = [] if moments is None else candidates.from_moments(self._judge, moments)
        idle = Candidate(Controller(self._frame, resting(self._frame)), "constant controls")
        ranked = self.compare([*given, *regulators, idle], fitted)
        best = self._ledger.best
        if best and best.candidate in (self._lqr, *regulators):
            refine = refine and not candidates.is_optimal(self._frame, best.run)
        if refine:
            self.improve(ranked)

    def _regulators(self) -> list[Candidate]:
        """LQR, run finely, and that of the finite horizon too if the run does not come to rest."""
        self._ledger.report("LQR")
        self._lqr = candidates.regulator(self._plain)
        if self._lqr is None:
            return []
        entry = self._ledger.verify(self._lqr)
        self._ledger.end_if_good_enough()
        laws = [self._lqr]
        if self._frame != self._plain:
            clipped = Controller(self._frame, self._lqr.controller.terms)
            laws = [Candidate(clipped, "LQR, clipped to keep the bounds")]
        is_stationary = not self._lqr.controller.breakpoints
        if is_stationary and entry and candidates.is_unsettled(self._frame, entry.run):
            laws += filter(None, [candidates.regulator(self._frame, "finite")])
        return laws

    def compare(self, laws: list[Candidate], fitted: Iterable[Ranked] = ()) -> list[Ranked]:
        """Rank candidates, and run the best finely."""
        ranked = [*(candidates.rank(self._judge, law) for law in laws), *fitted]
        ranked.sort(key=lambda each: each.verdict)
        for each in ranked[:_VERIFIED]:
            if not self._ledger.may_beat(each.verdict, _NOTICEABLE):
                break
            self._ledger.verify(each.candidate)
            self._ledger.end_if_good_enough()
        return ranked

    def improve(self, ranked: list[Ranked]) -> None:
        """Refine the best of the ranked candidates."""
        gains = (self._lqr or ranked[0].candidate).controller.terms
        Refinement(self._judge, self._ledger, gains, self._seed).improve(ranked)

    def conclude(self, work: Callable[[], None]) -> Outcome:
        """Do some work, however it ends, and report the best law."""
        ledger, holds = self._ledger, None
        stopped = _attempt(work)
        self._meter.release()
        if stopped and (pending := ledger.pending):
            _attempt(lambda: ledger.verify(pending))
        best, found = ledger.best, ledger.admissible
        if found and not stopped:
            try:
                holds = holding_range(self._judge, found.candidate.controller)
            except OutOfTime:
                holds = None
            except KeyboardInterrupt:
                stopped = "interrupted"
        lqr = ledger.entries.get(self._lqr.controller) if self._lqr else None
        return Outcome(
            controller=found.candidate.controller if found else None,
            run=found.run if found else None,
            lqr_run=lqr.run if lqr else None,
            failed_run=best.run if best and not found else None,
            origin=describe(self._problem, best),
            history=tuple(ledger.history),
            amplitudes=holds,
            stopped=stopped,
            candidate=best.candidate if best else None,
        )


def _attempt(work: Callable[[], object]) -> Stop | None:
    try:
        with contextlib.suppress(GoodEnough):
            work()
    except OutOfTime:
        return "time limit"
    except KeyboardInterrupt:
        return "interrupted"
    return None


def _check_options(good_enough: object, time_limit: object, seed: object) -> None:
    if good_enough is not None and (not isinstance(good_enough, Real) or math.isnan(good_enough)):
        raise ModelError(f"good_enough must be a cost, not {good_enough!r}.")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise ModelError(f"time_limit must be a positive number of seconds, not {time_limit!r}.")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise ModelError(f"seed must be a whole number of at least 0, not {seed!r}.")
