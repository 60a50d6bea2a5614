"""A semilinear equation and its budget, on cell centres and at the middle of each time step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.envelopes.budget import Budget
from polypde.envelopes.grid import Grid
from polypde.envelopes.hypotheses import NoEnvelopeError, condition_at, diffusion_of
from polypde.problem.data import numeric
from polypde.problem.jet import SIDES, SPACE, TIME, Jet, jets
from polypde.problem.problem import Problem

_HASTE = 8
"""The horizon counts as a reaction of this many times its own rate, which the grid must resolve."""


@dataclass(frozen=True)
class Semilinear:
    """The equation ``y' = linear y + reaction(y) + w``. The first axis of each part is the step.

    Here w is what the controls add beyond their cheapest values, and the budget is
    ``∫ wᵀ spread⁻¹ w + Σ weight (y − centre)² dt ≤ total``.

    Attributes:
        reaction: By step, power of y and cell.
        pace: The rate at which the slowest mode diffuses away, or the horizon passes.
    """

    times: Array
    initial: Array
    linear: Array
    reaction: Array
    spread: Array
    weight: Array
    centre: Array
    total: float
    pace: float


def semilinear(problem: Problem, budget: Budget, grid: Grid) -> Semilinear:
    """The problem on the cells between the nodes of a grid.

    Raises:
        NoEnvelopeError: Unless the problem has one state, and is linear but for a reaction in y.
    """
    if len(problem.states) != 1 or problem.periodic:
        raise NoEnvelopeError("it is periodic, or not the only state")
    (state,), cells = problem.states, _Cells(grid)
    field, controls = state.jet, [control.jet for control in problem.controls]
    (_, drift, *gains), reaction = _affine(
        state.rate, [field.derivative(2), field.derivative(), *controls]
    )
    diffusivity = cells.at(diffusion_of(problem, state))
    sway = cells.at(drift) * grid.spacing / (2 * diffusivity)
    if np.abs(sway).max() > 1:
        raise NoEnvelopeError("it drifts faster than it diffuses")
    growth = cells.at(reaction.diff(field).xreplace({field: state.initial}))
    if not grid.resolves(np.abs(growth) + _HASTE / np.ptp(grid.times), diffusivity):
        raise NoEnvelopeError("it diffuses too slowly for the grid")
    left, right = (diffusivity * (1 + sign * sway) / grid.spacing**2 for sign in (-1, 1))
    count = left.shape[1]
    linear = left[:, :, None] * (np.eye(count, k=-1) - np.eye(count))
    linear += right[:, :, None] * (np.eye(count, k=1) - np.eye(count))
    terms = np.stack([cells.at(term) for term in sympy.Poly(reaction, field).all_coeffs()[::-1]], 1)
    columns = [cells.at(gain) for gain in gains]
    for side, edge, pull in zip(SIDES, (0, -1), (left[:, 0], right[:, -1]), strict=True):
        echo, offset, *inputs = _ghost(problem, side, cells)
        linear[:, edge, edge] += pull * echo
        terms[:, 0, edge] += pull * offset
        for column, gain in zip(columns, inputs, strict=True):
            column[:, edge] += pull * gain
    spread = np.zeros_like(linear)
    for control, column in zip(problem.controls, columns, strict=True):
        square = budget.squares[control.name]
        terms[:, 0] += column * cells.at(square.centre)
        column /= np.sqrt(cells.at(square.weight))
        pattern = np.eye(count) / grid.spacing if control.distributed else 1
        spread += column[:, :, None] * column[:, None, :] * pattern
    square = budget.squares[state.name]
    length, horizon = np.ptp(grid.places), np.ptp(grid.times)
    return Semilinear(
        times=grid.times,
        initial=cells.at(state.initial)[0],
        linear=linear,
        reaction=terms,
        spread=spread,
        weight=cells.at(square.weight) * grid.spacing,
        centre=cells.at(square.centre),
        total=budget.total,
        pace=float(diffusivity.mean() * (np.pi / length) ** 2 + 1 / horizon),
    )


@dataclass(frozen=True)
class _Cells:
    grid: Grid

    def at(self, data: sympy.Expr) -> Array:
        """Known data by step and cell."""
        self.grid.require_resolved(data, jumps_in_time=False)
        times, places = (
            (nodes[1:] + nodes[:-1]) / 2 for nodes in (self.grid.times, self.grid.places)
        )
        return numeric(data, (TIME, SPACE))(times[:, None], places)


def _affine(expression: sympy.Expr, variables: list[Jet]) -> tuple[list[sympy.Expr], sympy.Expr]:
    """The known coefficients of some jets, and the rest."""
    slopes = [sympy.expand(expression.diff(variable)) for variable in variables]
    if jets(*slopes):
        raise NoEnvelopeError(f"{expression} is nonlinear in more than a reaction")
    return slopes, expression.xreplace(dict.fromkeys(variables, sympy.S.Zero))


def _ghost(problem: Problem, side: str, cells: _Cells) -> list[Array]:
    """The value beyond an end: its coefficients on the last cell, on 1 and on each control."""
    condition = condition_at(problem, problem.states[0], side)
    trace = problem.states[0].jet.at(condition.side)
    slopes, offset = _affine(condition.value, [trace, *(u.jet for u in problem.controls)])
    loss, *inputs = (cells.at(data)[:, 0] for data in (slopes[0], offset, *slopes[1:]))
    if condition.trace.order == 0:
        return [loss - 1, *(2 * value for value in inputs)]
    step = cells.grid.spacing * (-1 if side == "left" else 1)
    if (step * loss).max() > 1:
        raise NoEnvelopeError(f"its {side} end feeds it too fast")
    return [
        value / (1 - step * loss / 2)
        for value in (1 + step * loss / 2, *(step * v for v in inputs))
    ]
