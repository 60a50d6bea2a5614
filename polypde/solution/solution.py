"""A solved relaxation: its bound, and what its moments say."""

from __future__ import annotations

import math
import textwrap

import sympy
from numpy.typing import ArrayLike

from polypde.certificate import Certificate, certify
from polypde.control import Controller, Feedback, fit
from polypde.errors import SolverError, UnsupportedError
from polypde.problem import Problem, read_expression, read_functional
from polypde.relaxation import CellMoments, Moments, Result
from polypde.relaxation.matrices import MomentMatrix, moment_matrix
from polypde.sdp import Status
from polypde.solution import diagnosis
from polypde.solution.reconstruction import Reconstruction, reconstruct


class Solution:
    """The outcome of `Model.solve`. Later changes to the model leave it as it is."""

    def __init__(self, result: Result) -> None:
        self._result = result

    @property
    def problem(self) -> Problem:
        """The problem that was relaxed."""
        return self._result.problem

    @property
    def status(self) -> Status:
        """``"optimal"``, ``"stalled"``, ``"time limit"``, ``"infeasible"``, ``"unbounded"`` or
        ``"failed"``. With the second and the third there may still be a bound."""
        return self._result.status

    @property
    def has_bound(self) -> bool:
        """Whether `bound` can be read."""
        return diagnosis.failure(self._result) is None

    @property
    def bound(self) -> float:
        """A value that no admissible control beats. It is numerical; `certify` makes it rigorous.

        Raises:
            SolverError: If there is none. It says why, and what to try.
        """
        if reason := diagnosis.failure(self._result):
            raise SolverError(f"There is no bound. {reason}")
        assert self._result.bound is not None
        return self._result.bound

    @property
    def duality_gap(self) -> float:
        """The relative duality gap that the solver reached."""
        return self._result.gap

    @property
    def iterations(self) -> int:
        """The solver's iterations."""
        return self._result.iterations

    @property
    def degree(self) -> dict[str, int]:
        """The degree of the moments in each variable, by name."""
        return self._result.skeleton.plan.degrees.by_name()

    @property
    def cells(self) -> tuple[float, ...]:
        """The breakpoints in time, both ends included."""
        return tuple(map(float, self._result.skeleton.grid.time.points))

    @property
    def description(self) -> str:
        """The degrees and the cells, in words."""
        return self._result.description

    @property
    def notes(self) -> tuple[str, ...]:
        """Why there is no bound, or why it may be poor."""
        reason = diagnosis.failure(self._result)
        return (reason,) if reason else tuple(diagnosis.remarks(self._result))

    def value(self, expression: sympy.Expr) -> float:
        """An expression in integrals, at the solved moments: an estimate, not a bound."""
        value = self._moments.value(read_functional(self.problem, expression))
        if math.isnan(value):
            raise UnsupportedError(
                f"This relaxation has no moment for a term of {expression}: its degree is too "
                "high, or nothing constrains it. Raise the degree, or use model.bounds(...)."
            )
        return value

    def moments(self, expression: sympy.Expr) -> list[CellMoments]:
        """For each cell, the Chebyshev moments of an expression such as ``y**2`` or ``u``."""
        region, integrand = read_expression(self.problem, expression)
        return self._moments.of(integrand, region)

    def moment_matrices(self) -> list[MomentMatrix]:
        """The moment matrix of each measure on each cell, as NumPy arrays."""
        return [moment_matrix(self._moments, site) for site in self._moments.arrays]

    def reconstruct(
        self, times: ArrayLike | None = None, grid: ArrayLike | None = None
    ) -> Reconstruction:
        """The states and the open-loop controls, by the Christoffel-Darboux polynomial."""
        return reconstruct(self._moments, times, grid)

    def controller(self, form: Feedback, *, tests: int | None = None) -> Controller:
        """The law of a form that agrees best with the moments. Simulate it: many are poor.

        Args:
            tests: The number of test functions 1, t, t², ... By default, all that there are.
        """
        return fit(self.problem, self._moments, form, tests)

    def certify(self) -> Certificate:
        """Prove a bound in ball arithmetic. It needs the extra ``certify``."""
        if reason := diagnosis.failure(self._result):
            raise SolverError(f"There is no bound to certify. {reason}")
        return certify(self._result)

    def __repr__(self) -> str:
        lines = [f"Solution ({self.status}), {self.description}"]
        if self.has_bound:
            side = "lower" if self.problem.sense == "minimize" else "upper"
            lines.append(f"  {side} bound {self.bound:.6e} (numerical, not certified)")
        lines += [textwrap.indent(textwrap.fill(note, 86), "  ") for note in self.notes]
        return "\n".join(lines)

    @property
    def _moments(self) -> Moments:
        if self._result.moments is None:
            reason = diagnosis.failure(self._result) or (
                "The bound comes from a proof that no run is better, which has none. "
                "Use model.solve() for moments."
            )
            raise SolverError(f"There are no moments. {reason}")
        return self._result.moments
