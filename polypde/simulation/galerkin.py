"""Galerkin's method, with boundary conditions that enter through weak derivatives.

A field y lies in a trial space. Its derivatives are taken one after another in the larger space of
a `Mesh`: ``q[0] = y`` and ``q[k + 1] = D q[k] + lift (g - trace of q[k])`` wherever a condition
sets the trace of order k to g. The rate is evaluated on these and projected back. As D integrates
by parts exactly, the scheme inherits the energy estimate of the equation, whatever its order.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.errors import UnsupportedError
from polypde.problem.jet import TIME, Jet, Side, jets
from polypde.problem.problem import BoundaryCondition, Problem, State
from polypde.simulation.formula import Values
from polypde.simulation.mesh import Mesh
from polypde.simulation.plant import Plant
from polypde.simulation.system import System


@dataclass(frozen=True, eq=False)
class TrialSpace:
    """Where a field is sought.

    Attributes:
        basis: ``[node, coordinate]``, orthogonal columns whose mean square is one.
        lifts: By trace: the profile, orthogonal to the basis, through which the space itself takes
            on that boundary value.
    """

    basis: Array
    lifts: Mapping[Jet, Array]


class GalerkinPlant(Plant):
    """A plant whose fields lie in trial spaces."""

    def __init__(self, system: System, mesh: Mesh, spaces: Mapping[str, TrialSpace]) -> None:
        super().__init__(system, mesh, {name: s.basis.shape[1] for name, s in spaces.items()})
        self.spaces = spaces
        conditions = sorted(all_conditions(self.problem), key=lambda c: c.trace.order)
        self._traces = {
            name: [c.trace for c in conditions if c.trace.unknown == name] for name in spaces
        }
        self._conditions = {
            c.trace.name: (system.formula(c.value), _looks_ahead(c)) for c in conditions
        }
        self._formulas = {state.name: formula for state, formula in self._rates}
        self._projections = {
            name: space.basis * mesh.weights[:, None] / (mesh.length * system.radii[name])
            for name, space in spaces.items()
        }
        self._derivative = mesh.derivative(periodic=self.problem.periodic)
        self._maps: dict[tuple[str, bool], tuple[Array, list[Jet]]] = {}

    def _field_rate(self, state: State, z: Array, values: Values) -> Array:
        if state.name in self.system.diffusions:
            rate = self._diffuse(state, z, values)
        else:
            rate = self._formulas[state.name](values)
        if np.shape(rate)[-1:] != self.mesh.nodes.shape:
            rate = rate * np.ones_like(self.mesh.nodes)
        return product(rate, self._projections[state.name])

    def _diffuse(self, state: State, z: Array, values: Values) -> Array:
        """A rate in divergence form, in which an undershoot cannot turn the diffusion backward."""
        diffusion, mesh = self.system.diffusions[state.name], self.mesh
        conductivity, slope = self.system.formula(diffusion.conductivity), state.jet.derivative()
        # Beside an end the conductivity sees the boundary value, in case it vanishes inside.
        near = Values(values.t, values.x, lambda jet, _: values.of(jet), values.profiles)
        near[state.name] = values.of(state.jet)
        for trace in self._traces[state.name]:
            if not trace.order:
                miss = values.of(trace) - self._differentiate(trace, z, values, lifted=True)
                near[state.name] = near[state.name] + miss * self._beside[trace.side]
        inside = conductivity(near)
        flux = inside * np.sign(inside.real) * values.of(slope)
        rate = product(flux, self._divergence) + self.system.formula(diffusion.rest)(values)
        for trace in self._traces[state.name]:
            if trace.order and trace.side:
                outer = conductivity(self.at_end(values, trace.side)) * values.of(trace)
                rate += (outer - flux @ mesh.trace(trace.side)[:, None]) * mesh.lift(trace.side)
        return rate

    @cached_property
    def _divergence(self) -> Array:
        return self._derivative.toarray().T

    @cached_property
    def _beside(self) -> dict[Side | None, Array]:
        """By side: a profile that is one at that end, and dies out over the first few nodes."""
        start, end = self.system.space
        left, right = self.mesh.nodes - start, end - self.mesh.nodes
        return {"left": np.exp(-left / (8 * left[0])), "right": np.exp(-right / (8 * right[-1]))}

    def _field_jet(self, jet: Jet, z: Array, values: Values) -> Array:
        if jet.name not in self._conditions:
            return self._differentiate(jet, z, values, lifted=True)
        formula, looks_ahead = self._conditions[jet.name]
        return formula(self._unlifted(z, values) if looks_ahead else values)

    def _unlifted(self, z: Array, values: Values) -> Values:
        """Jets that owe nothing to the boundary conditions, and so cannot depend on themselves."""

        def source(jet: Jet, own: Values) -> Array:
            if jet.unknown in self.spaces:
                return self._differentiate(jet, z, own, lifted=False)
            return values.of(jet)

        return Values(values.t, values.x, source, values.profiles)

    def _differentiate(self, jet: Jet, z: Array, values: Values, *, lifted: bool) -> Array:
        key = (jet.name, lifted)
        if key not in self._maps:
            self._maps[key] = self._map(jet, lifted=lifted)
        matrix, traces = self._maps[key]
        inputs = z[..., self.slices[jet.unknown]]
        centre = self.system.centres[jet.unknown]
        if traces:
            count = inputs.shape[-1]
            extended = np.empty((*inputs.shape[:-1], len(matrix)), inputs.dtype)
            extended[..., :count] = inputs
            for row, trace in enumerate(traces, count):
                value = values.of(trace)
                extended[..., row : row + 1] = (
                    value - centre if centre and not trace.order else value
                )
            inputs = extended
        result = product(inputs, matrix)
        return result + centre if centre and not jet.order else result

    def _map(self, jet: Jet, *, lifted: bool) -> tuple[Array, list[Jet]]:
        """The matrix from a field's coordinates and boundary values to a jet, and those traces."""
        space, mesh = self.spaces[jet.unknown], self.mesh
        traces = [
            trace
            for trace in self._traces[jet.unknown]
            if lifted and (trace.order < jet.order or trace in space.lifts)
        ]
        lifts = [space.lifts.get(trace, np.zeros_like(mesh.nodes)) for trace in traces]
        matrix = np.column_stack([space.basis * self.system.radii[jet.unknown], *lifts])
        for order in range(jet.order):
            lower, matrix = matrix, self._derivative @ matrix
            for column, trace in enumerate(traces, space.basis.shape[1]):
                if trace.order == order and trace.side:
                    step = -mesh.trace(trace.side) @ lower
                    step[column] += 1
                    matrix += np.outer(mesh.lift(trace.side), step)
        if jet.side:
            matrix = self._trace(jet.side, jet.order)[None] @ matrix
        return np.ascontiguousarray(matrix.T), traces

    def _trace(self, side: Side, order: int) -> Array:
        """The row that takes a derivative at the nodes to its value at one end."""
        return self.mesh.trace(side)


