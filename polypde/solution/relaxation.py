"""The SDP of a model, unsolved."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

from polypde import relaxation as engine
from polypde.envelopes import derive
from polypde.errors import ModelError
from polypde.problem import Problem
from polypde.problem.options import read_optional
from polypde.sdp import Program, Progress, Solver, write_sdpa
from polypde.solution.solution import Solution
from polypde.weak import WeakForm


@dataclass(frozen=True)
class Sizes:
    """How large an SDP is.

    Attributes:
        measures: The measures that have moments to solve for, over all cells.
        moments: The unknowns of the moment side.
        constraints: The independent linear equations on them.
        blocks: The semidefinite blocks.
        largest_block: The order of the largest.
    """

    measures: int
    moments: int
    constraints: int
    blocks: int
    largest_block: int


class Relaxation:
    """A model's SDP. `Model.relax` makes one."""

    def __init__(self, relaxation: engine.Relaxation) -> None:
        self._relaxation = relaxation

    @property
    def degree(self) -> dict[str, int]:
        """The degree of the moments in each variable, by name."""
        return self._relaxation.degrees.by_name()

    @property
    def cells(self) -> tuple[float, ...]:
        """The breakpoints in time, both ends included."""
        return tuple(map(float, self._relaxation.times))

    @property
    def program(self) -> Program:
        """The SDP's data, as NumPy arrays."""
        return self._relaxation.program

    @property
    def sizes(self) -> Sizes:
        """How large the SDP is."""
        cones = self.program.cones
        orders = [block.basis.shape[1] for cone in cones for block in cone.blocks]
        return Sizes(
            measures=len(self._relaxation.skeleton.shapes),
            moments=sum(len(cone.cost) for cone in cones),
            constraints=sum(len(rows.right_side) for rows in self.program.rows),
            blocks=len(orders),
            largest_block=max(orders, default=0),
        )

    @property
    def objective_factor(self) -> float:
        """What turns the SDP's minimum into the model's objective. Negative under ``maximize``."""
        return self._relaxation.problem.sign * self._relaxation.interpolation.unit

    def solve(
        self,
        solver: str | Solver = "native",
        *,
        tolerance: float | None = None,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> Solution:
        """Solve it.

        Args:
            solver: ``"native"``, ``"qics"``, ``"mosek"``, or a `Solver` of your own.
            tolerance: The relative duality gap at which the solver stops.
            time_limit: In seconds.
            progress: Called with the number and the gap of each iteration.
        """
        time_limit = read_optional("time_limit", time_limit)
        if progress is not None and not callable(progress):
            raise ModelError(f"progress must be a function of (iteration, gap), not {progress!r}.")
        return Solution(
            self._relaxation.solve(
                solver, tolerance=tolerance, time_limit=time_limit, progress=progress
            )
        )

    def export_sdpa(self, path: str | os.PathLike[str]) -> None:
        """Write a sparse SDPA file, whose minimum is the bound; under ``maximize``, minus it."""
        if not isinstance(path, str | os.PathLike):
            raise ModelError(f"path must be the name of a file, not {path!r}.")
        unit = abs(self.objective_factor)
        cones = tuple(replace(cone, cost=unit * cone.cost) for cone in self.program.cones)
        program = replace(self.program, cones=cones, offset=unit * self.program.offset)
        write_sdpa(program, path, comment=f"polypde relaxation, {self._relaxation}")

    def __repr__(self) -> str:
        if self._relaxation.is_unbounded:
            return f"Relaxation, {self._relaxation}: its objective is unbounded"
        sizes = self.sizes
        return (
            f"Relaxation, {self._relaxation}\n"
            f"  {sizes.measures} measures, {sizes.moments} moments, "
            f"{sizes.constraints} constraints, {sizes.blocks} blocks of order up to "
            f"{sizes.largest_block}"
        )


def relax(
    problem: Problem | WeakForm,
    *,
    degree: Any = None,
    cells: Any = None,
    reduce: bool = True,
    envelopes: bool = False,
    ceiling: float | None = None,
) -> engine.Relaxation:
    """Check the options, and derive the envelopes if they are asked for.

    Args:
        ceiling: A value of the objective that some admissible run beats. The envelopes then need
            hold only for the runs that do.
    """
    for name, value in (("reduce", reduce), ("envelopes", envelopes)):
        if value not in (True, False):
            raise ModelError(f"{name} must be True or False, not {value!r}.")
    plain = engine.Relaxation(problem, degree=degree, cells=cells, reduce=reduce)
    if not envelopes:
        return plain
    found = derive(plain.problem, plain.times, degree=plain.degrees.by_name(), ceiling=ceiling)
    return plain.restricted(found)
