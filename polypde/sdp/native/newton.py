"""The Newton equations of one iteration.

With B the map from weights to scaled moment matrices, they are

    A Δw = r,    Aᵀ Δλ + Bᵀ ΔS = s,    ΔX + ΔS = T,    ΔX = B Δw − padding.

The last two hold by construction. What the factorisation leaves of the first two is removed by the
generalised conjugate residual method, which works with B itself and so is not limited by the
rounding in Bᵀ B.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array
from polypde.sdp.native.factors import Factors
from polypde.sdp.native.point import Direction, Point
from polypde.sdp.native.private import Partition

REFINEMENTS = 10
NEGLIGIBLE = 0.02


@dataclass(frozen=True, eq=False)
class _Correction:
    """A change of direction, and what it takes off the residual, which has length 1."""

    direction: Direction
    effect: Array


class Newton:
    """The factorised equations at one point."""

    def __init__(self, point: Point, partition: Partition) -> None:
        self.point, self.scaling, self.layout = point, point.scaling, point.scaling.layout
        self.factors = Factors(point.scaling, partition)
        # An error in a row is worth that times a multiplier, as one at a point is times a weight.
        self.row_scale = np.abs(point.multipliers).max(initial=self.layout.unit)

    def affine(self, power: float = 1) -> Direction:
        """Return the direction that removes the residuals, with T = −power · Λ. It is not refined."""
        point = self.point
        if point.padding_share:
            return self.towards(-power * self.scaling.diagonal(), 1, 1, np.inf)
        weights, multipliers = self.factors.solve(
            point.row_residual, -power * point.squares - point.sos_residual
        )
        moments = self.scaling.matrices(weights)
        return Direction(weights, multipliers, moments, -power * self.scaling.diagonal() - moments)

    def towards(
        self, target: Array, moment_share: float, sos_share: float, allowance: float
    ) -> Direction:
        """Return the direction to T that removes a share of each side's residual.

        Args:
            allowance: What the errors in its equations may be worth in the objective.
        """
        rows, points = moment_share * self.point.row_residual, sos_share * self.point.sos_residual
        padding = moment_share * self.point.padding
        weights, multipliers = self.factors.solve(
            rows, self.scaling.polynomial(target + padding) - points
        )
        moments = self.scaling.matrices(weights) - padding
        direction = Direction(weights, multipliers, moments, target - moments, moment_share)
        if allowance == np.inf:
            return direction
        residual = np.concatenate([self.row_scale * rows, points]) - self._left_sides(direction)
        return self._refined(direction, residual, allowance)

    def _left_sides(self, direction: Direction) -> Array:
        """Return A Δw, scaled, and Aᵀ Δλ + Bᵀ ΔS, end to end."""
        rows = self.row_scale * self.layout.equations.values(direction.weights)
        squares = self.scaling.polynomial(direction.grams)
        return np.concatenate([rows, self.layout.equations.combination(direction.multipliers) + squares])

    def _refined(self, direction: Direction, residual: Array, allowance: float) -> Direction:
        corrections: list[_Correction] = []
        for _ in range(REFINEMENTS):
            rows, points = np.split(residual, [len(direction.multipliers)])
            if self.layout.worth(points, self.point.weights) + np.linalg.norm(rows) <= allowance:
                break
            latest = self._correction(rows, points, corrections)
            corrections.append(latest)
            length = latest.effect @ residual
            direction = direction.plus(length, latest.direction)
            residual = residual - length * latest.effect
        return direction

    def _correction(self, rows: Array, points: Array, earlier: list[_Correction]) -> _Correction:
        """Solve for a residual, and make the effect orthogonal to the earlier ones."""
        weights, multipliers = self.factors.solve(rows / self.row_scale, -points)
        moments = self.scaling.matrices(weights)
        direction = Direction(weights, multipliers, moments, -moments)
        effect = self._left_sides(direction)
        for each in earlier:
            overlap = each.effect @ effect
            direction, effect = direction.plus(-overlap, each.direction), effect - overlap * each.effect
        length = np.linalg.norm(effect) or 1.0
        return _Correction(direction.times(1 / length), effect / length)
