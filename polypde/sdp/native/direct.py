"""Mehrotra's predictor and corrector, with a step length for each side: fast once both are near."""

from __future__ import annotations

import numpy as np

from polypde.sdp.native.newton import Newton
from polypde.sdp.native.point import Direction, Point
from polypde.sdp.native.scaling import Scaling

SHORT = 0.5  # after a shorter step, a second corrector is tried
RECENTRING = 0.3  # the share of its ambition that the second corrector gives up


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
    centring = float(np.clip(left, 0, 1)) ** max(1.0, 3 * reach**2)

    def corrected(
        centring: float, guess: Direction, trust: float
    ) -> tuple[Direction, float, float]:
        product = centring * products / scaling.layout.order
        target = scaling.target(product, trust * guess.moments, guess.grams)
        direction = newton.towards(target, moment_share=1 - centring, sos_share=1.0)
        return direction, *_steps(scaling, direction, 0.9 + 0.08 * reach)

    tried = [corrected(centring, predictor, 1.0)]
    corrector, moment_step, sos_step = tried[0]
    if min(moment_step, sos_step) < SHORT:
        trust = (moment_step * sos_step) ** 0.5
        tried.append(corrected(centring + RECENTRING * (1 - centring), corrector, trust))
    return point.moved(*max(tried, key=lambda each: each[1] + each[2]))


def _steps(scaling: Scaling, direction: Direction, fraction: float) -> tuple[float, float]:
    """Return a fraction of each side's way to the boundary, but no more than 1."""
    return (
        fraction * scaling.longest_step(direction.moments, 1 / fraction),
        fraction * scaling.longest_step(direction.grams, 1 / fraction),
    )
