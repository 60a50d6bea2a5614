"""The backward differentiation formula of order two (BDF2), with fixed steps."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from polypde.arrays import Array
from polypde.simulation.budget import Budget
from polypde.simulation.growth import Growth
from polypde.simulation.loop import DIFFERENCE, Loop
from polypde.simulation.trajectory import Trajectory

_ITERATIONS = 25
_TOLERANCE = 1e-9
_EASE = 1e-3


def integrate_fixed(
    loop: Loop, start: Array, times: Array, restarts: Array, budget: Budget
) -> Trajectory:
    """Step through ``times``, with Euler's implicit step after each of the ``restarts``."""
    newton, growth = _Newton(loop, budget), Growth(loop.plant.system, start)
    fresh = np.isin(times, restarts)
    states = [np.concatenate([start, np.zeros(len(newton.lumped))])]
    controls, blew_up = [], False
    for index, step in enumerate(np.diff(times)):
        last = states[-1]
        if fresh[index]:
            newton.solve(times[index] + 1e-9 * step, last, 0.0, last)  # the controls may jump
            history, weight, guess = last, step, last
        else:
            history, weight = (4 * last - states[-2]) / 3, 2 * step / 3
            guess = 2 * last - states[-2]
        before = newton.controls
        solved = newton.solve(times[index + 1] - 1e-9 * step, history, weight, guess)
        if solved is None:
            growth.confirm()
        else:
            states.append(solved)
            controls.append({n: np.concatenate([before[n], newton.controls[n]]) for n in before})
        if solved is None or growth.explodes(times[index + 1], solved[: len(start)]):
            blew_up = True
            break
    z = np.array(states)[:, : len(start)]
    return Trajectory(
        loop.plant,
        times[: len(z)],
        np.array([-1.0, 1.0]),
        np.stack([z[:-1], z[1:]], axis=1),
        {name: np.array([each[name] for each in controls]) for name in controls[0]},
        blew_up,
    )


class _Newton:
    """Solves a step for the coordinates and, after them, the scaled controls of t alone.

    Those controls are unknowns because a law reads the boundary values that they set.

    Attributes:
        controls: The controls of the last step that was solved.
    """

    def __init__(self, loop: Loop, budget: Budget) -> None:
        self._loop, self._plant, self._budget = loop, loop.plant, budget
        self.lumped = [c.name for c in loop.plant.problem.controls if not c.distributed]
        self.controls: dict[str, Array] = {}
        self._factors: tuple[Array, Array] | None = None
        self._weight = np.nan

    def solve(self, time: float, history: Array, weight: float, guess: Array) -> Array | None:
        """The root of ``z = history + weight rate``, with the law obeyed, or ``None``."""
        unknown, previous = guess, np.inf
        if not abs(weight - self._weight) < 1e-6 * weight:
            self._factors = None
        for _ in range(_ITERATIONS):
            self._budget.spend(1, time)
            if self._factors is None:
                self._factor(time, history, weight, unknown)
            residual = self._residual(time, history, weight, unknown[None])[0]
            change = lu_solve(self._factors, residual, check_finite=False)
            size = float(np.linalg.norm(change))
            unknown = unknown - change
            if not np.isfinite(size):
                return None
            if size <= _TOLERANCE * np.linalg.norm(unknown) + 1e-15:
                return unknown
            # A step from a saturated control, along the unsaturated slope, overshoots wildly.
            if self._clip(unknown) or size > previous / 4:
                self._factors = None
            previous = size
        return None

    def _clip(self, unknown: Array) -> bool:
        """Put the controls back within their bounds, and say if any was beyond."""
        system, clipped = self._plant.system, False
        for column, name in enumerate(self.lumped, self._plant.size):
            value = system.centres[name] + system.radii[name] * unknown[[column]]
            excess = float(
                (value - self._loop.saturate({name: value})[name])[0] / system.radii[name]
            )
            if abs(excess) > 10 * DIFFERENCE:
                unknown[column], clipped = unknown[column] - excess, True
        return clipped

    def _factor(self, time: float, history: Array, weight: float, unknown: Array) -> None:
        self._budget.spend(len(unknown) / 4, time)
        step = DIFFERENCE * max(1.0, float(np.abs(unknown).max()))
        shifts = step * np.eye(len(unknown) + 1, len(unknown), -1)
        residuals = self._residual(time, history, weight, unknown + shifts)
        self._factors = lu_factor((residuals[1:] - residuals[0]).T / step, check_finite=False)
        self._weight = weight

    def _residual(self, time: float, history: Array, weight: float, unknowns: Array) -> Array:
        """One row for each row of ``unknowns``."""
        plant, system = self._plant, self._plant.system
        t, z = np.full((len(unknowns), 1), time), unknowns[:, None, : plant.size]
        held = {
            name: system.centres[name] + system.radii[name] * unknowns[:, None, [column]]
            for column, name in enumerate(self.lumped, plant.size)
        }
        values = plant.values(t, z, held)
        demands = self._loop.demands(t, values)
        applied = self._loop.saturate(demands)
        values.update(applied | held)
        self.controls = {name: value[0] for name, value in applied.items()}
        parts = [z - history[: plant.size] - weight * plant.rate(z, values)]
        # This has the roots of held = applied, but does not swing from bound to bound.
        eased = self._loop.saturate({n: held[n] + _EASE * (demands[n] - held[n]) for n in held})
        parts += [(held[name] - eased[name]) / system.radii[name] for name in held]
        return np.concatenate(parts, axis=-1)[:, 0]
