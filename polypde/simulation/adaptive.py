"""Stiff, adaptive integration with SciPy's Radau method."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.integrate import Radau

from polypde.arrays import Array
from polypde.errors import SimulationError
from polypde.simulation.budget import Budget
from polypde.simulation.growth import Growth
from polypde.simulation.loop import Loop
from polypde.simulation.plant import Plant
from polypde.simulation.trajectory import Trajectory

_LOBATTO = np.array([-1.0, -np.sqrt(3 / 7), 0.0, np.sqrt(3 / 7), 1.0])
_FEWEST_STEPS = 32
_SHARE = 0.01
"""The error in time that is let pass, as a share of that in space: it skips spurious waves."""


def integrate_adaptively(
    loop: Loop, start: Array, edges: Array, *, tolerance: float, sizes: Array, budget: Budget
) -> Trajectory:
    """Integrate from ``start``, afresh at each of the ``edges``.

    Args:
        tolerance: The local error, relative to the typical ``sizes`` of the coordinates.
    """
    span = float(edges[-1] - edges[0])
    growth = Growth(loop.plant.system, start)
    times, samples = [float(edges[0])], []
    z, step, blew_up = start, 1e-6 * span, False
    for left, right in pairwise(edges):
        solver = _solver(loop, z, (left, right), step, span, tolerance, sizes, budget)
        while solver.status == "running" and not blew_up:
            solver.atol = tolerance * sizes + _SHARE * _roughness(loop.plant, z)
            factored = solver.nlu
            solver.step()
            budget.spend(3 + (solver.nlu - factored) * (len(z) / 90) ** 3, solver.t)
            if solver.status == "failed":
                growth.confirm()
                blew_up = True
                break
            taken = solver.t - times[-1]
            samples.append(solver.dense_output()(times[-1] + taken * (_LOBATTO + 1) / 2).T)
            times.append(solver.t)
            blew_up = growth.explodes(solver.t, solver.y)
            z, step = solver.y, taken if solver.status == "running" else max(step, taken)
        if blew_up:
            break
    return _record(loop, np.array(times), np.array(samples), blew_up=blew_up)


def _solver(
    loop: Loop,
    start: Array,
    interval: tuple[float, float],
    step: float,
    span: float,
    tolerance: float,
    sizes: Array,
    budget: Budget,
) -> Radau:
    """A solver that reads the data and the law from inside its interval, even at the ends."""
    left, right = interval
    margin = float(_margin(left, right))
    size = len(start)
    work = 1 + (size / 150) ** 2

    def inside(time: float) -> float:
        return min(max(time, left + margin), right - margin)

    def rate(time: float, z: Array) -> Array:
        budget.spend(work, time)
        return loop.rate(np.array([inside(time)]), z[None])[0]

    def jacobian(time: float, z: Array) -> Array:
        budget.spend(work * size / 8, time)
        matrix = loop.jacobian(inside(time), z)
        if not np.isfinite(matrix).all():
            raise SimulationError(
                f"The law or the data is not finite at t = {time:.4g}. Look for a division by "
                "zero, or a root or a logarithm of a negative number."
            )
        return matrix

    return Radau(
        rate,
        left,
        start,
        right,
        jac=jacobian,
        rtol=tolerance,
        atol=tolerance * sizes,
        first_step=min(step, right - left),
        max_step=span / _FEWEST_STEPS,
    )


def _roughness(plant: Plant, z: Array) -> Array:
    """By coordinate: the size of the detail that its state all but fails to resolve."""
    detail = z - plant.smoothed(z)
    for part in plant.slices.values():
        detail[part] = np.sqrt(np.mean(detail[part] ** 2))
    return detail


def _margin(left: Array | float, right: Array | float) -> Array:
    """A distance from the ends of an interval that is tiny, yet survives rounding."""
    rounding = 8 * np.spacing(np.maximum(np.abs(left), np.abs(right)))
    return np.minimum(1e-12 * (right - left) + rounding, (right - left) / 4)


def _record(loop: Loop, times: Array, samples: Array, *, blew_up: bool) -> Trajectory:
    left, right = times[:-1, None], times[1:, None]
    margin = _margin(left, right)
    t = np.clip(left + (right - left) * (_LOBATTO + 1) / 2, left + margin, right - margin)
    controls = loop.controls(t[..., None], samples[:, :, None])
    controls = {name: value[:, :, 0] for name, value in controls.items()}
    return Trajectory(loop.plant, times, _LOBATTO, samples, controls, blew_up)