def product(array: Array, matrix: Array) -> Array:
    """``array @ matrix`` as one call to BLAS, however many leading axes there are."""
    if array.ndim <= 2:
        return array @ matrix
    return (array.reshape(-1, len(matrix)) @ matrix).reshape(*array.shape[:-1], -1)


def all_conditions(problem: Problem) -> list[BoundaryCondition]:
    """The boundary conditions, and those they imply on a velocity that is differentiated in x."""
    conditions = list(problem.conditions)
    given = {condition.trace.unknown for condition in conditions}
    inside = jets(*(state.rate for state in problem.fields))
    for velocity in problem.fields:
        order = max((jet.order for jet in inside if jet.unknown == velocity.name), default=0)
        if velocity.name in given or order < 2:
            continue
        conditions += [
            BoundaryCondition(
                Jet(velocity.name, condition.trace.order, condition.side),
                _rate_of(problem, condition.value),
            )
            for condition in problem.conditions
            if condition.trace.unknown == velocity.velocity_of and condition.trace.order < order
        ]
    return conditions


def _rate_of(problem: Problem, value: sympy.Expr) -> sympy.Expr:
    """The derivative in time of the value of a boundary condition."""
    velocities = {state.velocity_of: state.name for state in problem.fields}
    rates = {state.name: state.rate for state in problem.ode_states}
    total = value.diff(TIME)
    for jet in jets(value):
        if jet.unknown in velocities:
            total += value.diff(jet) * Jet(velocities[jet.unknown], jet.order, jet.side)
        elif jet.unknown in rates:
            total += value.diff(jet) * rates[jet.unknown]
        else:
            raise UnsupportedError(
                f"The equation differentiates a velocity twice in x, so it needs the rate of "
                f"{jet} in a boundary condition. Make {jet} an ODE state, and control its rate."
            )
    return total


def _looks_ahead(condition: BoundaryCondition) -> bool:
    """Whether a condition reads a trace that may in turn depend on it."""
    order = condition.trace.order
    return any(jet.side and (jet.order > order or not order) for jet in jets(condition.value))
