"""The check that the conditions of a hyperbolic system set the waves that come in."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy.linalg
import sympy

from polypde.errors import ModelError
from polypde.problem.exact import show
from polypde.problem.jet import SIDES, SPACE, TIME, Jet
from polypde.problem.posedness import Group
from polypde.problem.problem import BoundaryCondition, Problem


def check_incoming(group: Group, conditions: Sequence[BoundaryCondition], problem: Problem) -> None:
    """Refuse linear conditions on a first-order system or a wave that leave an incoming wave free.

    With ``v_t = A v_x`` and the conditions ``B v = data``, the matrix B must be invertible on the
    eigenvectors of A that enter the interval.
    """
    rates = _first_order_form(group, problem)
    if len(rates) < 2:
        return
    for side, place, inward in zip(SIDES, problem.space, (-1, 1), strict=True):
        own = [c for c in conditions if c.side == side and c.trace.unknown in group.names]
        point = {SPACE: place, TIME: sum(problem.time) / 2}
        system = sympy.Matrix(
            [[rate.diff(v.derivative()) for v in rates] for rate in rates.values()]
        )
        rows = sympy.Matrix([[(c.trace - c.value).diff(v.at(side)) for v in rates] for c in own])
        system, rows = system.subs(point), rows.subs(point)
        if system.free_symbols or rows.free_symbols or not all(map(any, rows.tolist())) or not own:
            continue
        # Balancing takes the units of the states out of the comparison.
        balanced, units = scipy.linalg.matrix_balance(np.array(system, float), permute=False)
        speeds, waves = np.linalg.eig(balanced)
        incoming = waves[:, inward * speeds.real > 1e-12 * np.abs(speeds).max()]
        matrix = np.array(rows, float) @ units
        matrix /= np.linalg.norm(matrix, axis=1, keepdims=True)
        if incoming.shape[1] == len(own) and abs(np.linalg.det(matrix @ incoming)) < 1e-12:
            given = "; ".join(f"{c.trace.at(None)} = {show(c.value)}" for c in own)
            raise ModelError(
                f"At x = {show(place)}, {given} sets a wave that leaves, and none that comes in. "
                "That is ill-posed: check the signs, y_x being d/dx at both ends."
            )


def _first_order_form(group: Group, problem: Problem) -> dict[Jet, sympy.Expr]:
    """The rate of each variable v, or nothing if the group is not of that form."""
    fields = [field for field in problem.fields if field.name in group.names]
    if group.order == 1:
        return {field.jet: field.rate for field in fields}
    velocity = fields[-1]
    is_wave = group.order == len(fields) == 2 and velocity.velocity_of is not None
    if not is_wave or velocity.rate.has(velocity.jet.derivative(2)):
        return {}
    return {fields[0].jet.derivative(): velocity.jet.derivative(), velocity.jet: velocity.rate}
