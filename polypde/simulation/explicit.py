"""Heun's method, which keeps the monotonicity of finite volumes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from polypde.arrays import Array
from polypde.simulation.budget import Budget
from polypde.simulation.growth import Growth
from polypde.simulation.loop import Loop
from polypde.simulation.steps import Step
from polypde.simulation.trajectory import Trajectory
from polypde.simulation.volumes import VolumePlant

_COURANT = 0.45
_LARGE = 1e3


def explicit_steps(loop: Loop, start: Array, edges: Array, budget: Budget) -> Iterator[Step]:
    """Steps of a batch ``[member, coordinate]``, as long as its waves and its sources allow.

    A member that would need steps far shorter than the horizon has failed.
    """
    plant = loop.plant
    assert isinstance(plant, VolumePlant)
    span, count = float(edges[-1] - edges[0]), len(start)
    largest = _LARGE * np.maximum(1.0, _size(start))
    z, alive, stiffness = start, np.ones(count, bool), np.zeros(count)
    for time, end in pairwise(edges):
        while time < end and alive.any():
            budget.spend(3 + z.size / 400, time)
            times = np.full((2, count), time + 1e-10 * span)
            first, before, crossings = _evaluate(loop, plant, times[0], z)
            pace = np.maximum(crossings / _COURANT, stiffness)
            growing = _size(z) > largest
            failed = alive & (~(pace * span < 1e7) | (growing & (pace * span > 1e4)))
            longest = 1 / max(pace[alive & ~failed].max(initial=0.0), plant.cells / span)
            length = (end - time) / np.ceil((end - time) / longest - 1e-9)
            times[1] = time + length - 1e-10 * span
            second, _, _ = _evaluate(loop, plant, times[1], z + length * first)
            stiffness = _size(second - first) / (length * _size(first) + 1e-3 * _size(z) + 1e-9)
            if (stiffness[alive & ~failed] * length > 2).any():
                continue
            after = z + length * (first + second) / 2
            failed |= alive & ~(_size(after) < 1e27 * largest)
            alive = alive & ~failed
            after[~alive] = 0.0
            controls = loop.controls(times[1], after)
            yield Step(
                times=np.array([time, min(time + length, end)]),
                weights=np.full(2, length / 2),
                coordinates=np.stack([z, after]),
                controls={name: np.stack([before[name], controls[name]]) for name in controls},
                failure_times=np.where(failed, time, np.inf),
            )
            z, time = after, end if time + 1.000001 * length > end else time + length


def integrate_explicitly(loop: Loop, start: Array, edges: Array, budget: Budget) -> Trajectory:
    """One run by `explicit_steps`."""
    steps = list(explicit_steps(loop, start[None], edges, budget))
    blew_up = bool(np.isfinite(steps[-1].failure_times[0]))
    if blew_up:
        steps.pop()
        growth = Growth(loop.plant.system, start)
        for step in steps[-2:]:
            growth.explodes(step.times[1], step.coordinates[1, 0])
        growth.confirm()
    return Trajectory(
        loop.plant,
        np.array(
            [*(step.times[0] for step in steps), steps[-1].times[1] if blew_up else edges[-1]]
        ),
        np.array([-1.0, 1.0]),
        np.array([step.coordinates[:, 0] for step in steps]),
        {name: np.array([s.controls[name][:, 0] for s in steps]) for name in steps[0].controls},
        blew_up,
    )


def _evaluate(
    loop: Loop, plant: VolumePlant, t: Array, z: Array
) -> tuple[Array, dict[str, Array], Array]:
    values = plant.values(t, z)
    controls = loop.saturate(loop.demands(t, values))
    values.update(controls)
    return plant.rate(z, values), controls, plant.crossings(z, values)


def _size(z: Array) -> Array:
    return np.abs(z).max(axis=-1)
