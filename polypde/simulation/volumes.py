"""Finite volumes for equations of first order, which find the entropy solution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem import corners_agree
from polypde.problem.data import is_continuous
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, jets
from polypde.problem.problem import Problem, State
from polypde.simulation.formula import Formula, Values
from polypde.simulation.mesh import Mesh, subdivide
from polypde.simulation.plant import Plant
from polypde.simulation.system import System, coefficients


def fluxes(problem: Problem) -> dict[str, sympy.Expr] | None:
    """By field y, the flux f(t, x, y) whose derivative carries it, if every field has one."""
    found = {}
    for state in problem.fields:
        slope = state.jet.derivative()
        speed = sympy.expand(-state.rate.diff(slope))
        carriers = {jet for jet in jets(speed) if problem.unknowns[jet.unknown].distributed}
        if {jet for jet in jets(state.rate) if jet.order} - {slope} or carriers - {state.jet}:
            return None
        terms = sympy.Poly(speed, state.jet).terms()
        found[state.name] = sum(c * state.jet ** (k + 1) / (k + 1) for (k,), c in terms)
        if problem.flux is not None:
            found[state.name] = problem.flux
    if any(condition.trace.order for condition in problem.conditions):
        return None
    return found if any(flux != 0 for flux in found.values()) else None


def needs_volumes(system: System) -> bool:
    """Whether the solution may jump: by a shock, or by carrying a jump of its data or controls."""
    problem = system.problem
    if problem.flux is not None:
        return True
    found = fluxes(problem) if system.order == 1 else None
    if found is None:
        return False
    controls = {control.jet for control in problem.controls}
    inflows = [condition.value for condition in problem.conditions]
    return (
        any(flux.diff(Jet(name), 2) != 0 for name, flux in found.items())
        or any(value.free_symbols & controls for value in inflows)
        or not all(is_continuous(s.initial, SPACE, problem.space) for s in problem.fields)
        or not all(
            is_continuous(known, TIME, problem.time)
            for value in inflows
            for known in coefficients(value)
        )
        or not corners_agree(problem)
    )


@dataclass(frozen=True)
class _Balance:
    """``y_t + flux_x = source``, with the speed ``d flux / dy`` and the flux's degree in y."""

    flux: Formula
    speed: Formula
    source: Formula | None
    degree: int


