"""The linear-quadratic problem about a point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem.jet import jets
from polypde.simulation.formula import Values
from polypde.simulation.plant import Plant


@dataclass(frozen=True, eq=False)
class Quadratic:
    """``gradient · d + d · hessian · d / 2``, for a change d of a point."""

    gradient: Array
    hessian: Array

    def __add__(self, other: Quadratic) -> Quadratic:
        return Quadratic(self.gradient + other.gradient, self.hessian + other.hessian)

    def __mul__(self, factor: float) -> Quadratic:
        return Quadratic(factor * self.gradient, factor * self.hessian)


class Expansion:
    """Taylor's expansions of a plant and its cost, which is turned into one to minimise.

    A point is the vector z followed by the coordinates of the scaled controls.

    Attributes:
        slices: Where each state and each control lies in a point.
    """

    def __init__(self, plant: Plant, basis: Array) -> None:
        self.plant, self.basis = plant, basis
        self.slices, self.size = dict(plant.slices), plant.size
        for control in plant.problem.controls:
            start, self.size = self.size, self.size + (basis.shape[1] if control.distributed else 1)
            self.slices[control.name] = slice(start, self.size)
        self._changes = self._controls(np.eye(self.size))
        self._derivatives: dict[sympy.Expr, list[tuple[sympy.Expr, list[sympy.Expr]]]] = {}

    def dynamics(self, time: float, point: Array) -> tuple[Array, Array]:
        """The rate, and its derivative ``[A B]``."""
        moved, values = self._perturbed(time, point)
        rates = self.plant.rate(moved, values)
        return rates[0].real, self.plant.tangent(rates).T

    def running(self, time: float, point: Array) -> Quadratic:
        """The running cost."""
        objective = self.plant.system.objective
        return self._cost(objective.interior, objective.path, time, point)

    def final(self, point: Array) -> Quadratic:
        """The final cost."""
        objective = self.plant.system.objective
        return self._cost(objective.final, objective.terminal, self.plant.system.end, point)

    def _cost(
        self, density: sympy.Expr, lumped: sympy.Expr, time: float, point: Array
    ) -> Quadratic:
        _, values = self._perturbed(time, point)
        total = self._expand(density, values, self.plant.mesh.weights)
        return (total + self._expand(lumped, values, np.ones(1))) * self.plant.problem.sign

    def _expand(self, integrand: sympy.Expr, values: Values, weights: Array) -> Quadratic:
        variables = jets(integrand)
        if integrand not in self._derivatives:
            self._derivatives[integrand] = [
                (integrand.diff(jet), [integrand.diff(jet, other) for other in variables])
                for jet in variables
            ]
        shape = (self.size, len(weights))
        maps = [np.broadcast_to(self.plant.tangent(values.of(jet)), shape) for jet in variables]

        def weighted(derivative: sympy.Expr) -> Array:
            found = np.real(self.plant.system.formula(derivative)(values))
            return np.broadcast_to(found, shape)[0] * weights

        gradient, hessian = np.zeros(self.size), np.zeros((self.size, self.size))
        for row, (first, seconds) in zip(maps, self._derivatives[integrand], strict=True):
            gradient += row @ weighted(first)
            for column, second in zip(maps, seconds, strict=True):
                if second != 0:
                    hessian += row * weighted(second) @ column.T
        return Quadratic(gradient, hessian)

    def _perturbed(self, time: float, point: Array) -> tuple[Array, Values]:
        plant = self.plant
        controls = {
            name: plant.system.centres[name] + value
            for name, value in self._controls(point).items()
        }
        change = np.eye(self.size, plant.size)
        return plant.perturbed(
            np.array([time]), point[: plant.size], controls, change, self._changes
        )

    def _controls(self, points: Array) -> dict[str, Array]:
        """The controls at some points, less their centres."""
        found = {}
        for control in self.plant.problem.controls:
            scaled = points[..., self.slices[control.name]] * self.plant.system.radii[control.name]
            found[control.name] = scaled @ self.basis.T if control.distributed else scaled
        return found
