"""A step in the homogeneous self-dual embedding, which finds the solution's scale, or a ray.

The embedding multiplies the right side and the cost by τ, and has a slack κ for the gap:
``lower − upper = κ`` and ``τ κ = μ``. Every point is divided through so that τ = 1. A direction of
the embedding is then Δτ times the point itself, which that division undoes, plus a direction of the
program that removes a further share Δτ of the residuals and has −2 Δτ Λ added to its target.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from polypde.arrays import Array
from polypde.sdp.native.newton import Newton
from polypde.sdp.native.point import Direction, Point

FRACTION = 0.95  # of the way to the boundary


@dataclass(frozen=True, eq=False)
class _Embedded:
    """A direction of the embedding: the program's part, Δτ, Δκ, and the whole ΔX and ΔS."""

    direction: Direction
    scale: float
    slack: float
    moments: Array
    grams: Array


def homogeneous_step(point: Point, newton: Newton) -> Point:
    """Return the next point, by Mehrotra's predictor and corrector."""
    scaling, slack = point.scaling, point.slack
    mean = (point.accuracy.products + slack) / (scaling.layout.order + 1)
    rescaling = newton.affine(2)
    predictor = _embed(point, newton.affine(), rescaling, -slack)
    centring = (1 - _longest_step(point, predictor, 1.0)) ** 3
    target = scaling.target(centring * mean, predictor.moments, predictor.grams)
    corrector = _embed(
        point,
        newton.towards(target, moment_share=1 - centring, sos_share=1 - centring),
        rescaling,
        centring * mean - slack - predictor.scale * predictor.slack,
    )
    step = FRACTION * _longest_step(point, corrector, 1 / FRACTION)
    scale = 1 + step * corrector.scale
    moved = point.moved(corrector.direction, step / scale, step / scale)
    return replace(moved, slack=(slack + step * corrector.slack) / scale)


def _embed(point: Point, direction: Direction, rescaling: Direction, target: float) -> _Embedded:
    """Add the Δτ and Δκ that close the direction's share of the gap, with κ Δτ + Δκ = target."""
    layout, slack = point.scaling.layout, point.slack
    excess = point.accuracy.lower - point.accuracy.upper

    def gain(each: Direction) -> float:
        return float(layout.right_side @ each.multipliers - layout.cost @ each.weights)

    wanted = direction.share * (slack - excess) + target
    scale = (wanted - gain(direction)) / (gain(rescaling) + excess + slack)
    whole, growth = direction.plus(scale, rescaling), scale * point.scaling.diagonal()
    return _Embedded(
        whole, scale, target - slack * scale, whole.moments + growth, whole.grams + growth
    )


def _longest_step(point: Point, embedded: _Embedded, limit: float) -> float:
    """Return the longest step up to a limit that keeps τ, κ and both sides' matrices positive."""
    limit = 1 / max(1 / limit, -embedded.scale, -embedded.slack / point.slack)
    limit = point.scaling.longest_step(embedded.grams, limit)
    return point.scaling.longest_step(embedded.moments, limit)
