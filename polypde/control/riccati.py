"""The Riccati law as terms."""

from __future__ import annotations

from typing import Literal

import numpy as np

from polypde.arrays import Array
from polypde.control.frame import Frame
from polypde.control.terms import Splines, Term, merge
from polypde.simulation import regulator

_ROUNDING = 1e-9
"""Coefficients worth less than this share of a control's size are dropped."""

Horizon = Literal["finite", "infinite"]


def riccati_terms(
    frame: Frame, horizon: Horizon | None = None, degree: int = 24
) -> tuple[Term, ...]:
    """The law of `regulator`, rewritten about the set points."""
    assert frame.problem is not None
    law = regulator(frame.problem, horizon=horizon, degree=degree)
    splines = Splines(tuple(law.times.tolist()), 1) if len(law.times) > 1 else Splines()
    terms = []
    for control in frame.controls:
        known = law.feedforward.get(control.name, np.zeros(len(law.times)))
        offsets = [Term(control.name, (), False, splines, known.reshape(1, len(splines), -1, 1))]
        for state in frame.states:
            if (control.name, state.name) not in law.gains:
                continue
            gain = law.gains[control.name, state.name]
            gain = gain.reshape(1, len(splines), gain.shape[1] if control.distributed else 1, -1)
            length = frame.length if state.distributed else 1.0
            offsets.append(offsets[0].having(gain[..., :1] * length * state.rest))
            gain = _trimmed(gain, control.radius / (state.radius * length))
            terms.append(Term(control.name, ((state.name, 1),), state.distributed, splines, gain))
        terms += [
            term.having(_trimmed(term.coefficients, control.radius)) for term in merge(offsets)
        ]
    return merge(terms)


def _trimmed(coefficients: Array, size: float) -> Array:
    """A series without the polynomials at its end that are only rounding."""
    matters = np.abs(coefficients) > _ROUNDING * size
    if not matters.any():
        return np.zeros_like(coefficients)
    rows, columns = (indices.max() + 1 for indices in matters.nonzero()[2:])
    return coefficients[:, :, :rows, :columns]
