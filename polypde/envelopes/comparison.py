"""The lowest run, by monotone finite differences on two grids."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import reduce

import numpy as np
import sympy
from scipy.integrate import ODEintWarning, odeint

from polypde.arrays import Array
from polypde.envelopes.grid import Grid, lowered, refined
from polypde.envelopes.hypotheses import LowestRun, NoEnvelopeError
from polypde.problem.jet import SPACE, TIME

_WINDOWS = 16
_TOLERANCE = 1e-5
_BIAS = 1e-4
_ESCAPE = 30
_MOST_STEPS = 2000
_SPENT = 0.7
"""The share of the nodes on the obstacle from which a run that still falls is of no more use."""


def lower_envelope(run: LowestRun, grid: Grid, size: float) -> Array:
    """Values at the nodes whose interpolant lies below the lowest run.

    Each window of time is solved on the grid and on its coarse grid, and the next starts lower by
    their difference, so the equation itself carries the error on, and amplifies it if it is
    unstable. From the time at which the run escapes or the scheme fails, the values are the box.

    Args:
        size: A typical size of the field.
    """
    data = sympy.Tuple(*run.rates, *(value for end in run.ends for value in end.values))
    for expression in data:
        grid.require_resolved(expression)
    fine, coarse = _Scheme(run, grid, size), _Scheme(run, grid.coarse, size)
    envelope = np.full((len(grid.times), len(grid.places)), run.box[0])
    start = np.clip(grid.below(run.initial) - _BIAS * size, *run.box)
    if not run.ends:
        start[[0, -1]] = start[[0, -1]].min()
    if not np.isfinite(start).all():
        raise NoEnvelopeError("its initial data has no bound")
    steps = (len(grid.times) - 1) // _WINDOWS
    for first in range(0, len(grid.times) - 1, steps):
        times = grid.times[first : first + steps + 1]
        values, check = fine.solve(start, times), coarse.solve(start[::2], times[::2])
        count = min(len(values), 2 * len(check) - 1)
        count -= 1 - count % 2
        if count > 0:
            between = refined(refined(check[: count // 2 + 1], 0), 1)
            safe = lowered(values[:count], between) - _BIAS * size
            safe[:, [0, -1]] -= fine.layers(times[:count], values[:count])
            safe[0] = np.minimum(safe[0], envelope[first] if first else np.inf)
            envelope[first : first + count] = np.clip(safe, *run.box)
        if count < len(times):
            break
        before, after = np.mean(values[[0, -1]] <= run.box[0], axis=1)
        if after > max(before, _SPENT) and not data.has(TIME):
            break
        error = refined(np.abs(values[-1, ::2] - check[-1]), 0)
        start = np.clip(values[-1] - error - _BIAS * size / _WINDOWS, *run.box)
    return envelope


class _Scheme:
    """Central differences in x, with the obstacle as a penalty, which errs downwards."""

    def __init__(self, run: LowestRun, grid: Grid, size: float) -> None:
        self._run, self._size, self._grid, self._spacing = run, size, grid, grid.spacing
        self._places = grid.places if run.ends else grid.places[:-1]
        self._longest_step = np.diff(grid.times).max() / 2
        slope, curvature = run.field.derivative(), run.field.derivative(2)
        arguments = (TIME, SPACE, run.field, slope, curvature)
        self._rate = _least(run.rates, arguments)
        self._diffusion = _least((run.diffusion,), arguments)
        self._drift = _least(tuple(-abs(rate.diff(slope)) for rate in run.rates), arguments)
        lower = [rate.xreplace({curvature: sympy.S.Zero}) for rate in run.rates]
        self._reaction = _least(tuple(-abs(rate.diff(run.field)) for rate in lower), arguments)
        self._has_flux = np.array([end.flux for end in run.ends] or [False, False])
        self._ends = [_least(end.values, (TIME, run.field)) for end in run.ends]
        level = float(grid.below(run.initial).mean())
        self._escape = level - _ESCAPE * size
        self._floor = max(run.box[0], self._escape)
        # Folding a ring puts its neighbours at most two apart, so that the Jacobian is banded.
        nodes = np.arange(len(self._places))
        self._order = nodes if run.ends else np.c_[nodes, nodes[::-1]].ravel()[: len(nodes)]
        self._inverse = np.argsort(self._order)

    def solve(self, start: Array, times: Array) -> Array:
        """The values at the times, as far as they can be trusted."""
        band = 1 if self._run.ends else 2
        jets = self._jets(times[0], start[: len(self._places)])
        stiffness = np.max(self._diffusion(*jets)) / self._spacing**2
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore", ODEintWarning)
            folded, report = odeint(
                self._derivative,
                start[self._order],
                times - times[0],
                args=(times[0], stiffness),
                ml=band,
                mu=band,
                rtol=_TOLERANCE,
                atol=_TOLERANCE * self._size,
                tcrit=[times[-1] - times[0]],
                hmax=self._longest_step,
                mxstep=_MOST_STEPS,
                full_output=True,
            )
        if report["message"] != "Integration successful.":
            return np.empty((0, len(start)))
        rows = []
        for time, values in zip(times, folded[:, self._inverse], strict=True):
            jets = self._jets(time, values)
            if not self._is_sound(jets):
                break
            rows.append(np.resize(jets[2], len(start)))
        return np.reshape(rows, (-1, len(start)))

    def layers(self, times: Array, values: Array) -> Array:
        """By time and end, how deep a layer a flux may have made that is too thin for the grid."""
        rows = zip(times, values[:, : len(self._places)], strict=True)
        return np.array([self._bends(self._jets(time, row)) for time, row in rows]) / 8

    def _bends(self, jets: tuple[Array, ...]) -> Array:
        """The size of the second difference at each end that has a flux."""
        return self._has_flux * np.abs(jets[4][[0, -1]]) * self._spacing**2

    def _is_sound(self, jets: tuple[Array, ...]) -> bool:
        """Whether the scheme is monotone, resolves fronts and layers, and has not escaped."""
        diffusivity = self._diffusion(*jets)
        return bool(
            np.all(-self._drift(*jets) * self._spacing <= 2 * diffusivity)
            and self._grid.resolves(self._reaction(*jets), diffusivity)
            and self._bends(jets).max() <= self._size
            and jets[2].min() > self._escape
        )

    def _derivative(self, folded: Array, elapsed: float, start: float, stiffness: float) -> Array:
        values = folded[self._inverse]
        jets = self._jets(start + elapsed, values)
        rate = self._rate(*jets) + stiffness * (jets[2] - values)
        for end, node in zip(self._run.ends, (0, -1), strict=False):
            if not end.flux:
                rate[node] = 0
        return rate[self._order]

    def _jets(self, time: float, values: Array) -> tuple[Array, ...]:
        """The arguments of the rate: t, x, and y held in its box with two derivatives."""
        padded = np.empty(len(values) + 2)
        padded[1:-1] = np.minimum(np.maximum(values, self._floor), self._run.box[1])
        padded[0], padded[-1] = padded[-2], padded[1]
        for end, least, node in zip(self._run.ends, self._ends, (1, -2), strict=False):
            inward = 1 if node == 1 else -1
            value = float(least(time, padded[node]))
            if end.flux:
                padded[node - inward] = padded[node + inward] + 2 * self._spacing * value
            else:
                padded[node] = min(max(value, self._floor), self._run.box[1])
                padded[node - inward] = 2 * padded[node] - padded[node + inward]
        differences = (padded[1:] - padded[:-1]) / self._spacing
        return (
            np.full(len(values), time),
            self._places,
            padded[1:-1],
            (differences[1:] + differences[:-1]) / 2,
            (differences[1:] - differences[:-1]) / self._spacing,
        )


def _least(expressions: tuple[sympy.Expr, ...], arguments: tuple) -> Callable[..., Array]:
    """The least of some expressions as a NumPy function; of none, minus infinity."""
    together = sympy.Tuple(*expressions or [-sympy.oo])
    constants = {part: part.evalf(17) for part in together.atoms(sympy.Pow) if part.is_number}
    formulas = list(together.xreplace(constants))
    function = sympy.lambdify(arguments, formulas, ["scipy", "numpy"], docstring_limit=0)
    return lambda *values: reduce(np.minimum, function(*values))
