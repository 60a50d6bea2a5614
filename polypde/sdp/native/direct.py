"""Mehrotra's predictor and corrector, with a step length for each side: fast once both are near."""

from __future__ import annotations

from polypde.sdp.native.newton import Newton
from polypde.sdp.native.point import Direction, Point
from polypde.sdp.native.scaling import Scaling


def direct_step(point: Point, newton: Newton) -> Point:
    """Return the next point.

    The SOS side's residual, which costs the bound, is removed at once. The moment side's shrinks
    only with the gap: if that side has no interior, the multipliers would otherwise diverge.
    """
    scaling, products = point.scaling, point.accuracy.products
    predictor = newton.affine()
    moment_step, sos_step = _steps(scaling, predictor, 1.0)
    reach = min(moment_step, sos_step)
    moments = scaling.diagonal() + moment_step * predictor.moments
    left = moments @ (scaling.diagonal() + sos_step * predictor.grams) / products
    centring = min(max(left, 0.0), 1.0) ** max(1, 3 * reach**2)
    target = scaling.target(
        centring * products / scaling.layout.order, predictor.moments, predictor.grams
    )
    corrector = newton.towards(target, moment_share=1 - centring, sos_share=1.0)
    return point.moved(corrector, *_steps(scaling, corrector, 0.9 + 0.08 * reach))


def _steps(scaling: Scaling, direction: Direction, fraction: float) -> tuple[float, float]:
    """Return a fraction of each side's way to the boundary, but no more than 1."""
    return (
        fraction * scaling.longest_step(direction.moments, 1 / fraction),
        fraction * scaling.longest_step(direction.grams, 1 / fraction),
    )
