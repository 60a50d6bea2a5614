"""From a problem to the gains of its linear-quadratic approximation, in scaled coordinates."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from polypde.arrays import Array
from polypde.errors import UnsupportedError
from polypde.problem.jet import TIME
from polypde.problem.problem import Problem
from polypde.simulation.equilibrium import reference_point, whole_cost
from polypde.simulation.linear import Expansion, Quadratic
from polypde.simulation.mesh import split
from polypde.simulation.riccati import LinearQuadratic
from polypde.simulation.spectral import SpectralPlant
from polypde.simulation.system import System

_REGULARISATION = 1e-4
_TIMES = 48


class Synthesis:
    """The linearised problem, with the horizon and the cost of the states scaled to one.

    A law is a matrix that takes ``(z, 1)`` to the scaled controls.
    """

    def __init__(self, problem: Problem, degree: int) -> None:
        self._system = System(_with_inflow_only(problem))
        plant = SpectralPlant(self._system, degree + 1)
        self.expansion = Expansion(plant, plant.mesh.legendre_basis(plant.modes))
        self._point = reference_point(self.expansion)
        self._size, self._duration = plant.size, self._system.end - self._system.start
        running = [self._system.objective.interior, self._system.objective.path]
        self._autonomous = not any(each.has(TIME) for each in (*self._system.dynamics, *running))
        self._unit, self._padding = self._weigh()
        self._viscosity = self._damp(plant)

    def solve(self, horizon: str | None) -> tuple[Array, Array]:
        """The times, and the law at each."""
        if horizon == "infinite" and not self._autonomous:
            raise UnsupportedError(
                'The problem depends on t, so it has no infinite horizon. Write horizon="finite".'
            )
        if horizon == "infinite" or (horizon is None and self._rests()):
            try:
                return np.array([self._system.start]), self._stationary()[None]
            except (np.linalg.LinAlgError, ValueError) as error:
                if horizon == "infinite":
                    raise UnsupportedError(
                        "No law holds the linearised plant at a steady state for ever at a finite "
                        'cost. Write horizon="finite".'
                    ) from error
        try:
            return self._transient()
        except (np.linalg.LinAlgError, ValueError, OverflowError) as error:
            raise UnsupportedError(
                "The Riccati equation has no finite solution over this horizon. Shorten the "
                "horizon, or put a larger cost on the controls."
            ) from error

    def _weigh(self) -> tuple[float, Array]:
        """The unit of cost, and the weights that are added to controls that cost nothing."""
        hessian = whole_cost(self.expansion, self._point).hessian
        if not self._autonomous:
            for time in np.linspace(self._system.start, self._system.end, 9):
                hessian += self.expansion.running(time, self._point).hessian * self._duration / 9
        if np.linalg.eigvalsh(hessian)[0] < -1e-9 * np.abs(hessian).max() or not hessian.any():
            raise UnsupportedError(
                "LQR needs a cost that is convex, with a quadratic term, near its least value. "
                "Use model.design(), which takes any polynomial cost."
            )
        diagonal = hessian.diagonal()
        smooth = [part.start + k for part in self.expansion.slices.values() for k in (0, 1)]
        unit = diagonal[[k for k in smooth if k < len(diagonal)]].max() or diagonal.max()
        weights, directions = np.linalg.eigh(hessian[self._size :, self._size :] / unit)
        free = directions[:, weights < 1e-12]
        return float(unit), _REGULARISATION * free @ free.T

    def _damp(self, plant: SpectralPlant) -> Array:
        """Damping for the finest polynomials of a plant with waves, whose fastest are spurious.

        A law that tried to steer those would have spikes at the ends of its kernels.
        """
        slopes = self.expansion.dynamics(self._system.start, self._point)[1]
        rates = np.linalg.eigvals(slopes[:, : self._size])
        fastest = np.abs(rates.imag)[np.abs(rates.imag) > np.abs(rates.real)].max(initial=0.0)
        fineness = np.zeros(self._size)
        for name in plant.spaces:
            part = plant.slices[name]
            fineness[part] = np.arange(part.stop - part.start) % plant.modes / plant.modes
        damping = fastest * fineness ** (4 * max(2, self._system.order))
        return np.eye(self._size, self.expansion.size) * damping[:, None]

    def _rests(self) -> bool:
        """Whether nothing depends on time, and the plant stays where the running cost is least."""
        if not self._autonomous or self.expansion.final(self._point).hessian.any():
            return False
        gradient = whole_cost(self.expansion, self._point).gradient
        return self._is_steady() and bool(np.abs(gradient).max() < 1e-7 * self._unit)

    def _is_steady(self) -> bool:
        rate, slopes = self.expansion.dynamics(self._system.start, self._point)
        return bool((np.abs(rate) <= 1e-7 * np.linalg.norm(slopes, axis=1)).all())

    def _stationary(self) -> Array:
        if not self._is_steady():
            raise np.linalg.LinAlgError("There is no steady state.")
        whole = self._frozen(self._system.start)
        self._check_steered([whole])
        kept = np.arange(self.expansion.size + 1) != self._size
        plain = LinearQuadratic(whole.dynamics[:-1, kept], whole.weights[kept][:, kept])
        gain = plain.gain(plain.stationary())
        return self._about_origin(np.column_stack([gain, np.zeros(len(gain))]))

    def _transient(self) -> tuple[Array, Array]:
        times = self._times()
        middles = [self._frozen(time) for time in (times[:-1] + times[1:]) / 2]
        self._check_steered(middles)
        final = self._augment(self.expansion.final(self._point) * (1 / self._unit))
        values = [final[: self._size + 1, : self._size + 1]]
        for frozen, length in zip(middles[::-1], np.diff(times)[::-1], strict=True):
            values.append(frozen.step_back(values[-1], length / self._duration))
        values[0] = values[1]  # at the very end, the gain on a boundary value has no limit
        laws = np.array(
            [
                self._about_origin(self._frozen(time).gain(value))
                for time, value in zip(times, values[::-1], strict=True)
            ]
        )
        if not np.isfinite(laws).all():
            raise np.linalg.LinAlgError("The cost to go is infinite.")
        return times, laws

    def _times(self) -> Array:
        """Even, and then ever closer before each time at which the data jumps or ends."""
        system = self._system
        edges = system.time_edges(system.end)
        even = np.linspace(system.start, system.end, _TIMES * (1 if self._autonomous else 2) + 1)
        before = self._duration / 8 * 0.8 ** np.arange(32)
        times = np.append(even[even < system.end - before[0]], system.end - before)
        near = np.append(-before[8::4], [-1e-7 * self._duration, 1e-7 * self._duration])
        return split(np.append(times, system.end), (edges[1:-1, None] + near).ravel())

    def _frozen(self, time: float) -> LinearQuadratic:
        """The problem at one time, for changes of the point, with a state that is always one."""
        rate, slopes = self.expansion.dynamics(time, self._point)
        dynamics = np.pad(
            np.insert(slopes - self._viscosity, self._size, rate, 1), ((0, 1), (0, 0))
        )
        running = self.expansion.running(time, self._point) * (self._duration / self._unit)
        weights = self._augment(running)
        weights[self._size + 1 :, self._size + 1 :] += self._padding
        return LinearQuadratic(dynamics * self._duration, weights)

    def _augment(self, cost: Quadratic) -> Array:
        matrix = np.insert((cost.hessian + cost.hessian.T) / 2, self._size, cost.gradient, axis=1)
        return np.insert(matrix, self._size, np.insert(cost.gradient, self._size, 0.0), axis=0)

    def _about_origin(self, law: Array) -> Array:
        """From a law for changes of the point to one for the point itself."""
        law[:, -1] += self._point[self._size :] - law[:, :-1] @ self._point[: self._size]
        return law

    def _check_steered(self, problems: list[LinearQuadratic]) -> None:
        if max(np.abs(each.dynamics[:, self._size + 1 :]).max() for each in problems) < 1e-7:
            raise UnsupportedError(
                "The controls have no effect on the plant once it is linearised, as happens with "
                "u y at y = 0. Use model.design(), which needs no linearisation."
            )


def _with_inflow_only(problem: Problem) -> Problem:
    """A conservation law without the conditions at which the flow leaves, near its reference."""
    if problem.flux is None or not problem.conditions:
        return problem
    system = System(replace(problem, conditions=()))
    plant = SpectralPlant(system, 8)
    point = reference_point(Expansion(plant, plant.mesh.legendre_basis(plant.modes)))
    controls = {
        control.name: np.array([system.centres[control.name]]) for control in problem.controls
    }
    values = plant.values(np.array(system.start), point[: plant.size], controls)
    speed = system.formula(problem.flux.diff(problem.fields[0].jet))(values) + 0 * values.x
    inflow = {"left": speed[0] > 0, "right": speed[-1] < 0}
    return replace(problem, conditions=tuple(c for c in problem.conditions if inflow[c.side]))
