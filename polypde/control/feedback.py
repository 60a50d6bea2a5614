"""The forms that a feedback law can take."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

from polypde.errors import LimitError, ModelError
from polypde.limits import Limits


@dataclass(frozen=True, kw_only=True)
class Feedback:
    """A form of law, ``u(t) = ∫ γ(t, x, y) dx``, whose coefficients are still to be found.

    Make one with `linear`, `semilinear` or `polynomial`. Each state is measured from its set
    point, and an ODE state enters with no integral.

    >>> print(Feedback.semilinear(1, 3, 0, stationary=True))
    Feedback.semilinear(1, 3, 0, stationary=True)

    Attributes:
        powers: For each power of the states in γ, the degree of its coefficient in (t, x).
        mixed: Whether products of different states appear too.
        stationary: Whether the gains are free of t.
        feedforward: The number of pieces of a known term ``v(t)`` that is added to the law, linear
            on each. Tracking and terminal costs need one.
        local: Whether a distributed control at x reads the state at x alone,
            ``f = γ(t, x, y(t, x))``, or everywhere, ``f = ∫ γ(t, x, s, y(t, s)) ds``.
    """

    powers: tuple[tuple[int, int], ...]
    mixed: bool = False
    stationary: bool = False
    feedforward: int = 0
    local: bool = True

    def __post_init__(self) -> None:
        _require_count("feedforward", self.feedforward, 0, Limits().cells)

    @classmethod
    def linear(
        cls, degree: int = 0, *, stationary: bool = False, feedforward: int = 0, local: bool = True
    ) -> Feedback:
        """``u = ∫ γ(t, x) y dx``, with γ of a total degree."""
        _require_count("degree", degree, 0)
        powers = ((1, degree),)
        return cls(powers=powers, stationary=stationary, feedforward=feedforward, local=local)

    @classmethod
    def semilinear(
        cls,
        degree: int = 1,
        power: int = 3,
        power_degree: int = 0,
        *,
        stationary: bool = False,
        feedforward: int = 0,
        local: bool = True,
    ) -> Feedback:
        """``u = ∫ γ(t, x) y + δ(t, x) y^power dx``, of ``degree`` in γ, ``power_degree`` in δ."""
        _require_count("degree", degree, 0)
        _require_count("power", power, 2)
        _require_count("power_degree", power_degree, 0)
        powers = ((1, degree), (power, power_degree))
        return cls(powers=powers, stationary=stationary, feedforward=feedforward, local=local)

    @classmethod
    def polynomial(
        cls, degree: int = 2, *, stationary: bool = False, feedforward: int = 0, local: bool = True
    ) -> Feedback:
        """``u = ∫ γ(t, x, y) dx``, with γ of a total degree in all its variables."""
        _require_count("degree", degree, 0)
        powers = tuple((power, degree - power) for power in range(degree + 1))
        return cls(
            powers=powers, mixed=True, stationary=stationary, feedforward=feedforward, local=local
        )

    def __str__(self) -> str:
        degree = self.powers[0][1] if self.powers else 0
        if self.mixed:
            name, arguments = "polynomial", [degree]
        elif len(self.powers) == 1:
            name, arguments = "linear", [degree]
        elif len(self.powers) == 2:
            name, arguments = "semilinear", [degree, *self.powers[1]]
        else:
            return repr(self)
        defaults = {"stationary": False, "feedforward": 0, "local": True}
        options = [
            f"{option}={getattr(self, option)}"
            for option, default in defaults.items()
            if getattr(self, option) != default
        ]
        return f"Feedback.{name}({', '.join([*map(str, arguments), *options])})"


def _require_count(name: str, value: object, least: int, most: int = Limits().degree) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ModelError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise LimitError(f"{name} = {value} is above the limit of {most}. Choose a smaller one.")
