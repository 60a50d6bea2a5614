"""The Riccati law of the linearised problem."""

from dataclasses import dataclass
from typing import Literal

from polypde.arrays import Array
from polypde.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Regulator:
    """The `Law` ``u = feedforward(t) + Σ ∫ k(t, x) y dx + Σ K(t) w``, in the user's units.

    A function of x is a series of Legendre polynomials P_j(ξ), where ξ is x mapped from ``space``
    to [-1, 1]. Between ``times`` everything is linear in t, and beyond them it is constant.

    Attributes:
        times: Increasing. There is a single one if the law does not depend on time.
        feedforward: By control: ``[time]``, or ``[time, i]`` for a distributed control.
        gains: By (control, state): ``[time, i, j]``, with the axis i only if the control is
            distributed and the axis j only if the state is.
    """

    space: tuple[float, float]
    times: Array
    feedforward: dict[str, Array]
    gains: dict[tuple[str, str], Array]


def regulator(
    problem: Problem, *, horizon: Literal["finite", "infinite"] | None = None, degree: int = 24
) -> Regulator:
    """Solve the Riccati equation of the linearised problem, with no regard to constraints.

    By default the horizon is infinite where that makes sense. Raises `UnsupportedError` if there
    is no such law.
    """
    raise NotImplementedError
