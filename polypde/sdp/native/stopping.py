"""When to stop, and which point to return."""

from __future__ import annotations

import numpy as np

from polypde.sdp.accuracy import Accuracy
from polypde.sdp.native.point import Point
from polypde.sdp.program import Status

ITERATIONS = 150
NEAR = 1e-2  # the gap under which every iteration or two should gain something
PATIENCE_NEAR, PATIENCE_FAR = 10, 25
GAIN = 0.85  # an error must fall below this share of its least value so far to count as progress

# A ray's error, relative to its gain in the objective: at which to stop, and which is good enough
# when no progress is left.
RAY_ERRORS: dict[Status, tuple[float, float]] = {
    "infeasible": (1e-11, 1e-8),
    "unbounded": (1e-8, 1e-6),
}


class History:
    """What the iterations so far have achieved.

    Attributes:
        best: The point with the highest bound: the SOS side's value, less its residual.
    """

    def __init__(self, first: Point, tolerance: float) -> None:
        self.tolerance = tolerance
        self.latest = self.best = first
        self.accuracies: list[Accuracy] = [first.accuracy]
        self.rays = [_ray_errors(first)]
        self._ray: tuple[Status, Point] | None = None

    @property
    def iterations(self) -> int:
        """How many steps were taken."""
        return len(self.accuracies) - 1

    def add(self, point: Point) -> None:
        """Record the next point."""
        self.accuracies.append(point.accuracy)
        self.rays.append(_ray_errors(point))
        for status, error in self.rays[-1].items():
            if error <= min(RAY_ERRORS[status][1], *(each[status] for each in self.rays)):
                self._ray = status, point
        self.latest = point
        self.best = max(point, self.best, key=lambda p: p.accuracy.lower - p.accuracy.charge)

    def is_over(self) -> bool:
        """Say whether another step would be of no use."""
        return (
            self.latest.accuracy.error <= self.tolerance
            or any(error < RAY_ERRORS[status][0] for status, error in self.rays[-1].items())
            or self.iterations >= ITERATIONS
            or self._is_swamped()
            or self._is_stagnant()
        )

    def outcome(self, failing: Status) -> tuple[Status, Point]:
        """Return the status and the point that goes with it."""
        if self.latest.accuracy.error <= self.tolerance:
            return "optimal", self.latest
        return self._ray or (failing, self.best)

    def _is_swamped(self) -> bool:
        """Say whether the gap has shrunk past a residual that rounding keeps from shrinking."""
        latest, charges = self.accuracies[-1], [each.charge for each in self.accuracies]
        return (
            all(
                each.gap < NEAR and each.charge > 3 * each.products for each in self.accuracies[-2:]
            )
            and _no_gain(charges[-5:], 2)
            and latest.products < self.accuracies[-3].products / 3
        )

    def _is_stagnant(self) -> bool:
        """Say whether neither an optimum nor a ray has come nearer for a while."""
        patience = PATIENCE_NEAR if self.accuracies[-1].gap < NEAR else PATIENCE_FAR
        errors = [[each.products + each.charge for each in self.accuracies]]
        errors += [[each[status] for each in self.rays] for status in RAY_ERRORS]
        return all(_no_gain(each, patience) for each in errors)


def _no_gain(errors: list[float], count: int) -> bool:
    return len(errors) > count and min(errors[-count:]) >= GAIN * min(errors[:-count])


def _ray_errors(point: Point) -> dict[Status, float]:
    """Return how far each side is from a ray: its constraints' size over its gain."""
    layout, accuracy = point.scaling.layout, point.accuracy
    rise = accuracy.lower - layout.program.offset
    fall = (layout.program.offset - accuracy.upper) / layout.unit
    polynomial = np.abs(layout.cost - point.sos_residual).max()
    rows = np.abs(layout.right_side - point.row_residual).max(initial=point.padding_share)
    size = np.abs(layout.right_side).max(initial=1)
    return {
        "infeasible": polynomial * size / rise if rise > layout.unit * size else np.inf,
        "unbounded": rows / fall if fall > size else np.inf,
    }
