"""The search for a proof: the answer as it is, and then answers with room in their Gram matrices."""

from __future__ import annotations

import logging

from polypde.certificate.checker.taylor import precision
from polypde.certificate.preparation.draft import Draft
from polypde.certificate.preparation.margins import Room
from polypde.certificate.proof import CertificateError, Proof
from polypde.relaxation import Relaxation, Result
from polypde.relaxation.interpolation import Interpolation

logger = logging.getLogger(__name__)

_ATTEMPTS = 3
_SAFETY = 20.0
"""The room asked for, over the room that the last answer needed."""

_LEAST_LOSS, _MOST_LOSS = 1e-7, 1e-3
"""The share of the bound that the first room may cost."""


def prepare(result: Result) -> tuple[Proof, tuple[str, ...]]:
    """A proof of about a result's bound, and notes on what it leaves out."""
    result, notes = _plain(result)
    assert result.dual is not None and result.bound is not None
    with precision():
        draft = Draft(result.skeleton)
        room = Room(Interpolation(result.skeleton), draft.frames)
        fit, size = room.fit(draft.repaired(result.dual), 0.0), 0.0
        for attempt in range(_ATTEMPTS):
            if fit.dual is not None:
                break
            if not attempt:
                whole = max(abs(result.bound), _MOST_LOSS * result.unit) / room.price
                size = min(max(_SAFETY * fit.change, _LEAST_LOSS * whole), _MOST_LOSS * whole)
            logger.info("Solving again with room %.1e; %.1e was needed", size, fit.change)
            if (dual := room.solve(size)) is None:
                size /= _SAFETY**2
            else:
                fit = room.fit(draft.repaired(dual), size)
                size = _SAFETY * fit.change
        if fit.dual is None:
            raise CertificateError(
                "This bound cannot be certified: its sums of squares have no room to absorb the "
                "solver's residual on the unbounded variables. Give every state and control "
                "bounds, or try a lower degree or fewer cells."
            )
        return draft.proof(fit.dual, fit.margins), notes


def _plain(result: Result) -> tuple[Result, tuple[str, ...]]:
    """The result of the reduced relaxation with no envelopes, which is all the checker knows."""
    skeleton, notes = result.skeleton, []
    if skeleton.localisers.restrictions:
        notes.append("Envelopes are not proved, so it was solved without them, and may be weaker.")
    if not skeleton.plan.form.reductions:
        notes.append("It was solved again with the reductions.")
    if notes:
        degrees, grid = skeleton.plan.degrees, skeleton.grid
        result = Relaxation(result.problem, degree=degrees, cells=grid).solve()
        if result.bound is None:
            raise CertificateError(
                "Only the reduced relaxation without envelopes can be certified, and here it gives "
                f"no bound: it is {result.status}. Tighten the bounds, or try another degree."
            )
    return result, tuple(notes)
