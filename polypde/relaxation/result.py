"""What a solved relaxation gives, and whether it gives a bound."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polypde.problem import Problem
from polypde.relaxation.bound import appraise
from polypde.relaxation.interpolation import Dual, Interpolation
from polypde.relaxation.moments import Moments
from polypde.relaxation.skeleton import Skeleton
from polypde.sdp import Answer, Status

_DOUBT = 1e-2
"""No bound is given if the part of the residual that is only estimated is this share of it."""

_NEGLIGIBLE = 1e-5
"""A value below this share of the objective's own size counts as zero."""


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a solve. Values are in the user's units and sense.

    Attributes:
        bound: The SOS side's value less its residual; ``None`` if there is no trustworthy one.
        value: The objective at the solved moments. It is not a bound.
        gap: The solver's relative duality gap.
        unit: The size of the objective's coefficients, in scaled variables.
    """

    skeleton: Skeleton
    status: Status
    bound: float | None = None
    value: float | None = None
    moments: Moments | None = None
    dual: Dual | None = None
    gap: float = float("nan")
    iterations: int = 0
    unit: float = 1.0

    @property
    def problem(self) -> Problem:
        """The problem that was relaxed."""
        return self.skeleton.plan.form.problem

    @property
    def description(self) -> str:
        """The degrees and the cells, in words."""
        skeleton = self.skeleton
        envelopes = ", with envelopes" if skeleton.localisers.restrictions else ""
        return f"{skeleton.plan.degrees}, {skeleton.grid}{envelopes}"


def judged(interpolation: Interpolation, answer: Answer) -> Result:
    """Check a solver's answer, and say no more than it proves."""
    skeleton, unit = interpolation.skeleton, interpolation.unit
    arrays = (*answer.weights, *answer.multipliers, *(g for grams in answer.grams for g in grams))
    if answer.status == "unbounded":
        return Result(skeleton, "unbounded", iterations=answer.iterations)
    if answer.status == "failed" or not all(np.isfinite(array).all() for array in arrays):
        return Result(skeleton, "failed", iterations=answer.iterations)
    dual = interpolation.dual(answer)
    if answer.status == "infeasible":
        status: Status = "infeasible" if appraise(skeleton, dual, None).bound > 0 else "failed"
        return Result(skeleton, status, dual=dual, iterations=answer.iterations)
    solved = interpolation.moments(answer)
    appraisal, sign = appraise(skeleton, dual, solved), skeleton.plan.form.problem.sign
    size = max(abs(appraisal.value), _NEGLIGIBLE * unit)
    trusted = appraisal.estimated <= _DOUBT * size
    program = interpolation.program
    pairs = zip(program.cones, answer.weights, strict=True)
    value = unit * (program.offset + sum(float(cone.cost @ weights) for cone, weights in pairs))
    return Result(
        skeleton,
        "stalled" if answer.status == "optimal" and not trusted else answer.status,
        sign * appraisal.bound if trusted else None,
        sign * value,
        Moments(skeleton.plan, skeleton.grid, skeleton.shapes, solved),
        dual,
        answer.gap,
        answer.iterations,
        unit,
    )
