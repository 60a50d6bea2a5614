"""Where and when a run breaks its constraints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array
from polypde.problem.problem import Region
from polypde.simulation.mesh import subdivide
from polypde.simulation.requirements import (
    Requirement,
    functional_spread,
    requirements,
    shortfall,
    tolerance,
)
from polypde.simulation.trajectory import Trajectory


@dataclass(frozen=True)
class Violation:
    """A constraint that a run breaks: by ``amount``, or ``relative`` to its scale, and where.

    The time and the position are those of the worst breach, and ``None`` where there is none.
    """

    constraint: str
    amount: float
    relative: float
    time: float | None
    position: float | None

    def __str__(self) -> str:
        places = {"t": self.time, "x": self.position}
        where = ", ".join(f"{k} = {value:.4g}" for k, value in places.items() if value is not None)
        return f"{self.constraint} is broken by {self.amount:.3g}" + (where and f" at {where}")


def find_violations(trajectory: Trajectory) -> tuple[Violation, ...]:
    """All that a run breaks beyond the tolerances, the worst first."""
    system = trajectory.plant.system
    finished = trajectory.end >= system.end
    found = [
        violation
        for requirement in requirements(system)
        if finished or not requirement.at_end
        for violation in _pointwise(trajectory, requirement)
    ]
    for constraint in system.problem.integral_constraints if finished else ():
        value = np.array(trajectory.integrate(constraint.functional, system.end))
        amount = float(shortfall(value, equality=constraint.equality))
        relative = amount / functional_spread(system, constraint.functional)
        if relative > tolerance(equality=constraint.equality):
            found.append(Violation(constraint.text, amount, relative, None, None))
    return tuple(sorted(found, key=lambda violation: -violation.relative))


def _pointwise(trajectory: Trajectory, requirement: Requirement) -> Iterator[Violation]:
    plant, system = trajectory.plant, trajectory.plant.system
    spatial = requirement.region in (Region.INTERIOR, Region.FINAL)
    x = _positions(trajectory) if spatial else plant.mesh.edges[:1]
    t = np.array([system.end]) if requirement.at_end else _times(trajectory)
    worst = (-np.inf, 0.0, 0.0)
    for rows in trajectory.chunks(len(t)):
        z, controls = trajectory.at(t[rows])
        values, smoothed = (
            plant.resample(plant.values(t[rows], each, controls), x)
            for each in (z, plant.smoothed(z))
        )
        amounts = requirement.shortfall(system, values, smoothed)
        row, column = np.unravel_index(np.argmax(amounts), amounts.shape)
        worst = max(worst, (float(amounts[row, column]), float(t[rows][row]), float(x[column])))
    amount, time, position = worst
    if amount > requirement.scale * tolerance(equality=requirement.equality):
        relative = amount / requirement.scale
        yield Violation(requirement.text, amount, relative, time, position if spatial else None)


def _times(trajectory: Trajectory) -> Array:
    edges = trajectory.edges
    inside = edges[:-1, None] + np.outer(np.diff(edges), trajectory.local[:-1] + 1) / 2
    return np.append(inside, edges[-1])


def _positions(trajectory: Trajectory) -> Array:
    mesh = trajectory.plant.mesh
    return np.concatenate([subdivide(mesh.edges[[0, -1]], 200), mesh.nodes])
