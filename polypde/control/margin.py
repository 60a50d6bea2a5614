"""The initial amplitudes from which a law is asked to hold, and those from which it does."""

from __future__ import annotations

import itertools

import numpy as np

from polypde.control.controller import Controller
from polypde.control.frame import Frame
from polypde.control.judge import TOLERATED, Judge

_SMALLER = (0.99, 0.98, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1)
_LARGER = (1.005, 1.01, 1.015, 1.02, 1.03, 1.05, 1.1, 1.15, 1.25, 1.5, 1.75, 2.0)
_LEVEL = 3


def amplitudes(frame: Frame, *factors: float) -> tuple[float, ...]:
    """The factors on the initial state that move it as far as these factors on its excursion.

    The two differ where the origin of a state is far from its set point, as with kelvins.
    """
    size = frame.initial_norm(about_rest=False)
    share = min(1.0, frame.initial_norm() / size) if size else 0.0
    return tuple(1 + share * (factor - 1) for factor in factors)


def holding_range(judge: Judge, controller: Controller) -> tuple[float, float] | None:
    """The factors between which an admissible law stays so; ``None`` if they change nothing."""
    factors = amplitudes(judge.frame, *_SMALLER, *_LARGER)
    if factors[0] == 1:
        return None
    marks = judge.run(controller, 1, factors, _LEVEL)
    holds = (marks.survived & (marks.violation <= TOLERATED))[:, 0]
    ends = []
    for side in np.split(np.arange(len(factors)), [len(_SMALLER)]):
        held = [factors[index] for index in itertools.takewhile(lambda i: holds[i], side)]
        ends.append(round(held[-1], 12) if held else 1.0)
    return ends[0], ends[1]
