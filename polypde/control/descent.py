"""A quasi-Newton method for a function that is cheap only in batches."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from polypde.arrays import Array

Function = Callable[[Array], Array]
"""From points ``[member, coordinate]`` to values of order one; infinite where a point fails."""

_STEPS = 2.0 ** np.arange(-9, 3.5, 0.5)
_NUDGES = np.array([2e-3, 2e-2])
_SMALLEST = 1e-4
_BARRED = 7
"""The way is barred if the best of the steps is among this many of the shortest."""

_PROBES = np.geomspace(3e-3, 0.3, 40)
_RESCALING = 3.0
_LONGEST = 30.0
_PATIENCE = 6


class Descent:
    """BFGS in the factored form of Powell (1987), with central differences.

    The differences are taken along directions in which the Hessian is near the identity. They
    measure the curvature too, and each direction is rescaled by it, so no scale need be known.
    """

    def __init__(self, point: Array) -> None:
        self.point = point
        self._directions = np.eye(len(point))
        self._random = np.random.default_rng(0)

    def restart(self) -> None:
        """Forget the curvature, which a cliff makes seem far larger than it is."""
        self._directions = np.eye(len(self.point))

    def steps(self, merit: Function, guarded: Function, tolerance: float) -> Iterator[float]:
        """Improve the point until several steps together gain less than a relative tolerance.

        Args:
            merit: What is differentiated.
            guarded: The same, plus penalties that are not smooth. It chooses the step.
        """
        gains: deque[float] = deque(maxlen=_PATIENCE)
        last: tuple[Array, Array] | None = None
        passed: list[Array] = []
        nudge = _NUDGES[1]
        while len(gains) < _PATIENCE or sum(gains) > tolerance:
            slopes, curvatures = self._differences(merit, nudge)
            slopes = (
                self._update(*last, slopes, curvatures)
                if last
                else self._rescale(slopes, curvatures)
            )
            step, before, after = self._best_step(guarded, slopes)
            if not np.isfinite(before):  # on the very edge, a point passes or fails by chance
                self.point, last = passed.pop() if passed else self.point, None
                gains.append(0.0)
                continue
            size = float(np.clip(abs(after), _SMALLEST, 1.0))
            gains.append((before - after) / size)
            passed += [self.point] * bool(step.any())
            self.point = self.point + step @ self._directions
            last = (step, slopes) if step.any() else None
            nudge = float(np.clip(np.linalg.norm(step) / 2, *(size**0.5 * _NUDGES)))
            yield after
            expected = float(slopes @ slopes) / size
            if len(gains) > 2 and max(gains[-1], gains[-2], expected) < tolerance / 8:
                return

    def _best_step(self, guarded: Function, slopes: Array) -> tuple[Array, float, float]:
        """A step, with the values before and after it.

        It is down the slope unless a cliff or a kink bars the way. Random steps then go along that.
        """
        lengths = np.append(0.0, _STEPS / max(1.0, float(np.linalg.norm(slopes))))
        steps = -np.outer(lengths, slopes)
        values = guarded(self.point + steps @ self._directions)
        is_barred = np.argmin(values) < _BARRED and values[-1] > values[0] + _SMALLEST
        if is_barred and slopes.any():
            noise = self._random.standard_normal((len(_PROBES), len(slopes))) / len(slopes) ** 0.5
            probes = _PROBES[:, None] * (noise - slopes / np.linalg.norm(slopes) / 2)
            steps = np.vstack([steps, probes])
            values = np.append(values, guarded(self.point + probes @ self._directions))
        best = int(np.argmin(values))
        return steps[best], float(values[0]), float(values[best])

    def _differences(self, merit: Function, nudge: float) -> tuple[Array, Array]:
        """The first and the second derivative along each direction."""
        shifts = nudge * self._directions
        values = merit(self.point + np.vstack([0 * self.point, shifts, -shifts]))
        with np.errstate(invalid="ignore"):
            rises = np.nan_to_num(values[1:] - values[0], nan=np.inf, posinf=np.inf, neginf=0.0)
        ahead, behind = np.where(np.isinf(rises), nudge, np.minimum(rises, 1.0)).reshape(2, -1)
        return (ahead - behind) / (2 * nudge), (ahead + behind) / nudge**2

    def _rescale(self, slopes: Array, curvatures: Array) -> Array:
        factors = np.clip(np.abs(curvatures), _RESCALING**-2, _RESCALING**2) ** -0.5
        factors = np.minimum(factors, _LONGEST / np.linalg.norm(self._directions, axis=1))
        self._directions = self._directions * factors[:, None]
        return slopes * factors

    def _update(self, step: Array, before: Array, slopes: Array, curvatures: Array) -> Array:
        """Make the directions agree with the last change of slope, and return the new slopes."""
        ones = self._rescale(np.ones(len(step)), curvatures)
        step, change, slopes = step / ones, (slopes - before) * ones, slopes * ones
        product, length = step @ change, np.linalg.norm(step)
        if product <= 1e-8 * length * np.linalg.norm(change):
            return slopes
        turn = np.eye(len(step)) + np.outer(step / (length * product**0.5) - change / product, step)
        self._directions = turn @ self._directions
        return turn @ slopes
