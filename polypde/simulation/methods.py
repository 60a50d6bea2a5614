"""The sequence of runs, from coarse to fine, of each method."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from polypde.arrays import Array
from polypde.errors import LimitError, UnsupportedError
from polypde.simulation.adaptive import integrate_adaptively
from polypde.simulation.budget import Budget
from polypde.simulation.elements import ElementPlant
from polypde.simulation.explicit import integrate_explicitly
from polypde.simulation.fixed import integrate_fixed
from polypde.simulation.ladder import Rung
from polypde.simulation.law import Law
from polypde.simulation.loop import Loop
from polypde.simulation.mesh import subdivide
from polypde.simulation.plant import Plant
from polypde.simulation.spectral import SpectralPlant, resolution_of_data
from polypde.simulation.system import System
from polypde.simulation.trajectory import Trajectory
from polypde.simulation.volumes import VolumePlant

_RESOLUTIONS = (16, 24, 36, 54, 84, 128, 192, 288)
_CELLS = (100, 200, 400, 800, 1600)
_MOST_STEPS = 50_000


@dataclass(frozen=True, eq=False)
class Experiment:
    """A system under a law, up to the time ``end``."""

    system: System
    law: Law | None
    end: float
    budget: Budget

    def spectral(self, tolerance: float) -> list[Rung]:
        """Half as many polynomials again, and a third of the error in time, at each rung."""
        least = min(resolution_of_data(self.system), _RESOLUTIONS[-2])
        resolutions = [resolution for resolution in _RESOLUTIONS if resolution >= least]
        return [
            partial(self._spectral, resolution, max(min(tolerance, 1e-3) / 3 ** min(k, 2), 1e-12))
            for k, resolution in enumerate(resolutions)
        ]

    def volumes(self) -> list[Rung]:
        """Twice as many cells at each rung."""
        return [partial(self._volumes, cells) for cells in _CELLS]

    def elements(self, elements: int | None, step: float | None) -> list[Rung]:
        """The run that is asked for, after one that is half as fine in space and in time."""
        if self.system.order > 2 or self.system.problem.flux is not None:
            raise UnsupportedError(
                "P1 elements cover equations up to second order in x, without shocks. "
                'Leave out method="fem".'
            )
        elements = elements or 100
        duration = self.end - self.system.start
        steps = round(duration / (step or (self.system.end - self.system.start) / 2000))
        if steps > _MOST_STEPS:
            raise LimitError(f"{steps} steps are past the limit of {_MOST_STEPS}. Lengthen step.")
        return [partial(self._elements, elements // k, max(steps, 2) // k) for k in (2, 1)]

    def _spectral(self, resolution: int, tolerance: float, last: Trajectory | None) -> Trajectory:
        plant = SpectralPlant(self.system, resolution)
        start = plant.initial()
        return integrate_adaptively(
            Loop(plant, self.law),
            start,
            self._edges(),
            tolerance=tolerance,
            sizes=_sizes(plant, start, last),
            budget=self.budget,
        )

    def _volumes(self, cells: int, last: Trajectory | None) -> Trajectory:
        plant = VolumePlant(self.system, cells)
        loop = Loop(plant, self.law)
        return integrate_explicitly(loop, plant.initial(), self._edges(), self.budget)

    def _elements(self, elements: int, steps: int, last: Trajectory | None) -> Trajectory:
        plant, edges = ElementPlant(self.system, elements), self._edges()
        loop = Loop(plant, self.law)
        return integrate_fixed(loop, plant.initial(), subdivide(edges, steps), edges, self.budget)

    def _edges(self) -> Array:
        return self.system.time_edges(self.end, () if self.law is None else self.law.breakpoints)


def _sizes(plant: Plant, start: Array, last: Trajectory | None) -> Array:
    """The size of each state, as a coarser run found it, against which errors are judged.

    It is how much the state varies, as its scale may be far larger.
    """
    sizes = np.empty(plant.size)
    for name, part in plant.slices.items():
        size = min(1.0, float(np.linalg.norm(start[part]))) or 1e-2
        if last is not None and not last.blew_up:
            seen = last.coordinates[:, -1, last.plant.slices[name]]
            size = float(np.clip(np.linalg.norm(np.ptp(seen, axis=0)), 1e-3 * size, 1.0))
        sizes[part] = size / np.sqrt(part.stop - part.start)
    return sizes
