"""Ever finer runs, until two of them agree."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.errors import SimulationError
from polypde.problem.problem import Functional
from polypde.simulation.budget import Budget
from polypde.simulation.mesh import Mesh
from polypde.simulation.trajectory import Trajectory

logger = logging.getLogger(__name__)

Rung = Callable[[Trajectory | None], Trajectory]
"""Makes a run, given the last one that finished."""

_WINDOWS = 4
_SAFETY = 3.0


@dataclass(frozen=True)
class Agreement:
    """How far a run is from a coarser one.

    Attributes:
        cost_error: The difference of the objectives.
        relative: The largest of the relative errors that refinement seeks to lower.
    """

    cost_error: float
    relative: float


def climb(rungs: Sequence[Rung], target: float, budget: Budget) -> tuple[Trajectory, float]:
    """The finest run that was needed or could be afforded, and the error of its cost."""
    best: Trajectory | None = None
    agreement = Agreement(np.inf, np.inf)
    errors: list[float] = []
    failures: list[SimulationError] = []
    for rung in rungs:
        before = budget.left
        try:
            with np.errstate(all="ignore"):
                finer = rung(best)
                agreement = agreement if best is None else compare(finer, best)
        except SimulationError as error:
            logger.debug("%s", error)
            failures.append(error)
            if best is not None or budget.left < 0 or len(failures) > 2:
                break
            continue
        logger.debug("%d coordinates, %d steps: %s", finer.plant.size, len(finer.edges), agreement)
        checked, best = best is not None, finer
        errors.append(agreement.cost_error)
        if agreement.relative <= target or (checked and not budget.affords(before - budget.left)):
            break
    if best is None:
        raise failures[-1]
    return best, _extrapolate(errors)


def _extrapolate(differences: list[float]) -> float:
    """The error of the last run, from how far each run was from the one before.

    It allows for slow convergence, and for a last difference that is small by chance.
    """
    last = differences[-1]
    if len(differences) < 3 or not 0 < differences[-2] < np.inf:
        return _SAFETY * last
    ratio = min(last / differences[-2], 0.8)
    return max(_SAFETY * last, 2 * last * ratio / (1 - ratio), differences[-2] / 4)


def compare(fine: Trajectory, coarse: Trajectory) -> Agreement:
    """Compare the costs window by window, so that errors of opposite sign do not cancel."""
    system = fine.plant.system
    if fine.blew_up or coarse.blew_up:
        lag = abs(fine.end - coarse.end) / (fine.end - system.start)
        both = fine.blew_up and coarse.blew_up
        # The time of an overflow means little; that of a pole is wanted to a few digits.
        relative = lag / (1e4 if system.affine else 30)
        return Agreement(0.0, relative) if both else Agreement(np.inf, np.inf)
    windows = np.linspace(system.start, min(fine.end, system.end), _WINDOWS + 1)
    distance = _distance(fine, coarse)
    objective = system.problem.objective
    shares = [run.shares(objective or _energy(fine), windows) for run in (fine, coarse)]
    error, size = float(np.abs(shares[0] - shares[1]).sum()), float(np.abs(shares[0]).sum())
    relative = error / size if size else 0.0
    # States that agree to rounding cannot do better, however small the cost.
    relative = 0.0 if distance < 1e-9 else max(relative, distance ** (4 if objective else 3))
    return Agreement(error + 1e-9 * size if objective else 0.0, relative)


def _energy(trajectory: Trajectory) -> Functional:
    """What stands in for a missing objective: the square of the scaled fields."""
    system = trajectory.plant.system
    squares = (
        ((state.jet - system.centres[state.name]) / system.radii[state.name]) ** 2
        for state in system.problem.states
    )
    return Functional(interior=sympy.Add(*squares))


def _distance(fine: Trajectory, coarse: Trajectory) -> float:
    """The distance of the scaled states in the mean square, relative to how much they vary."""
    system, mesh = fine.plant.system, fine.plant.mesh
    t = Mesh(np.array([system.start, fine.end]), 16).nodes
    weights = mesh.weights / mesh.length
    apart = varied = 0.0
    for state in system.problem.states:
        first, second = (
            run.evaluate(state.jet, t, mesh.nodes) / system.radii[state.name]
            for run in (fine, coarse)
        )
        apart += _mean_square(first - second, weights)
        varied += _mean_square(first - np.mean(first @ weights), weights)
    return float(np.sqrt(apart / (varied + 1e-12)))


def _mean_square(values: Array, weights: Array) -> float:
    return float(np.mean(values**2 @ weights))
