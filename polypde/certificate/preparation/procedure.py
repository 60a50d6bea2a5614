"""The search for a proof: the answer as it is, and then answers with room for the residual."""

from __future__ import annotations

import logging
from dataclasses import replace

from polypde.certificate.checker.taylor import precision
from polypde.certificate.preparation.draft import Draft
from polypde.certificate.preparation.margins import Room
from polypde.certificate.proof import CertificateError, Proof
from polypde.relaxation import Degrees, Relaxation, Result
from polypde.relaxation.defaults import default_degrees
from polypde.relaxation.interpolation import Interpolation

logger = logging.getLogger(__name__)

_ATTEMPTS = 2
_SAFETY = 10.0
"""The room asked for, over the room that the last answer needed."""

_LEAST_LOSS, _MOST_LOSS = 1e-7, 1e-3
"""The share of the bound that the first room may cost."""


def prepare(result: Result) -> tuple[Proof, tuple[str, ...]]:
    """A proof of about a result's bound, and notes on how its relaxation differs."""
    skeleton, notes = result.skeleton, []
    degrees = skeleton.plan.degrees
    if skeleton.localisers.restrictions:
        notes.append("Envelopes are not proved: it was solved without them, and may be weaker.")
    if not skeleton.plan.form.reductions:
        notes.append("It was solved again with the reductions.")
    if notes:
        result = _solved_again(result, degrees)
    try:
        return _proof(result), tuple(notes)
    except CertificateError:
        # High powers of the unknowns tend to force zeros on the Gram matrices, and leave no room.
        usual = default_degrees(result.skeleton.plan.form).joint
        unknowns = {name: min(degree, usual) for name, degree in degrees.unknowns.items()}
        if (other := replace(degrees, unknowns=unknowns, total=None)) == degrees:
            raise
    notes.append(f"With {degrees} no proof was found, so it was solved again with {other}.")
    return _proof(_solved_again(result, other)), tuple(notes)


def _solved_again(result: Result, degrees: Degrees) -> Result:
    """The reduced relaxation with no envelopes, which is all that the checker knows."""
    result = Relaxation(result.problem, degree=degrees, cells=result.skeleton.grid).solve()
    if result.bound is None:
        raise CertificateError(
            f"This bound cannot be certified: that takes the reduced relaxation with {degrees} and "
            "no envelopes, which gives no bound. Tighten the state bounds, or try another degree."
        )
    return result


def _proof(result: Result) -> Proof:
    assert result.dual is not None and result.bound is not None
    with precision():
        draft = Draft(result.skeleton)
        interpolation = Interpolation(result.skeleton)
        room = Room(interpolation, draft.frames)
        fit = room.fit(draft.repaired(result.dual), 0.0)
        if fit.dual is not None:
            return draft.proof(fit.dual, fit.margins)
        whole = max(abs(result.bound), _MOST_LOSS * result.unit) / room.price
        size = min(max(_SAFETY * fit.change, _LEAST_LOSS * whole), _MOST_LOSS * whole)
        for _ in range(_ATTEMPTS):
            logger.info("Solving again with room %.1e; %.1e was needed", size, fit.change)
            if (dual := room.solve(size)) is None:
                size /= _SAFETY
                continue
            fit = room.fit(draft.repaired(dual), size)
            if fit.dual is not None:
                return draft.proof(fit.dual, fit.margins)
            size = _SAFETY * fit.change
    raise CertificateError(
        "This bound cannot be certified: its sums of squares have no room for the solver's "
        "residual on the unbounded variables. Give every state and control both bounds, write "
        "the data that multiplies them as polynomials, or try another degree or fewer cells."
    )
