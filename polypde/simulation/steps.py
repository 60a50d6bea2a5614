"""What a stepper hands over about a batch of runs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from polypde.arrays import Array


@dataclass(frozen=True, eq=False)
class Step:
    """One step of a batch, sampled at ``times``, of which the last is its end.

    Attributes:
        weights: They integrate over the step.
        coordinates: ``[time, member, coordinate]``.
        controls: By name: ``[time, member, node]``.
        failure_times: By member: when it failed, if that was in this step, or else infinity.
    """

    times: Array
    weights: Array
    coordinates: Array
    controls: dict[str, Array]
    failure_times: Array

    @classmethod
    def join(cls, steps: Sequence[Step]) -> Step:
        """Successive steps as one."""
        return cls(
            np.concatenate([step.times for step in steps]),
            np.concatenate([step.weights for step in steps]),
            np.concatenate([step.coordinates for step in steps]),
            {name: np.concatenate([s.controls[name] for s in steps]) for name in steps[0].controls},
            np.min([step.failure_times for step in steps], axis=0),
        )
