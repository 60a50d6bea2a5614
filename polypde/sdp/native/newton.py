"""The Newton equations of one iteration.

With B the map from weights to scaled moment matrices, they are

    A Δw = r,    Aᵀ Δλ + Bᵀ ΔS = s,    ΔX + ΔS = T,    ΔX = B Δw − padding.

The factors solve the first to rounding, and the last two hold by construction. What they leave
of the second would cost the bound, and is removed by the generalised conjugate residual method.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native.factors import Factors
from polypde.sdp.native.point import Direction, Point
from polypde.sdp.native.private import Partition

ALLOWANCE = 0.02  # the share of the gap that a direction's error may be worth
REFINEMENTS = 5
HEADWAY = 0.7  # refining ends when a step leaves more than this share of the error

Correction = tuple[Direction, Array]  # and what it takes off the residual


class Newton:
    """The factorised equations at one point."""

    def __init__(self, point: Point, partition: Partition) -> None:
        self.point, self.scaling, self.layout = point, point.scaling, point.scaling.layout
        self.factors = Factors.of(point.scaling, partition)

    def affine(self, multiple: float = 1) -> Direction:
        """Return, unrefined, the direction that removes both residuals with T = −multiple · Λ."""
        point = self.point
        pull = -multiple * point.squares - point.sos_residual
        if point.padding_share:
            pull += self.scaling.polynomial(point.padding)
        return self._direction(self.factors, pull, -multiple * self.scaling.diagonal(), 1.0)

    def towards(self, target: Array, *, moment_share: float, sos_share: float) -> Direction:
        """Return the direction to T that removes a share of each side's residual."""
        wanted = sos_share * self.point.sos_residual
        pull = self.scaling.polynomial(target + moment_share * self.point.padding) - wanted
        direction = self._direction(self.factors, pull, target, moment_share)
        return self._refined(direction, wanted - self._polynomial(direction))

    @cached_property
    def _sharpened(self) -> Factors:
        return self.factors.sharpened()

    def _direction(
        self, factors: Factors, pull: Array, target: Array | float, share: float
    ) -> Direction:
        """Solve H Δw − Aᵀ Δλ = pull, removing a share of the moment side's residual."""
        weights, multipliers = factors.solve(share * self.point.row_residual, pull)
        moments = self.scaling.matrices(weights)
        if self.point.padding_share:
            moments -= share * self.point.padding
        return Direction(weights, multipliers, moments, target - moments, share)

    def _polynomial(self, direction: Direction) -> Array:
        """Return Aᵀ Δλ + Bᵀ ΔS."""
        squares = self.scaling.polynomial(direction.grams)
        return self.layout.equations.combination(direction.multipliers) + squares

    def _refined(self, direction: Direction, residual: Array) -> Direction:
        """Shrink the residual until it is worth little, with sharper factors after one step."""
        point, stages, before = self.point, [self.factors], np.inf
        earlier: list[Correction] = []
        for count in range(REFINEMENTS):
            error = point.worth(residual)
            if error <= ALLOWANCE * point.accuracy.products or error > HEADWAY * before:
                break
            if count == 1:
                stages.insert(0, self._sharpened)
            change, effect = self._orthogonal(self._correction(stages, residual), earlier)
            earlier.append((change, effect))
            length = self._inner(effect, residual)
            direction, residual = direction.plus(length, change), residual - length * effect
            before = error if count else np.inf
        return direction

    def _correction(self, stages: list[Factors], residual: Array) -> Correction:
        """Solve for a residual with each of the factors in turn.

        Sharpened factors take long strides, whose rounding the plain ones then clear up.
        """
        change = self._direction(stages[0], -residual, 0.0, 0.0)
        for factors in stages[1:]:
            rest = self._polynomial(change) - residual
            change = change.plus(1, self._direction(factors, rest, 0.0, 0.0))
        return change, self._polynomial(change)

    def _orthogonal(self, correction: Correction, earlier: list[Correction]) -> Correction:
        """Make a correction's effect orthonormal to the earlier ones."""
        change, effect = correction
        for other_change, other_effect in earlier:
            overlap = self._inner(other_effect, effect)
            change, effect = change.plus(-overlap, other_change), effect - overlap * other_effect
        length = self._inner(effect, effect) ** 0.5 or 1.0
        return change.times(1 / length), effect / length

    def _inner(self, first: Array, second: Array) -> float:
        """Return the inner product of residuals that weighs each cone by what it can cost."""
        return float((first * self.point.masses) @ (second * self.point.masses))
