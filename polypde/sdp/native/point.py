"""An iterate of the interior-point method."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from polypde.arrays import Array
from polypde.sdp.accuracy import Accuracy
from polypde.sdp.native.blocks import ScaledStack
from polypde.sdp.native.layout import Layout, Stack
from polypde.sdp.native.scaling import Scaling
from polypde.sdp.native.workers import Workers
from polypde.sdp.program import Answer, Status

FIRST_PRODUCT = 1e-2  # X S at the start, as a share of the cost's largest entry


@dataclass(frozen=True, eq=False)
class Direction:
    """Δw, Δλ, the scaled ΔX and ΔS, and the share of the moment side's residual that it removes."""

    weights: Array
    multipliers: Array
    moments: Array
    grams: Array
    share: float

    def times(self, length: float) -> Direction:
        """Return a multiple of it."""
        return Direction(*(length * part for part in vars(self).values()))

    def plus(self, length: float, other: Direction) -> Direction:
        """Return it plus a multiple of another."""
        parts = zip(vars(self).values(), vars(other).values(), strict=True)
        return Direction(*(mine + length * theirs for mine, theirs in parts))


@dataclass(frozen=True, eq=False)
class Point:
    """Weights, multipliers, and positive definite matrices for both sides.

    Where the first weights leave a block indefinite, its moment matrix is Pᵀ diag(g w + θ e) P.
    The padding θ e is a residual like the others, and shrinks with theirs.

    Attributes:
        paddings: e, for each stack that needs one.
        padding_share: θ.
        slack: κ in the homogeneous embedding, or zero once the method has left it.
    """

    scaling: Scaling
    weights: Array
    multipliers: Array
    paddings: dict[Stack, Array]
    padding_share: float
    slack: float

    @classmethod
    def first(cls, layout: Layout, workers: Workers) -> Point:
        """Return a perfectly centred point at the cones' reference measures."""
        weights = np.concatenate(
            [
                np.full(len(cone.cost), 1 / len(cone.cost)) if cone.start is None else cone.start
                for cone in layout.program.cones
            ],
            dtype=float,
        )
        product = FIRST_PRODUCT * layout.unit
        paddings: dict[Stack, Array] = {}

        def centred(stack: Stack, density: Array) -> ScaledStack:
            try:
                return ScaledStack.centred(stack, density, product)
            except np.linalg.LinAlgError:
                positive = (np.abs(stack.factor) + 1) / density.shape[1]
                paddings[stack] = positive - density
                return ScaledStack.centred(stack, positive, product)

        batches = [
            [centred(stack, stack.factor * weights[batch.points]) for stack in batch.stacks]
            for batch in layout.batches
        ]
        scaling = Scaling(layout, workers, batches)
        return cls(
            scaling,
            weights,
            np.zeros_like(layout.right_side),
            paddings,
            float(bool(paddings)),
            product,
        )

    @cached_property
    def row_residual(self) -> Array:
        """The right side less A w."""
        layout = self.scaling.layout
        return layout.right_side - layout.equations.values(self.weights)

    @cached_property
    def squares(self) -> Array:
        """The values of its sum of squares."""
        return self.scaling.squares()

    @cached_property
    def sos_residual(self) -> Array:
        """The cost less Aᵀ λ and the sum of squares."""
        layout = self.scaling.layout
        return layout.cost - layout.equations.combination(self.multipliers) - self.squares

    @cached_property
    def padding(self) -> Array:
        """The scaled moment matrices less B w."""
        if not self.padding_share:
            return np.zeros(self.scaling.layout.entry_count)
        return self.padding_share * self.scaling.entries(
            lambda _, s: s.matrices(self.paddings.get(s.stack, np.zeros_like(s.stack.factor)))
        )

    @cached_property
    def masses(self) -> Array:
        """At each point, ‖w‖₁ over its cone."""
        cones = [self.weights[span] for span in self.scaling.layout.cone_spans]
        return np.repeat([np.abs(cone).sum() for cone in cones], [len(cone) for cone in cones])

    def worth(self, residual: Array) -> float:
        """Return what a residual of the SOS side could be worth: Σ max|residual| ‖w‖₁."""
        starts = [span.start for span in self.scaling.layout.cone_spans]
        return float(np.maximum.reduceat(np.abs(residual) * self.masses, starts).sum())

    @cached_property
    def accuracy(self) -> Accuracy:
        """How far it is from optimal."""
        layout = self.scaling.layout
        size = np.abs(layout.right_side).max(initial=1)
        return Accuracy(
            upper=float(layout.program.offset + layout.cost @ self.weights),
            lower=float(layout.program.offset + layout.right_side @ self.multipliers),
            products=float(self.scaling.spectrum @ self.scaling.spectrum),
            charge=self.worth(self.sos_residual),
            violation=float(np.abs(self.row_residual).max(initial=self.padding_share) / size),
            unit=layout.unit,
        )

    def moved(self, direction: Direction, moment_step: float, sos_step: float) -> Point:
        """Return the point after a step on each side."""
        return Point(
            self.scaling.moved(moment_step * direction.moments, sos_step * direction.grams),
            self.weights + moment_step * direction.weights,
            self.multipliers + sos_step * direction.multipliers,
            self.paddings,
            self.padding_share * (1 - moment_step * direction.share),
            self.slack,
        )

    def answer(self, status: Status, iterations: int) -> Answer:
        """Return the point in the program's own terms."""
        layout = self.scaling.layout
        grams = {}
        for batch, stacks in zip(layout.batches, self.scaling.batches, strict=True):
            for scaled in stacks:
                roots = scaled.transform * np.sqrt(scaled.spectrum[:, None])
                for cone, root in zip(batch.cones, roots, strict=True):
                    grams[cone, scaled.stack.position] = root @ root.T
        ordered = (grams[place] for place in sorted(grams))
        return layout.answer(status, self.weights, self.multipliers, ordered, iterations)
