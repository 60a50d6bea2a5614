"""How far a point is from optimal, by one measure for every solver."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from polypde.sdp.program import Answer, Program

# No gap is small relative to an optimum of zero. A value counts as zero once it is within the
# tolerance of zero on this scale, a share of the cost's largest entry.
ZERO_SCALE = 1e-3


def cost_unit(program: Program) -> float:
    """Return the cost's largest entry, or 1 if there is no cost."""
    return max((float(np.abs(cone.cost).max()) for cone in program.cones), default=0.0) or 1.0


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """The values of the two sides at a point, and what is wrong with each.

    Attributes:
        upper: The moment side's value.
        lower: The SOS side's value.
        products: Σ ⟨X, S⟩ over the blocks, X being the moment matrix.
        charge: What the SOS side's residual could be worth: Σ max|residual| ‖w‖₁ over the cones.
        violation: The moment side's residual, relative to the right side.
        unit: The cost's largest entry.
    """

    upper: float
    lower: float
    products: float
    charge: float
    violation: float
    unit: float

    def relative(self, error: float) -> float:
        """Return an error in the objective, relative to the objective."""
        value = max(abs(self.upper), abs(self.lower))
        from_zero = (error + value) / (ZERO_SCALE * self.unit)
        return min(error / value, from_zero) if value else from_zero

    @property
    def gap(self) -> float:
        """The relative duality gap."""
        return self.relative(max(abs(self.upper - self.lower), self.products))

    @property
    def residual(self) -> float:
        """The larger relative residual of the two sides."""
        return max(self.relative(self.charge), self.violation)

    @property
    def error(self) -> float:
        """The number that the tolerance is for."""
        return max(self.gap, self.residual)


def measure(program: Program, answer: Answer) -> Accuracy:
    """Work out the accuracy of an answer from the program's data."""
    slacks = [cone.cost.astype(float) for cone in program.cones]
    lower, violation, size = program.offset, 0.0, 1.0
    for rows, multipliers in zip(program.rows, answer.multipliers, strict=True):
        miss = rows.right_side.astype(float)
        for index, matrix in rows.terms.items():
            miss -= matrix @ answer.weights[index]
            slacks[index] -= multipliers @ matrix
        lower += float(rows.right_side @ multipliers)
        violation = max(violation, np.abs(miss).max(initial=0))
        size = max(size, np.abs(rows.right_side).max(initial=0))
    upper, products, charge = program.offset, 0.0, 0.0
    for cone, weights, grams, slack in zip(
        program.cones, answer.weights, answer.grams, slacks, strict=True
    ):
        squares = sum(
            block.factor * np.vecdot(block.basis @ gram, block.basis)
            for block, gram in zip(cone.blocks, grams, strict=True)
        )
        upper += float(cone.cost @ weights)
        products += np.dot(squares, weights)
        charge += np.abs(slack - squares).max() * np.abs(weights).sum()
    return Accuracy(
        upper=float(upper),
        lower=float(lower),
        products=float(products),
        charge=float(charge),
        violation=float(violation / size),
        unit=cost_unit(program),
    )


def graded(program: Program, answer: Answer, tolerance: float) -> Answer:
    """Fill in an answer's gap and residual, and call it optimal only if they are."""
    if answer.status in ("infeasible", "unbounded", "failed"):
        return answer
    accuracy = measure(program, answer)
    if not np.isfinite(accuracy.gap + accuracy.residual):
        return replace(answer, status="failed")
    if accuracy.error <= tolerance:
        answer = replace(answer, status="optimal")
    elif answer.status == "optimal":
        answer = replace(answer, status="stalled")
    return replace(answer, gap=accuracy.gap, residual=accuracy.residual)
