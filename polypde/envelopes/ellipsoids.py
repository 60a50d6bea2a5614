"""The states that a semilinear equation can reach within its budget, by a Kalman smoother.

While y stays between two envelopes, the reaction is a line through its value at a pivot p, plus a
rest v with ``|v| ≤ δ |y − p|``. So a share θ of the cost's weight m can pay for v, as for one
more control: ``m (y − c)² ≥ m (y − c)² − θ m (y − p)² + θ m v² / δ²``. What is left is linear and
quadratic. The least cost of a run through y at time t is then ``spent + (y − ŷ)ᵀ P⁻¹ (y − ŷ)``,
with the smoother's ŷ and P, which confines y to ``ŷ ± √((total − spent) diag P)``. Narrower
envelopes make δ smaller, so the sweep is repeated.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from polypde.arrays import Array
from polypde.envelopes.semilinear import Semilinear

_MOST_SWEEPS = 6
_SHARE = 0.5
_SAFETY = 1.05
_RESERVE = 0.03
"""The share of the budget that is added against the error in what is spent."""
_SAMPLES = np.linspace(0, 1, 17)[:, None]


class _Ellipsoid(NamedTuple):
    centre: Array
    shape: Array


class _Lesson(NamedTuple):
    """What the cost of one step says about the state at its start, and how that state moves on."""

    precision: Array
    pull: Array
    transition: Array


def narrow(system: Semilinear, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Envelopes for the runs within the budget, from finite ones for all, by time and cell."""
    tube = _Tube(system, lower, upper)
    for sweep in range(_MOST_SWEEPS):
        before = np.mean(tube.upper - tube.lower)
        tube.smooth(*tube.filter(first=sweep == 0))
        if np.mean(tube.upper - tube.lower) > 0.97 * before:
            break
    return tube.lower, tube.upper


class _Tube:
    def __init__(self, system: Semilinear, lower: Array, upper: Array) -> None:
        self.lower, self.upper = lower.copy(), upper.copy()
        self._system = system
        self._cheapest = system.centre

    def filter(self, *, first: bool) -> tuple[list[_Ellipsoid], list[_Lesson], float]:
        """Sweep forwards, where only the cost so far counts."""
        initial = self._system.initial
        reached, lessons, spent = [_Ellipsoid(initial, np.zeros((len(initial),) * 2))], [], 0.0
        for step in range(len(self._system.times) - 1):
            low, high = self.lower[step : step + 2].min(0), self.upper[step : step + 2].max(0)
            if first:  # Nothing narrow is known yet of the step's end: go by its start.
                low, high = np.clip(self._extent(reached[-1], spent), low, high)
            ellipsoid, lesson, cost = self._advance(step, reached[-1], low, high)
            reached.append(ellipsoid)
            lessons.append(lesson)
            spent += cost
            self._confine(step + 1, ellipsoid, spent)
        return reached, lessons, spent

    def smooth(self, reached: list[_Ellipsoid], lessons: list[_Lesson], spent: float) -> None:
        """Sweep backwards, so that the cost still to come counts too (Bryson and Frazier)."""
        precision, pull = 0 * reached[0].shape, 0 * reached[0].centre
        centres = [reached[-1].centre]
        for step, lesson in reversed(list(enumerate(lessons))):
            precision = lesson.precision + lesson.transition.T @ precision @ lesson.transition
            pull = lesson.pull + lesson.transition.T @ pull
            centre, shape = reached[step]
            centres.append(centre + shape @ pull)
            self._confine(step, _Ellipsoid(centres[-1], shape - shape @ precision @ shape), spent)
        self._cheapest = (np.array(centres[:0:-1]) + np.array(centres[-2::-1])) / 2

    def _extent(self, ellipsoid: _Ellipsoid, spent: float) -> Array:
        left = max(self._system.total - spent, 0) + _RESERVE * self._system.total
        radius = _SAFETY * np.sqrt(left * np.abs(ellipsoid.shape.diagonal()))
        return np.array([ellipsoid.centre - radius, ellipsoid.centre + radius])

    def _confine(self, level: int, ellipsoid: _Ellipsoid, spent: float) -> None:
        extent = self._extent(ellipsoid, spent)
        self.lower[level], self.upper[level] = np.clip(extent, self.lower[level], self.upper[level])

    def _sector(self, step: int, low: Array, high: Array) -> tuple[Array, Array, Array]:
        """The pivot, and the middle and the half-width δ of the slopes of the chords from it.

        The pivot is the cheapest run where the reaction is nearly linear, else the cost's centre.
        """
        reaction, centre = self._system.reaction[step], self._system.centre[step]
        values = low + (high - low) * _SAMPLES
        bend = np.ptp(_chords(reaction, centre, values), axis=0) / (20 * self._system.pace)
        pivot = np.clip(centre + (self._cheapest[step] - centre) / (1 + bend), low, high)
        slopes = _chords(reaction, pivot, values)
        least, most = slopes.min(axis=0), slopes.max(axis=0)
        return pivot, (least + most) / 2, _SAFETY * (most - least) / 2

    def _advance(
        self, step: int, start: _Ellipsoid, low: Array, high: Array
    ) -> tuple[_Ellipsoid, _Lesson, float]:
        """One step of the implicit midpoint rule, which keeps a steady P exact at any length."""
        system, (centre, shape) = self._system, start
        length, weight = system.times[step + 1] - system.times[step], system.weight[step]
        pivot, slope, width = self._sector(step, low, high)
        damped = width + system.pace / 5
        share = _SHARE * width / damped
        spread = system.spread[step] + np.diag(width * damped / (_SHARE * weight))
        source = polyval(pivot, system.reaction[step], tensor=False) - slope * pivot
        offset = pivot - system.centre[step]
        target = pivot - offset / (1 - share)
        rebate = length * np.sum(weight * share / (1 - share) * offset**2)

        identity = np.eye(len(centre))
        half = np.linalg.inv(identity - length / 2 * (system.linear[step] + np.diag(slope)))
        middle = half @ (centre + length / 2 * source)
        middle_shape = half @ (shape + length / 4 * spread) @ half.T
        precision = np.linalg.inv(middle_shape + np.diag(1 / (length * weight * (1 - share))))
        before = shape @ half.T
        after = 2 * middle_shape - before
        gain, miss = after @ precision, target - middle
        shape = shape + 4 * (middle_shape - before) - gain @ after.T
        seen = half.T @ precision
        return (
            _Ellipsoid(2 * middle - centre + gain @ miss, (shape + shape.T) / 2),
            _Lesson(seen @ half, seen @ miss, 2 * half - identity - gain @ half),
            float(miss @ precision @ miss - rebate),
        )


def _chords(coefficients: Array, pivot: Array, values: Array) -> Array:
    """``(f(values) − f(pivot)) / (values − pivot)`` for a polynomial f, by synthetic division."""
    quotient, slopes = 0 * pivot, 0 * values
    for coefficient in coefficients[:0:-1]:
        quotient = quotient * pivot + coefficient
        slopes = slopes * values + quotient
    return slopes
