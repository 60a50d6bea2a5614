"""The result of a simulation."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from polypde.arrays import Array
from polypde.errors import ModelError, SimulationError
from polypde.problem import read_expression, read_functional
from polypde.problem.exact import as_expression
from polypde.problem.jet import SPACE, jets
from polypde.problem.problem import Problem, Unknown
from polypde.simulation.points import Point, find_points
from polypde.simulation.trajectory import Trajectory
from polypde.simulation.violations import Violation, find_violations

_TIMES, _POSITIONS = 201, 101


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A simulated solution.

    Attributes:
        cost: The objective, over the problem's own horizon at most; infinitely bad if the run
            stopped early; ``None`` with no objective.
        cost_error: An estimate of the error of the cost, on the safe side; infinite if the run
            could not be checked against a coarser one.
        blow_up_time: When the run stopped early, or ``None``.
        admissible: Whether it reaches the horizon and keeps every bound and constraint: an
            inequality to 1e-4 of its scale, and an equality to 1e-3.
        violations: The constraints that it breaks, the worst first.
        states: By name: ``[time, point of grid]``, or ``[time]``. So are ``controls``.
    """

    problem: Problem
    cost: float | None
    cost_error: float
    blow_up_time: float | None
    admissible: bool
    violations: tuple[Violation, ...]
    times: Array
    grid: Array
    states: dict[str, Array]
    controls: dict[str, Array]
    _trajectory: Trajectory = field(kw_only=True)

    def value(self, expression: sympy.Expr) -> float:
        """A functional, as `Model.minimize` takes it, or a point value such as ``y(0.4, 0.5)``."""
        expression = as_expression(expression, "What is asked of a run")
        points = find_points(self.problem, expression)
        numbers = {node: sympy.Float(self._at(point)) for node, point in points.items()}
        rest = expression.xreplace(numbers)
        if rest.is_number and not rest.has(sympy.Integral):
            return float(rest)
        end = self._trajectory.plant.system.end
        return self._trajectory.integrate(read_functional(self.problem, rest), self._times(end)[0])

    def evaluate(self, expression: sympy.Expr, t: ArrayLike, x: ArrayLike | None = None) -> Array:
        """An expression as ``[time, position]``, or as ``[time]`` if it needs no x.

        It is written in the model's unknowns, such as ``y * y.diff(x)``, or in jets.
        """
        expression = as_expression(expression, "What is asked of a run")
        if not jets(expression):
            expression = read_expression(self.problem, expression)[1]
        if x is not None:
            found = self._trajectory.evaluate(expression, self._times(t), self._positions(x))
            return found.reshape(np.shape(t) + np.shape(x))
        unknowns = self.problem.unknowns
        inside = [j for j in jets(expression) if unknowns[j.unknown].distributed and not j.side]
        if inside or expression.has(SPACE):
            raise ModelError(f"{expression} depends on x. Give the positions too.")
        return self._trajectory.along(expression, self._times(t)).reshape(np.shape(t))

    def norm(self, t: ArrayLike) -> Any:
        """The L² norm of all the states together: a number for one time, an array for several."""
        plant, times = self._trajectory.plant, self._times(t)
        norms = plant.norm(plant.values(times, *self._trajectory.at(times)))
        return norms.reshape(np.shape(t)) if np.ndim(t) else float(norms[0])

    def plot(self, axes: Any = None) -> Any:
        """Draw the states and the controls, and return the axes."""
        from polypde.plotting import plot_run

        return plot_run(self, axes)

    def __repr__(self) -> str:
        if self.blow_up_time is not None:
            return f"Run: blows up at t = {self.blow_up_time:.4g}"
        verdict = "admissible" if self.admissible else "not admissible"
        cost = "" if self.cost is None else f"cost {self.cost:.6e} ± {self.cost_error:.1e}, "
        reasons = [str(violation) for violation in self.violations]
        if self.times[-1] < float(self.problem.time[1]):
            reasons.append(f"it ends before t = {float(self.problem.time[1]):g}")
        return "\n  ".join([f"Run to t = {self.times[-1]:g}: {cost}{verdict}", *reasons])

    def _at(self, point: Point) -> float:
        return float(self.evaluate(point.expression, point.time, point.position))

    def _times(self, t: ArrayLike) -> Array:
        times, start, end = np.asarray(t, float).ravel(), self.times[0], self.times[-1]
        if not _within(times, start, end):
            cause = "give simulate a horizon" if self.blow_up_time is None else "it blows up there"
            raise SimulationError(
                f"This run has values only from t = {start:g} to {end:g}: {cause}."
            )
        return np.clip(times, start, end)

    def _positions(self, x: ArrayLike) -> Array:
        positions = np.asarray(x, float).ravel()
        if not _within(positions, self.grid[0], self.grid[-1]):
            raise ModelError(f"Positions must lie between {self.grid[0]:g} and {self.grid[-1]:g}.")
        return positions


def make_run(trajectory: Trajectory, cost_error: float, tolerance: float) -> Run:
    """Judge a trajectory, and sample it on a grid that is fit for plots.

    The error of the cost is never put below the tolerance: two runs can share an error in time.
    """
    system, problem = trajectory.plant.system, trajectory.plant.problem
    cost = None
    if problem.objective is not None:
        end = min(trajectory.end, system.end)
        cost = problem.sign * np.inf
        if not trajectory.blew_up:
            cost = trajectory.integrate(problem.objective, end)
            cost_error += tolerance * abs(cost)
    violations = find_violations(trajectory)
    steps = trajectory.edges[:: 1 + len(trajectory.edges) // _TIMES]
    times = np.union1d(np.linspace(system.start, trajectory.end, _TIMES), steps)
    times = times[np.diff(times, append=np.inf) > 1e-9 * (trajectory.end - system.start)]
    times[0] = system.start
    grid = np.linspace(*system.space, max(_POSITIONS, min(trajectory.plant.size + 1, 401)))

    def sample(unknown: Unknown) -> Array:
        if unknown.distributed:
            return trajectory.evaluate(unknown.jet, times, grid)
        return trajectory.along(unknown.jet, times)

    return Run(
        problem,
        cost,
        cost_error,
        trajectory.end if trajectory.blew_up else None,
        not (trajectory.blew_up or violations or trajectory.end < system.end),
        violations,
        times,
        grid,
        {state.name: sample(state) for state in problem.states},
        {control.name: sample(control) for control in problem.controls},
        _trajectory=trajectory,
    )


def _within(values: Array, start: float, end: float) -> bool:
    margin = 1e-9 * (end - start)
    return bool(np.all((values >= start - margin) & (values <= end + margin)))
