"""The next relaxation to try, and what it will cost."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.problem import is_linear
from polypde.relaxation import Degrees
from polypde.relaxation.cells import read_cells
from polypde.relaxation.defaults import default_degrees
from polypde.relaxation.grid import Axis, Grid
from polypde.relaxation.indicators import Indicators
from polypde.relaxation.size import interior_moments, memory, work
from polypde.weak import WeakForm

_FIRST_WORK = 2.0
_MEMORY = 1.5
"""GiB. Work that the library chooses for itself stays well within the model's limit."""

_WORTHWHILE = 0.3
"""A direction is refined if its loss is at least this share of the other's."""

_HIGHEST_IN_TIME, _HIGHEST_IN_SPACE = 8, 16
_MOST_PIECES = 4

_CONCENTRATED = 12
"""An end cell with this many times its neighbour's loss is taken to hold a singularity."""

_RATIO = sympy.Rational(1, 4)


@dataclass(frozen=True)
class Setting:
    """The degrees and the cells of one relaxation of a weak form."""

    form: WeakForm
    degrees: Degrees
    grid: Grid

    @property
    def work(self) -> float:
        """What solving it takes; see `polypde.relaxation.size.work`."""
        return work(interior_moments(self.form, self.degrees), self._cells)

    @property
    def fits(self) -> bool:
        """Whether it is within the model's limits."""
        limits = self.form.problem.limits
        needed = memory(interior_moments(self.form, self.degrees), self._cells)
        return (
            needed <= min(_MEMORY, limits.memory) * max(1, limits.memory / type(limits)().memory)
            and self._cells <= limits.cells
            and max(self.degrees.by_name().values()) <= limits.degree
        )

    @property
    def _cells(self) -> int:
        return len(self.grid.time) * len(self.grid.space)

    def with_degrees(self, **changes: object) -> Setting:
        """The same with other degrees."""
        return replace(self, degrees=replace(self.degrees, **changes))  # type: ignore[arg-type]


def first_setting(form: WeakForm) -> Setting:
    """A small relaxation whose moments are already good enough to fit laws to."""
    degrees = default_degrees(form, _FIRST_WORK, cells=4)
    settings = [Setting(form, degrees, read_cells(form.problem, cells)) for cells in (4, 2, 1)]
    return next((each for each in settings if each.work <= _FIRST_WORK), settings[-1])


def finer(setting: Setting, losses: Indicators) -> Iterator[Setting]:
    """Settings with more resolution where the losses are, the boldest first."""
    in_time, in_space = losses.time.sum(), losses.space.sum()
    timed = list(_finer_in_time(setting, losses.time))
    if min(in_time, in_space) >= _WORTHWHILE * max(in_time, in_space):
        yield from (_finer_in_space(each, losses.space) for each in timed)
    if in_space > in_time:
        yield _finer_in_space(setting, losses.space)
    if in_time >= _WORTHWHILE * in_space:
        yield from timed


def higher(setting: Setting) -> Iterator[Setting]:
    """The setting with a higher degree in the unknowns, if that can gain anything."""
    problem = setting.form.problem
    boxed = any((state.lower, state.upper) != (None, None) for state in problem.states)
    if boxed or problem.constraints or not is_linear(problem):
        unknowns = {name: degree + 2 for name, degree in setting.degrees.unknowns.items()}
        yield setting.with_degrees(unknowns=unknowns)


def _finer_in_time(setting: Setting, losses: Array) -> Iterator[Setting]:
    """Split the worst slabs; but where the loss is spread evenly, raise the degree."""
    count = len(losses)
    spread = np.sort(losses)[: (count + 1) // 2].sum() >= losses.sum() / 4
    if spread and count > 2 and setting.degrees.time < _HIGHEST_IN_TIME:
        yield setting.with_degrees(time=setting.degrees.time + 2)
    for extra in dict.fromkeys([max(2, round(0.6 * count)), max(1, count // 4)]):
        yield replace(
            setting, grid=Grid(_split(setting.grid.time, losses, extra), setting.grid.space)
        )


def _finer_in_space(setting: Setting, losses: Array) -> Setting:
    if setting.degrees.space < _HIGHEST_IN_SPACE:
        return setting.with_degrees(space=setting.degrees.space + 2)
    space = _split(setting.grid.space, losses, (len(losses) + 1) // 2)
    return replace(setting, grid=Grid(setting.grid.time, space))


def _split(axis: Axis, losses: Array, extra: int) -> Axis:
    """Add cells one by one where they gain most: a loss falls as the square of the pieces."""
    pieces = np.ones(len(losses), dtype=int)
    for _ in range(extra):
        gains = losses * (pieces**-2.0 - (pieces + 1.0) ** -2) * (pieces < _MOST_PIECES)
        if pieces.sum() > len(pieces) and gains.max() < losses.sum() / 100 / len(pieces):
            break
        pieces[np.argmax(gains)] += 1
    points = [
        start + (end - start) * share
        for index, (start, end) in enumerate(itertools.pairwise(axis.points))
        for share in _shares(losses, index, int(pieces[index]))
    ]
    return Axis((*points, axis.points[-1]))


def _shares(losses: Array, index: int, count: int) -> list[sympy.Expr]:
    """Where a cell's pieces start: evenly, or crowded towards an end that holds all the loss."""
    last = len(losses) - 1
    if last and index == 0 and losses[0] > _CONCENTRATED * losses[1]:
        return [sympy.S.Zero, *(_RATIO**k for k in range(count - 1, 0, -1))]
    if last and index == last and losses[last] > _CONCENTRATED * losses[last - 1]:
        return [1 - _RATIO**k for k in range(count)]
    return [sympy.Rational(k, count) for k in range(count)]
