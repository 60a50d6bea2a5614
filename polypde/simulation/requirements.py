"""The bounds and the constraints of a problem, and how far a run falls short of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem.jet import Jet, jets
from polypde.problem.problem import Functional, Region
from polypde.simulation.formula import Values
from polypde.simulation.mesh import Mesh
from polypde.simulation.system import System

INEQUALITY_TOLERANCE = 1e-4
EQUALITY_TOLERANCE = 1e-3
_RIPPLES = 3


@dataclass(frozen=True)
class Requirement:
    """``expression ≥ 0``, or ``= 0``, all over a region.

    Attributes:
        scale: How much the expression changes as each unknown moves by the radius of its scale.
    """

    text: str
    region: Region
    expression: sympy.Expr
    equality: bool
    scale: float

    @property
    def at_end(self) -> bool:
        """Whether it holds at the last time only."""
        return self.region in (Region.FINAL, Region.TERMINAL)

    def shortfall(self, system: System, values: Values, smoothed: Values) -> Array:
        """How far it is broken at each position, less the ripple of the scheme at that time.

        The ripple is what the finest detail of the state contributes. It is negligible once the
        state is resolved, and covers the overshoot beside a jump.
        """
        formula = system.formula(self.expression)
        shape = np.broadcast_shapes(values.t.shape, values.x.shape)
        found = np.broadcast_to(formula(values), shape)
        ripple = np.abs(found - formula(smoothed)).max(axis=-1, keepdims=True)
        return shortfall(found, equality=self.equality) - _RIPPLES * ripple


def shortfall(value: Array, *, equality: bool) -> Array:
    """How far a value is from being zero, or from being at least zero."""
    return np.abs(value) if equality else -value


def tolerance(*, equality: bool) -> float:
    """The shortfall that is let pass, relative to the scale."""
    return EQUALITY_TOLERANCE if equality else INEQUALITY_TOLERANCE


def requirements(system: System) -> list[Requirement]:
    """The bounds of the states, the sign of nonlinear diffusion, and the pointwise constraints."""
    found = []
    for state in system.problem.states:
        region = Region.INTERIOR if state.distributed else Region.PATH
        for relation, sign, bound in (("≥", 1, state.lower), ("≤", -1, state.upper)):
            if bound is not None:
                text = f"{state.name} {relation} {float(bound):g}"
                scale = system.radii[state.name]
                found.append(Requirement(text, region, sign * (state.jet - bound), False, scale))
    for name, diffusion in system.diffusions.items():
        text, scale = f"forward diffusion of {name}", spread(system, diffusion.conductivity) or 1.0
        found.append(Requirement(text, Region.INTERIOR, diffusion.conductivity, False, scale))
    return found + [
        Requirement(c.text, c.region, c.expression, c.equality, spread(system, c.expression) or 1.0)
        for c in system.problem.constraints
    ]


def spread(system: System, expression: sympy.Expr) -> float:
    """The sum over its jets of the most that an expression changes, as that jet moves."""
    length = system.space[1] - system.space[0]
    t = Mesh(np.array([system.start, system.end]), 15).nodes[:, None]
    x = Mesh(system.space_edges, 15).nodes

    def moved(which: Jet | None, direction: int) -> Array:
        def source(jet: Jet, values: Values) -> Array:
            centre = 0.0 if jet.order else system.centres[jet.unknown]
            radius = system.radii[jet.unknown] / length**jet.order
            return np.array([centre + direction * radius * (jet == which)])

        return system.formula(expression)(Values(t, x, source))

    return sum(
        max(float(np.abs(moved(jet, direction) - moved(None, 0)).max()) for direction in (-1, 1))
        for jet in jets(expression)
    )


def functional_spread(system: System, functional: Functional) -> float:
    """The `spread` of a functional."""
    duration, length = system.end - system.start, system.space[1] - system.space[0]
    sizes = {
        Region.INTERIOR: duration * length,
        Region.PATH: duration,
        Region.FINAL: length,
        Region.TERMINAL: 1.0,
    }
    parts = functional.parts().items()
    return sum(sizes[region] * spread(system, part) for region, part in parts) or 1.0
