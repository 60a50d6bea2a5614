"""The continuous passage from one law to another as the state gets small.

The first law has the weight ``clip((d² / below² - 1) / 3, 0, 1)``, where d is the L² distance of
the state from its set point.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.control.formula import Notation, clip
from polypde.control.frame import Frame
from polypde.simulation import Quadrature, SampledLaw


def blend(
    frame: Frame, far: SampledLaw, near: SampledLaw, below: float, quadrature: Quadrature
) -> SampledLaw:
    """The law that is ``far`` beyond ``2 * below`` and ``near`` within ``below``."""

    def law(times: Array, states: Mapping[str, Array]) -> dict[str, Array]:
        weight = np.clip((_squared_distance(frame, states, quadrature) / below**2 - 1) / 3, 0, 1)
        outside, inside = far(times, states), near(times, states)
        return {
            name: inside[name] + (outside[name] - inside[name]) * share
            for name in outside
            for share in [weight[..., None] if frame[name].distributed else weight]
        }

    return law


def blend_formula(notation: Notation, below: float) -> sympy.Expr:
    """The weight of the first law."""
    squared = sum(
        notation.integral(square) if state.distributed else square
        for state in notation.frame.states
        for square in [notation.distance(state) ** 2]
    )
    return clip((squared / below**2 - 1) / 3, 0, 1)


def initial_distance(frame: Frame) -> float:
    """That of the initial state or, if it is zero or unknown, a tenth of a typical one."""
    typical = (state.radius * frame.length ** (state.distributed / 2) for state in frame.states)
    return frame.initial_norm() or math.hypot(*typical) / 10


def _squared_distance(frame: Frame, states: Mapping[str, Array], quadrature: Quadrature) -> Array:
    squares = [((states[state.name] - state.rest) ** 2, state) for state in frame.states]
    return np.sum([s @ quadrature.weights if state.distributed else s for s, state in squares], 0)
