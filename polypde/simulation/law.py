"""What a simulator needs of a feedback law."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from polypde.arrays import Array


@dataclass(frozen=True, eq=False)
class Quadrature:
    """Increasing points of the interval, in the user's units, with weights that integrate on it."""

    nodes: Array
    weights: Array


SampledLaw = Callable[[Array, Mapping[str, Array]], Mapping[str, Array]]
"""From times and states to controls, by name, in the user's units and before saturation.

All arrays have the same leading shape, that of the times, whose last axis runs over the members of
a batch. Fields and distributed controls have one more axis after it, over the nodes. A control
that is left out is zero.
"""


@runtime_checkable
class Law(Protocol):
    """A feedback law without memory."""

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The times at which it jumps or has a kink."""

    def sample(self, quadrature: Quadrature) -> SampledLaw:
        """The law for states that are given at the nodes."""