class VolumePlant(Plant):
    """Cell averages, limited slopes (MUSCL) and Godunov's flux.

    A boundary value is the outer state of the Riemann problem at its end, so it holds only where
    the flow comes in: this is the condition of Bardos, le Roux and Nédélec.
    """

    def __init__(self, system: System, cells: int) -> None:
        self.cells = cells
        problem = system.problem
        mesh = Mesh(subdivide(system.space_edges, cells), 2)
        super().__init__(system, mesh, {state.name: len(mesh.widths) for state in problem.fields})
        found = fluxes(problem)
        assert found is not None
        self._balances = {s.name: _balance(system, s, found[s.name]) for s in problem.fields}
        self._conditions = {c.trace.name: system.formula(c.value) for c in problem.conditions}
        self._face_profiles: dict[object, Array] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return VolumePlant, (self.system, self.cells)

    def smoothed(self, z: Array) -> Array:
        return z

    def crossings(self, z: Array, values: Values) -> Array:
        """How many cells the fastest wave crosses in a unit of time."""
        speeds = [
            np.abs(balance.speed(self._on_faces(values, name, state))) + np.zeros_like(state)
            for name, balance in self._balances.items()
            for state in self._candidates(name, z, values)
        ]
        return np.max(speeds, axis=(0, -1)) / self.mesh.widths.min()

    def _fit(self, name: str, samples: Array) -> Array:
        return samples.reshape(-1, 2).mean(axis=1)

    def _field_rate(self, state: State, z: Array, values: Values) -> Array:
        balance = self._balances[state.name]
        face_states = self._riemann(state.name, z, values)
        flux = balance.flux(self._on_faces(values, state.name, face_states))
        rate = -np.diff(flux + np.zeros_like(face_states)) / self.mesh.widths
        if balance.source is not None:
            source = balance.source(values) + np.zeros_like(self.mesh.nodes)
            rate = rate + (source[..., ::2] + source[..., 1::2]) / 2
        return rate / self.system.radii[state.name]

    def _field_jet(self, jet: Jet, z: Array, values: Values) -> Array:
        means, rises = self._reconstruct(jet.unknown, z, values)
        if jet.side is None:
            if jet.order:
                return np.repeat(rises / self.mesh.widths, 2, axis=-1) * (jet.order == 1)
            inside = means[..., None] + rises[..., None] * self.mesh.local / 2
            return inside.reshape(*means.shape[:-1], -1)
        end = slice(0, 1) if jet.side == "left" else slice(-1, None)
        if jet.order:
            return (rises / self.mesh.widths)[..., end] * (jet.order == 1)
        if jet.name in self._conditions:
            return self._riemann(jet.unknown, z, values)[..., end]
        return (means + rises * (-0.5 if jet.side == "left" else 0.5))[..., end]

    def _reconstruct(self, name: str, z: Array, values: Values) -> tuple[Array, Array]:
        """The mean of a field on each cell, and how much it rises across it."""
        key = f"{name} by cell"
        if key not in values:
            means = self.system.centres[name] + self.system.radii[name] * z[..., self.slices[name]]
            before, after = means[..., -1:], means[..., :1]
            if not self.problem.periodic:
                before, after = after, before
            steps = np.diff(np.concatenate([before, means, after], axis=-1))
            convex = self._balances[name].degree <= 2
            values[key] = means, _limit(steps[..., :-1], steps[..., 1:], steep=convex)
        return values[key]

    def _candidates(self, name: str, z: Array, values: Values) -> list[Array]:
        """The states left and right of each face, and some between if the flux may bend twice."""
        key = f"{name} by face"
        if key not in values:
            means, rises = self._reconstruct(name, z, values)
            lower, upper = means - rises / 2, means + rises / 2
            outer = [lower[..., :1], upper[..., -1:]]
            if self.problem.periodic:
                outer.reverse()
            for end, side in enumerate(SIDES):
                if condition := self._conditions.get(Jet(name, 0, side).name):
                    outer[end] = condition(values) + np.zeros_like(outer[end])
            left = np.concatenate([outer[0], upper], axis=-1)
            right = np.concatenate([lower, outer[1]], axis=-1)
            degree = self._balances[name].degree
            shares = np.linspace(0, 1, 2 * degree + 1)[1:-1] if degree > 2 else ()
            values[key] = [left, *(left + share * (right - left) for share in shares), right]
        return values[key]

    def _riemann(self, name: str, z: Array, values: Values) -> Array:
        """The state on each face: between its two, where the flux is least if they rise."""
        balance = self._balances[name]
        states = np.array(self._candidates(name, z, values))
        speeds = balance.speed(self._on_faces(values, name, states))
        if balance.degree <= 1:
            return np.where(speeds >= 0, states[0], states[1])
        direction = np.sign(states[-1] - states[0])
        turns = speeds[:-1] * speeds[1:] < 0
        share = np.where(turns, speeds[:-1] / np.where(turns, -np.diff(speeds, axis=0), 1), 0)
        states = np.concatenate([states, states[:-1] + share * np.diff(states, axis=0)])
        best = np.argmin(direction * balance.flux(self._on_faces(values, name, states)), axis=0)
        return np.take_along_axis(states, best[None], axis=0)[0]

    def _on_faces(self, values: Values, name: str, state: Array) -> Values:
        faces = Values(
            values.t, self.mesh.edges, lambda jet, _: values.of(jet), self._face_profiles
        )
        faces[name] = state
        return faces


def _balance(system: System, state: State, flux: sympy.Expr) -> _Balance:
    flux = sympy.sympify(flux)
    source = sympy.expand(state.rate.subs(state.jet.derivative(), 0) + flux.diff(SPACE))
    return _Balance(
        system.formula(flux),
        system.formula(flux.diff(state.jet)),
        None if source == 0 else system.formula(source),
        int(sympy.degree(flux, state.jet)) if flux.has(state.jet) else 0,
    )


def _limit(before: Array, after: Array, *, steep: bool) -> Array:
    """The monotonised central slope, or minmod, which is safe for a flux that is not convex."""
    least = np.minimum(np.abs(before), np.abs(after))
    if steep:
        least = np.minimum(2 * least, np.abs(before + after) / 2)
    return np.where(before * after > 0, np.sign(before) * least, 0.0)
