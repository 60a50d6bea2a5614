"""The least change, roughly, that makes multipliers satisfy linear equations exactly."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Mapping

from flint import fmpq

from polypde.arrays import Array
from polypde.certificate.checker.ring import Ring, rational
from polypde.certificate.preparation.ratio import Number, Ratio, rounded

Equation = dict[int, Number]
"""The coefficient of each multiplier, by its row; the sum must be zero."""

_PREFERENCE = 100.0
"""A rational pivot is taken before an irrational one that is up to this many times larger."""

_MINUS_ONE = fmpq(-1)


class Repair:
    """Gaussian elimination in exact numbers: each equation is solved for one multiplier.

    Args:
        leeway: How far each multiplier can move for a change of size one in the polynomials.
    """

    def __init__(self, ring: Ring, equations: Iterable[Equation], leeway: Array) -> None:
        self.ring, self.leeway = ring, leeway
        self._ranks: dict[int, int] = {}
        self._solved: list[tuple[int, Equation]] = []
        for equation in sorted(equations, key=len):
            if reduced := self._reduced(dict(equation)):
                self._solve(reduced)

    def of(self, multipliers: Mapping[int, float]) -> dict[int, Number]:
        """Exact multipliers. Those that no equation was solved for keep their values."""
        exact: dict[int, Number] = {row: rational(value) for row, value in multipliers.items()}
        for pivot, solution in reversed(self._solved):
            exact[pivot] = sum((c * exact[row] for row, c in solution.items()), fmpq(0))
        return exact

    def _reduced(self, equation: Equation) -> Equation:
        pending = sorted(self._ranks[row] for row in equation if row in self._ranks)
        while pending:
            pivot, solution = self._solved[heapq.heappop(pending)]
            if factor := equation.pop(pivot, None):
                for row, coefficient in solution.items():
                    if row not in equation and row in self._ranks:
                        heapq.heappush(pending, self._ranks[row])
                    equation[row] = equation.get(row, fmpq(0)) + factor * coefficient
        return {row: coefficient for row, coefficient in equation.items() if coefficient}

    def _solve(self, equation: Equation) -> None:
        def merit(row: int) -> float:
            size = abs(rounded(self.ring, equation[row])) * self.leeway[row]
            return size if isinstance(equation[row], Ratio) else size * _PREFERENCE

        pivot = max(equation, key=merit)
        factor = _MINUS_ONE * (1 / equation.pop(pivot))
        self._ranks[pivot] = len(self._solved)
        self._solved.append((pivot, {row: factor * c for row, c in equation.items()}))
