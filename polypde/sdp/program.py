"""The semidefinite program that the solvers are given, and their answer.

The unknowns are one vector of weights ``w`` for each cone. The moment side is

    minimise  offset + Σ cost · w
    such that Σ terms[c] @ w[c] = right_side       for each group of rows,
              Pᵀ diag(g w) P is positive semidefinite   for each block (P, g) of each cone.

The SOS side has a multiplier λ for each row and a positive semidefinite Gram matrix S for each
block. It maximises ``offset + Σ right_side · λ`` such that, on each cone,

    cost − Σ termsᵀ λ = Σ g diag(P S Pᵀ).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

from polypde.arrays import Array

Status = Literal["optimal", "stalled", "infeasible", "unbounded", "time limit", "failed"]

Progress = Callable[[int, float], object]
"""Called once an iteration, with its number and the relative gap."""


@dataclass(frozen=True, eq=False)
class Block:
    """The matrix ``basis.T @ diag(factor * w) @ basis``.

    Attributes:
        basis: The values of its polynomials at the cone's points, one row a point.
        factor: The values there of the polynomial that it localises, of either sign.
    """

    basis: Array
    factor: Array


@dataclass(frozen=True, eq=False)
class Cone:
    """The weights of one measure. Its blocks together determine them.

    Cones of equal shape share their `Block` objects.

    Attributes:
        start: The weights of a reference measure, at which every block is positive definite, or
            ``None``. It does not satisfy the rows.
    """

    name: str
    blocks: tuple[Block, ...]
    cost: Array
    start: Array | None = None


@dataclass(frozen=True, eq=False)
class Rows:
    """A group of independent equations: dense matrices, by the index of the cone they act on."""

    terms: Mapping[int, Array]
    right_side: Array


@dataclass(frozen=True, eq=False)
class Program:
    """An SDP. Its groups of rows come in an order in which eliminating them fills in little."""

    cones: tuple[Cone, ...]
    rows: tuple[Rows, ...]
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver's best point. No bound is taken on trust: the caller works it out from this.

    Attributes:
        status: With ``"infeasible"``, the multipliers and Gram matrices are a ray of the SOS side;
            with ``"unbounded"``, the weights are a ray of the moment side.
        weights: One vector a cone.
        multipliers: One vector a group of rows.
        grams: One matrix for each block of each cone.
        gap: The relative duality gap.
        residual: The largest relative residual of either side.
    """

    status: Status
    weights: tuple[Array, ...]
    multipliers: tuple[Array, ...]
    grams: tuple[tuple[Array, ...], ...]
    iterations: int = 0
    gap: float = float("nan")
    residual: float = float("nan")


class Solver(Protocol):
    """Any function of this form may stand where a solver's name does."""

    def __call__(
        self,
        program: Program,
        *,
        tolerance: float,
        time_limit: float | None,
        progress: Progress | None,
    ) -> Answer:
        """Solve to a tolerance relative to the optimal value, within a time limit in seconds."""
