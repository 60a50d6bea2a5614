"""The constant values about which laws are written."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.control.grids import gauss
from polypde.problem import scales
from polypde.problem.data import numeric
from polypde.problem.jet import SPACE, TIME, jets
from polypde.problem.problem import Problem

_SAMPLES = 8
_NEWTON_STEPS = 40
_TOLERANCE = 1e-9

Residual = Callable[[Array], Array]


def set_point(problem: Problem) -> tuple[dict[str, float], bool]:
    """The values that the objective aims at, and whether the plant can rest there.

    They move with the units and the origin of each unknown, so laws written about them do too.
    """
    unknowns = list(problem.unknowns.values())
    sizes = scales(problem)
    centre = np.array([float(sizes[unknown.name].centre) for unknown in unknowns])
    radius = np.array([float(sizes[unknown.name].radius) for unknown in unknowns])

    def residual(expressions: Sequence[sympy.Expr]) -> Residual:
        rows = [_sampled(problem, expression, centre, radius) for expression in expressions]
        return lambda point: np.concatenate([np.zeros(1), *(row(point) for row in rows)])

    aims = [part.diff(jet) for part in _integrands(problem) for jet in jets(part)]
    aimed = _newton(residual(aims), np.zeros(len(unknowns)))
    balance = residual([*aims, *_balances(problem)])
    balanced = _newton(balance, aimed)
    steady = bool(np.abs(balance(balanced)).max() < _TOLERANCE)
    steady = steady and _is_least(residual(_integrands(problem)), balanced)
    point = balanced if steady else np.clip(aimed, -1, 1)
    digits = (9 if steady else 4) - np.floor(np.log10(radius)).astype(int)
    return {
        unknown.name: round(float(value), int(count)) + 0.0
        for unknown, value, count in zip(unknowns, centre + radius * point, digits, strict=True)
    }, steady


def _integrands(problem: Problem) -> list[sympy.Expr]:
    """Those of the objective, to be minimised."""
    parts = problem.objective.parts().values() if problem.objective else ()
    return [problem.sign * part for part in parts]


def _is_least(costs: Residual, point: Array) -> bool:
    """Whether no cost falls as one or two of the unknowns move a little."""
    moves = np.vstack([np.eye(len(point)), -np.eye(len(point))]) / 100
    pairs = itertools.combinations_with_replacement(moves, 2)
    there = costs(point) - _TOLERANCE
    return all((costs(point + first + second) >= there).all() for first, second in pairs)


def _balances(problem: Problem) -> list[sympy.Expr]:
    """What vanishes at an equilibrium."""
    return [
        *(state.rate for state in problem.states),
        *(condition.trace - condition.value for condition in problem.conditions),
    ]


def _sampled(problem: Problem, expression: sympy.Expr, centre: Array, radius: Array) -> Residual:
    """An expression at constant unknowns on the unit box, at a few (t, x), relative to its size."""
    symbols = [unknown.jet for unknown in problem.unknowns.values()]
    constant = {jet: sympy.S.Zero if jet.order else jet.at(None) for jet in jets(expression)}
    function = numeric(expression.xreplace(constant), [TIME, SPACE, *symbols])
    times = gauss((float(problem.time[0]), float(problem.time[1])), _SAMPLES).nodes[:, None]
    points = gauss((float(problem.space[0]), float(problem.space[1])), _SAMPLES).nodes

    def values(point: Array) -> Array:
        result = function(times, points, *(centre + radius * point))
        return np.broadcast_to(result, (_SAMPLES, _SAMPLES)).astype(float).ravel()

    corners = np.vstack([np.eye(len(symbols)), -np.eye(len(symbols))])
    size = max(np.abs(values(corner)).max() for corner in corners) or 1.0
    return lambda point: np.nan_to_num(values(point) / size)


def _newton(residual: Residual, point: Array) -> Array:
    """Gauss-Newton steps of least norm, so that what is left free stays where it is."""
    nudges = 1e-4 * np.eye(len(point))
    for _ in range(_NEWTON_STEPS):
        slopes = np.array([residual(point + each) - residual(point - each) for each in nudges])
        step = np.linalg.lstsq(slopes.T / 2e-4, residual(point), rcond=1e-9)[0]
        point = np.clip(point - step, -1e3, 1e3)
        if np.abs(step).max() < _TOLERANCE**1.5:
            break
    return point
