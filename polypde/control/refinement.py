"""The stages through which one law is refined."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from polypde.arrays import Array
from polypde.control import plans
from polypde.control.candidates import Ranked, rank
from polypde.control.controller import Controller
from polypde.control.family import Family
from polypde.control.judge import Judge
from polypde.control.ledger import Candidate, Ledger, Verdict
from polypde.control.rescue import rescue
from polypde.control.stage import Stage

_STAGE_WORK = 15_000
_FRAGILE_WORK = 60_000
_RESCUE_WORK = 110_000
_WORTHWHILE = 2e-3
"""The relative gain of a stage below which no finer one follows."""


def polish(judge: Judge, ledger: Ledger, start: Ranked) -> Candidate:
    """Refine a law that reaches the horizon: its gains if the aim is rest, then its schedule."""
    frame = judge.frame
    law, verdict = replace(start.candidate, before=start.verdict), start.verdict
    if plans.is_regulation(frame) and start.has_feedback:
        family, point = _gains_about(judge, start)
        law = Stage(judge, ledger, family, point, law).run(_STAGE_WORK)
        verdict = _verdict(ledger, law)
    distributed = any(control.distributed for control in frame.controls)
    for pieces in (6, 12) if distributed else (16, 32):
        family = plans.schedule(frame, pieces).around(law.controller.terms)
        law = Stage(judge, ledger, family, np.zeros(len(family)), law).run(_STAGE_WORK)
        before, verdict = verdict, _verdict(ledger, law)
        if before.admissible and not verdict.cost < before.cost - _WORTHWHILE * abs(before.cost):
            break
    return law


def save(judge: Judge, ledger: Ledger, failed: list[Ranked], seed: int) -> None:
    """From laws that all blow up, best first, find one that does not, and refine it."""
    frame = judge.frame
    family = plans.gains(frame, 3)
    if not plans.is_regulation(frame):
        family = replace(family, basis=family.basis + plans.schedule(frame, 3).basis)
    seeds = np.array([family.nearest(each.candidate.controller.terms) for each in failed[:16]])
    ledger.report("looking for a law that survives")
    point = rescue(judge, family, seeds, np.random.default_rng(seed), _RESCUE_WORK)
    if point is None:
        return
    law = Controller(frame, family.terms(point))
    ledger.pending = Candidate(law, failed[0].candidate.source, failed[0].verdict)
    refined = Stage(judge, ledger, family, point, ledger.pending).run(_FRAGILE_WORK)
    if not (plans.is_regulation(frame) and ledger.admissible):
        polish(judge, ledger, Ranked(refined, failed[0].verdict))


def _gains_about(judge: Judge, start: Ranked) -> tuple[Family, Array]:
    """The family of short formulas if one of them is as good as a law, or else corrections."""
    family, terms = plans.gains(judge.frame, 4), start.candidate.controller.terms
    point = family.nearest(terms)
    short = rank(judge, Candidate(Controller(judge.frame, family.terms(point)), "")).verdict
    if short.cost < start.verdict.cost + 0.01 * abs(start.verdict.cost):
        return family, point
    return family.around(terms), 0 * point


def _verdict(ledger: Ledger, law: Candidate) -> Verdict:
    entry = ledger.verify(law)
    return entry.verdict if entry else Verdict(1.0, math.inf, math.inf)
