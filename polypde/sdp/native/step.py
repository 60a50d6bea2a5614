"""One step: Mehrotra's predictor and corrector."""

from __future__ import annotations

from polypde.arrays import Array
from polypde.sdp.native.newton import Direction, Newton
from polypde.sdp.native.point import Point


def advance(point: Point) -> Point:
    """Return the next point."""
    scaling, newton = point.scaling, Newton(point.scaling)
    current, products = scaling.diagonal(), point.accuracy.products

    def towards(target: Array, rounds: int) -> Direction:
        return newton.solve(point.row_residual, point.sos_residual, target, point.padding, rounds)

    def steps(direction: Direction, fraction: float) -> tuple[float, float]:
        return (
            fraction * scaling.longest_step(direction.moments, 1 / fraction),
            fraction * scaling.longest_step(direction.grams, 1 / fraction),
        )

    predictor = towards(-current, 1)
    a, b = steps(predictor, 1)
    after = (current + a * predictor.moments) @ (current + b * predictor.grams)
    sigma = min(1, max(after / products, 0) ** max(1, 3 * min(a, b) ** 2))
    target = sigma * products / scaling.layout.order * scaling.diagonal(-1) - current
    corrector = towards(target - scaling.second_order(predictor.moments, predictor.grams), 3)
    return point.moved(corrector, *steps(corrector, 0.9 + 0.08 * min(a, b)))
