"""The laws that a search starts from, ranked on cheap runs."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from polypde.control.controller import Controller
from polypde.control.family import Family
from polypde.control.feedback import Feedback
from polypde.control.fitting import fit_family, fit_open_loop
from polypde.control.frame import Frame
from polypde.control.judge import Judge, Verdict
from polypde.control.ledger import Candidate
from polypde.control.means import Means, Moments
from polypde.control.plans import is_regulation, nonlinear_powers
from polypde.control.riccati import Horizon, riccati_terms
from polypde.control.terms import Batch
from polypde.errors import ModelError, SimulationError, UnsupportedError
from polypde.problem import is_linear, jets
from polypde.simulation import Run

_logger = logging.getLogger(__name__)

_TESTS = (2, 4, 6, None)
_LEVEL = 1


@dataclass(frozen=True, eq=False)
class Ranked:
    """A candidate with its verdict on a cheap run."""

    candidate: Candidate
    verdict: Verdict

    @property
    def has_feedback(self) -> bool:
        """Whether the law reads the state."""
        return any(term.product for term in self.candidate.controller.terms)


def regulator(frame: Frame, horizon: Horizon | None = None) -> Candidate | None:
    """LQR, if the problem has such a law."""
    try:
        law = Controller(frame, riccati_terms(frame, horizon))
    except (UnsupportedError, SimulationError) as error:
        _logger.info("No LQR: %s", error)
        return None
    return Candidate(law, "LQR" if horizon is None else f"LQR of the {horizon} horizon")


def is_unsettled(frame: Frame, run: Run) -> bool:
    """Whether a run reaches the horizon while still away from the set point."""
    if run.blow_up_time is not None:
        return False
    return any(np.abs(run.states[s.name][-1] - s.rest).max() > s.radius / 30 for s in frame.states)


def is_optimal(frame: Frame, run: Run) -> bool:
    """Whether a run under LQR is the optimum: the problem is linear-quadratic where it goes."""
    problem = run.problem
    if not (run.admissible and problem.objective and is_linear(problem)):
        return False
    parts = [part for part in problem.objective.parts().values() if jets(part)]
    priced = {jet.unknown for jet in jets(*parts)}
    return all(sympy.Poly(part, *jets(part)).total_degree() <= 2 for part in parts) and all(
        control.name in priced and control.lower < values.min() <= values.max() < control.upper
        for control in frame.controls
        for values in [run.controls[control.name]]
    )


def rank(judge: Judge, candidate: Candidate) -> Ranked:
    """Run one candidate cheaply."""
    return Ranked(candidate, judge.run(candidate.controller, 1, (1,), _LEVEL).verdict(0))


def from_moments(judge: Judge, moments: Moments) -> list[Ranked]:
    """Laws of many forms, fitted with several numbers of tests, and the open-loop control."""
    frame = judge.frame
    means = Means(frame, moments)
    fitted = []
    for form in _forms(frame):
        judge.meter.check()
        family = Family.of(frame, form)
        try:
            for tests in _TESTS:
                with_tests = "" if tests is None else f" with {tests} test functions"
                source = f"{form} fitted to the moments{with_tests}"
                fitted.append(Candidate(fit_family(family, means, tests), source))
        except ModelError as error:
            _logger.debug("No fit of %s: %s", form, error)
    ranked = _rank_together(judge, fitted)
    try:
        open_loop = Candidate(fit_open_loop(frame, means), "the open-loop control of the moments")
    except ModelError as error:
        _logger.debug("No open-loop control: %s", error)
        return ranked
    return [*ranked, rank(judge, open_loop)]


def _forms(frame: Frame) -> Iterator[Feedback]:
    if not is_regulation(frame):
        for pieces in (2, 6):
            yield from (Feedback.linear(degree, feedforward=pieces) for degree in (0, 1))
        yield from map(Feedback.polynomial, (1, 2))
        return
    for stationary in (True, False):
        for degree in (0, 1, 2, 3):
            yield Feedback.linear(degree, stationary=stationary)
        for power in nonlinear_powers(frame):
            for degree in (0, 1, 2):
                yield Feedback.semilinear(degree, power, degree // 2, stationary=stationary)
    yield Feedback.polynomial(2)
    if any(control.distributed for control in frame.controls):
        yield Feedback.linear(3, stationary=True, local=False)


def _rank_together(judge: Judge, candidates: Sequence[Candidate]) -> list[Ranked]:
    if not candidates:
        return []
    batch = Batch.stack(judge.frame, [each.controller.terms for each in candidates])
    marks = judge.run(batch, len(candidates), (1,), _LEVEL)
    return [Ranked(each, marks.verdict(index)) for index, each in enumerate(candidates)]
