"""The Riccati law of the linearised problem."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial.legendre import legvander

from polypde.arrays import Array
from polypde.errors import ModelError, UnsupportedError
from polypde.problem.options import read_integer
from polypde.problem.problem import Problem
from polypde.simulation.law import Quadrature, SampledLaw
from polypde.simulation.mesh import Mesh, locate
from polypde.simulation.synthesis import Synthesis


@dataclass(frozen=True, eq=False)
class Regulator:
    """The `Law` ``u = feedforward(t) + Σ ∫ k(t, x) y dx + Σ K(t) w``, in the user's units.

    A function of x is a series of Legendre polynomials P_j(ξ), where ξ is x mapped from ``space``
    to [-1, 1]. Between ``times`` everything is linear in t, and beyond them it is constant.

    Attributes:
        times: Increasing. There is a single one if the law does not depend on time.
        feedforward: By control: ``[time]``, or ``[time, i]`` for a distributed control.
        gains: By (control, state): ``[time, i, j]``, with the axis i only if the control is
            distributed and the axis j only if the state is.
    """

    space: tuple[float, float]
    times: Array
    feedforward: dict[str, Array]
    gains: dict[tuple[str, str], Array]

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The times at which it has a kink."""
        return tuple(self.times.tolist()) if len(self.times) > 1 else ()

    def sample(self, quadrature: Quadrature) -> SampledLaw:
        """The law for states that are given at the nodes."""
        local = locate(np.array(self.space), quadrature.nodes)[1]
        tables = {name: self._table(name, local, quadrature.weights) for name in self.feedforward}

        def law(t: Array, states: Mapping[str, Array]) -> dict[str, Array]:
            controls = {}
            for name, (profiles, kernels) in tables.items():
                series = self._at(t, self.feedforward[name].reshape(len(self.times), -1))
                for state, kernel in kernels.items():
                    values = states[state].reshape(*t.shape, -1, 1)
                    series = series + (self._at(t, kernel) @ values)[..., 0]
                controls[name] = series[..., 0] if profiles is None else series @ profiles
            return controls

        return law

    def _table(
        self, control: str, local: Array, weights: Array
    ) -> tuple[Array | None, dict[str, Array]]:
        """A control's polynomials at the nodes, and by state its gains ``[time, i, node]``."""
        feedforward = self.feedforward[control]
        rows = feedforward[0].size
        kernels = {}
        for (name, state), gain in self.gains.items():
            if name == control:
                kernels[state] = gain.reshape(len(self.times), rows, -1)
                if gain.ndim > feedforward.ndim:
                    kernels[state] = (
                        kernels[state] @ legvander(local, gain.shape[-1] - 1).T * weights
                    )
        profiles = np.asarray(legvander(local, rows - 1).T, float)
        return profiles if feedforward.ndim > 1 else None, kernels

    def _at(self, t: Array, table: Array) -> Array:
        if len(self.times) == 1:
            return table[0]
        index, local = locate(self.times, t)
        share = np.clip((local + 1) / 2, 0, 1).reshape(t.shape + (1,) * (table.ndim - 1))
        return (1 - share) * table[index] + share * table[index + 1]


def regulator(
    problem: Problem, *, horizon: Literal["finite", "infinite"] | None = None, degree: int = 24
) -> Regulator:
    """Solve the Riccati equation of the linearised problem, with no regard to constraints.

    The problem is linearised about the steady state of least cost or, if there is none, about what
    the cost aims at. A control that costs nothing is given a small cost: over its whole scale, a
    ten-thousandth of what the states cost over theirs.

    Args:
        horizon: By default it is infinite if nothing depends on time, there is no final cost, and
            the plant can rest where the running cost is least.
        degree: The degree of the kernels in x.

    Raises:
        UnsupportedError: If there is no such law.
    """
    if horizon not in (None, "finite", "infinite"):
        raise ModelError(f'horizon is {horizon!r}. Write "finite" or "infinite", or leave it out.')
    if not problem.controls:
        raise UnsupportedError("LQR needs a control. Declare one with model.control.")
    if problem.objective is None:
        raise UnsupportedError("LQR needs a cost. Set one with model.minimize.")
    degree = read_integer("degree", degree, 4, 63)
    with np.errstate(all="ignore"):
        synthesis = Synthesis(problem, degree)
        times, laws = synthesis.solve(horizon)
    return _in_user_units(synthesis, times, laws, degree)


def _in_user_units(synthesis: Synthesis, times: Array, laws: Array, degree: int) -> Regulator:
    """From the matrices that take ``(z, 1)`` to the scaled controls."""
    expansion, system = synthesis.expansion, synthesis.expansion.plant.system
    own = expansion.plant.mesh
    mesh = Mesh(own.edges, own.points + degree)
    basis = own.interpolate(expansion.basis.T, mesh.nodes)
    polynomials = legvander(locate(np.array(system.space), mesh.nodes)[1], degree)
    # The Legendre series of each function of the basis, as [coordinate, j].
    series = basis * mesh.weights @ polynomials * (2 * np.arange(degree + 1) + 1) / mesh.length
    feedforward, gains = {}, {}
    for control in system.problem.controls:
        part = expansion.slices[control.name]
        size = expansion.plant.size
        rows = laws[:, part.start - size : part.stop - size] * system.radii[control.name]
        rows = series.T @ rows if control.distributed else rows
        offset = rows[..., -1].copy()
        offset[:, 0] += system.centres[control.name]
        for state in system.problem.states:
            gain = rows[..., expansion.slices[state.name]] / system.radii[state.name]
            gain = gain @ series if state.distributed else gain
            offset -= gain[..., 0] * system.centres[state.name]
            gain = gain / mesh.length if state.distributed else gain[..., 0]
            gains[control.name, state.name] = gain if control.distributed else gain[:, 0]
        offset[np.abs(offset) < 1e-11 * system.radii[control.name]] = 0.0
        feedforward[control.name] = offset if control.distributed else offset[:, 0]
    return Regulator(system.space, times, feedforward, gains)
