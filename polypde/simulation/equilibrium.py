"""The point about which a problem is linearised."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lstsq, null_space

from polypde.arrays import Array
from polypde.simulation.linear import Expansion, Quadratic

_ITERATIONS = 60
_TOLERANCE = 1e-10


def reference_point(expansion: Expansion) -> Array:
    """The steady state of least cost near what the cost aims at, or else that aim itself.

    Data that varies in time is frozen halfway. What the cost leaves free starts from the centre of
    its scale, so the point moves with the units and the origin of each unknown.
    """
    aim = _descend(expansion, np.zeros(expansion.size), steady=False)
    aim = np.zeros(expansion.size) if aim is None else aim
    steady = _descend(expansion, aim, steady=True)
    return aim if steady is None else steady


def whole_cost(expansion: Expansion, point: Array) -> Quadratic:
    """The cost of staying at a point for the whole horizon."""
    system = expansion.plant.system
    running = expansion.running((system.start + system.end) / 2, point)
    return running * (system.end - system.start) + expansion.final(point)


def _descend(expansion: Expansion, point: Array, *, steady: bool) -> Array | None:
    """Gauss-Newton steps of least norm; ``None`` if they do not settle near the scales."""
    system = expansion.plant.system
    for _ in range(_ITERATIONS):
        step, free, unmet = np.zeros_like(point), np.eye(len(point)), 0.0
        if steady:
            rate, slopes = expansion.dynamics((system.start + system.end) / 2, point)
            sizes = np.linalg.norm(slopes, axis=1) + 1e-9 / (system.end - system.start)
            rate, slopes = rate / sizes, slopes / sizes[:, None]
            step, free = lstsq(slopes, -rate, cond=1e-12)[0], null_space(slopes, rcond=1e-12)
            unmet = float(np.linalg.norm(rate))
        cost = whole_cost(expansion, point)
        if free.size:
            slope = free.T @ (cost.gradient + cost.hessian @ step)
            step = step - free @ lstsq(free.T @ cost.hessian @ free, slope, cond=1e-12)[0]
        point = point + step
        if not np.linalg.norm(point) < 100:
            return None
        if np.linalg.norm(step) < _TOLERANCE:
            break
    return point if np.linalg.norm(step) < 1e-6 and unmet < 1e-6 else None
