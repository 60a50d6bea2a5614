"""The fixed grids in space and time on which batches run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.simulation.budget import Budget
from polypde.simulation.collocation import Collocation
from polypde.simulation.explicit import explicit_steps
from polypde.simulation.law import Law
from polypde.simulation.loop import Loop
from polypde.simulation.mesh import split
from polypde.simulation.newton import SharedCorrections
from polypde.simulation.plant import Plant
from polypde.simulation.spectral import SpectralPlant, resolution_of_data
from polypde.simulation.steps import Step
from polypde.simulation.system import System
from polypde.simulation.tally import Screening, Tally
from polypde.simulation.volumes import VolumePlant, needs_volumes

_RESOLUTION, _STEPS, _CELLS = 16, 30, 60
_GROWTH = 1.5
"""The factor on the coordinates and on the steps from one level to the next."""


class Grid(ABC):
    """A plant that is ready to run up to the time ``end``."""

    def __init__(self, plant: Plant, end: float) -> None:
        self.plant, self.end = plant, end
        self._edges = plant.system.time_edges(end)
        self._zero = plant.coordinates(dict.fromkeys(plant.slices, sympy.S.Zero))
        self._initial = plant.initial()
        self._tally = Tally(plant, end)

    def run(self, law: Law | None, amplitudes: Array) -> Screening:
        """What becomes of each member."""
        return self._tally.add_up(self.steps(law, amplitudes), len(amplitudes))

    def steps(self, law: Law | None, amplitudes: Array) -> Iterator[Step]:
        """The steps of a batch, with a factor on the initial state of each member."""
        start = self._zero + np.outer(amplitudes, self._initial - self._zero)
        return self._steps(Loop(self.plant, law), start)

    @abstractmethod
    def _steps(self, loop: Loop, start: Array) -> Iterator[Step]: ...


class VolumeGrid(Grid):
    """Finite volumes, with explicit steps."""

    def _steps(self, loop: Loop, start: Array) -> Iterator[Step]:
        budget = Budget(work=1e5 * (1 + start.size / 1000))
        return explicit_steps(loop, start, split(self._edges, loop.breakpoints), budget)


class SpectralGrid(Grid):
    """Polynomials, with implicit steps that are short at the start and before a final cost."""

    def __init__(self, plant: Plant, end: float, steps: int, tolerance: float) -> None:
        super().__init__(plant, end)
        self._shared, self._tolerance = SharedCorrections(plant), tolerance
        self._times = split(_graded_times(plant.system, self._shared, end, steps), self._edges)

    def _steps(self, loop: Loop, start: Array) -> Iterator[Step]:
        times = self._times
        if len(loop.breakpoints) <= 4 * len(times):  # more of them are a table of a smooth law
            times = split(times, loop.breakpoints)
        return Collocation(loop, self._shared, start, tolerance=self._tolerance).steps(times)


def choose_grid(system: System, level: int, end: float) -> Grid:
    """The grid of a level."""
    if needs_volumes(system):
        return VolumeGrid(VolumePlant(system, _CELLS * 2**level), end)
    resolution, steps = _calibrate(system)
    plant = SpectralPlant(system, min(round(resolution * _GROWTH**level), 288))
    return SpectralGrid(plant, end, round(steps * _GROWTH**level), 1e-5 / 4**level)


def _graded_times(system: System, shared: SharedCorrections, end: float, steps: int) -> Array:
    """Steps that are short enough, whatever the horizon, for the slowest few modes of the plant."""
    duration = system.end - system.start
    rates = np.linalg.eigvals(shared.jacobian)
    slowest = rates[np.argsort(np.abs(rates))[:4]]
    turns = np.abs(slowest.imag)[np.abs(slowest.imag) > 3 * np.abs(slowest.real)].max(initial=0.0)
    longest = duration / max(steps, min(turns * duration, 400) * min(steps / _STEPS, 4))
    octaves = np.clip(np.log2(20 * longest * np.abs(slowest).max() + 1), 7, 24)
    ramp = longest * 2.0 ** np.arange(-octaves, 0, 15 / min(steps, 120))
    objective = system.objective
    tail = (
        ramp[ramp > longest / 32][::-1]
        if objective.final != 0 or objective.terminal.free_symbols
        else ramp[:0]
    )
    rest = duration - ramp.sum() - tail.sum()
    count = int(np.ceil(rest / longest))
    offsets = np.cumsum([0.0, *ramp, *np.full(count, rest / count), *tail])
    beyond = np.linspace(system.end, end, 1 + max(0, int(np.ceil((end - system.end) / longest))))
    times = np.concatenate([system.start + offsets[:-1], beyond])
    return np.append(times[times < end - 1e-9 * duration], end)


def _calibrate(system: System) -> tuple[int, int]:
    """The coordinates and the steps of level 0: those that follow the plant under a probe."""
    resolution, steps = _RESOLUTION + 2 * max(system.order - 2, 0), _STEPS
    resolution = max(resolution, resolution_of_data(system))
    for _ in range(3):
        base = _probe(system, resolution, steps)
        slow = _differ(base, _probe(system, resolution, 2 * steps))
        coarse = resolution < 64 and _differ(base, _probe(system, resolution * 3 // 2, steps))
        if not (slow or coarse):
            break
        steps, resolution = steps * (1 + slow), resolution * (2 + coarse) // 2
    return resolution, steps


def _probe(system: System, resolution: int, steps: int) -> Array:
    """The scaled states ``[time, state, position]`` with no law, at the ends of common steps."""
    plant = SpectralPlant(system, resolution)
    marks = np.linspace(system.start, system.end, 7)[1:]
    x = np.linspace(*system.space, 257)[1::2]
    found = np.full((len(marks), len(plant.slices), len(x)), np.nan)
    shared = SharedCorrections(plant)
    times = split(_graded_times(system, shared, system.end, steps), marks)
    start = plant.initial()[None]
    run = Collocation(Loop(plant, None), shared, start, tolerance=1e-5)
    for step in run.steps(times):
        reached = np.abs(marks - step.times[-1]) < 1e-8 * (system.end - system.start)
        if reached.any() and np.isinf(step.failure_times[0]):
            values = plant.resample(plant.values(step.times[-1:], step.coordinates[-1]), x)
            for row, state in enumerate(system.problem.states):
                scaled = (values.of(state.jet) - system.centres[state.name]) / system.radii[
                    state.name
                ]
                found[reached, row] = scaled
    return found


def _differ(coarse: Array, fine: Array) -> bool:
    """Whether two probes are apart, while the finer stays within a few times its scale."""
    kept = np.logical_and.accumulate(np.abs(fine).max(axis=(1, 2)) < 10)
    if not kept.any():
        return False
    varied = np.std(fine[kept], axis=(0, 2)).max() + 1e-6
    miss = (coarse - fine)[kept]
    # Costs are integrals, which feel fine ripples far less than they do a smooth error.
    smooth = miss.reshape(*miss.shape[:2], 4, -1).mean(axis=-1)
    return not np.sqrt(np.mean(smooth**2) + np.mean(miss**2) / 400) < 3e-3 * varied
