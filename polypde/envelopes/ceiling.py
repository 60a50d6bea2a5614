"""The band of the runs that are cheaper than a ceiling, and the ceilings at which it is narrow."""

from __future__ import annotations

import logging
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline

from polypde.envelopes.band import Band, admissible_band
from polypde.envelopes.budget import Budget, budget
from polypde.envelopes.ellipsoids import narrow
from polypde.envelopes.grid import Grid, lowered
from polypde.envelopes.hypotheses import NoEnvelopeError
from polypde.envelopes.semilinear import semilinear
from polypde.errors import UnsupportedError
from polypde.problem import Problem, is_linear

_LOGGER = logging.getLogger(__name__)
_FAILURES = (NoEnvelopeError, UnsupportedError, FloatingPointError, np.linalg.LinAlgError)
_FINE, _COARSE = 2, 4
_HEADROOM = 1.25
"""A band opens suddenly at some budget, which depends on the grid. Stay this factor below it."""
_BISECTIONS = 5


@lru_cache(maxsize=8)
def cheap_band(problem: Problem, ceiling: float) -> Band | None:
    """The band of the one state over the runs whose objective is at least as good as the ceiling.

    It is ``None`` where the ceiling is not sure to help.
    """
    try:
        allowed = budget(problem, ceiling)
        coarse = _sketch(problem, allowed, _COARSE)
        roomy = _sketch(problem, replace(allowed, total=_HEADROOM * allowed.total), _COARSE)
        if _is_narrow(problem, coarse) and roomy.width > 2 * coarse.width:
            coarse = roomy
        fine = _sketch(problem, allowed, _FINE)
    except _FAILURES as reason:
        _LOGGER.info("The ceiling gives no envelope: %s", reason)
        return None
    band = admissible_band(problem, problem.states[0])
    lower, upper = lowered(fine.lower, coarse.lower), -lowered(-fine.upper, -coarse.upper)
    return Band(band.grid, np.maximum(lower, band.lower), np.minimum(upper, band.upper))


@lru_cache(maxsize=8)
def trial_ceiling(problem: Problem, cost: float) -> float:
    """About the weakest ceiling, up to the cost of a known run, that gives narrow envelopes.

    A ceiling need not be the cost of any run: if no run is that good, it is a bound itself. So
    where the known cost is too high to confine the state, a lower ceiling may give a better bound.
    The cost itself is returned if it does confine the state, or if no ceiling does.
    """
    if is_linear(problem):
        return cost
    try:
        allowed = budget(problem, cost)

        def is_enough(share: float) -> bool:
            roomy = replace(allowed, total=_HEADROOM * share * allowed.total)
            return _is_narrow(problem, _sketch(problem, roomy, _COARSE))

        if is_enough(1):
            return cost
        good, bad = 2.0**-_BISECTIONS, 1.0
        for _ in range(_BISECTIONS + 1):
            share = float(np.sqrt(good * bad))
            good, bad = (share, bad) if is_enough(share) else (good, share)
        return cost - problem.sign * (1 - good) * allowed.total if is_enough(good) else cost
    except _FAILURES:
        return cost


def _is_narrow(problem: Problem, band: Band) -> bool:
    return band.width < admissible_band(problem, problem.states[0]).width / 2


def _sketch(problem: Problem, allowed: Budget, stride: int) -> Band:
    """The band on cells of ``stride`` intervals, with no margin for their error."""
    band = admissible_band(problem, problem.states[0])
    if not np.isfinite(band.width):
        raise NoEnvelopeError("the state has no bounds to start from")
    grid = Grid(band.grid.times[::stride], band.grid.places[::stride])
    system, centres = semilinear(problem, allowed, grid), slice(stride // 2, None, stride)
    with np.errstate(all="raise", under="ignore"):
        narrowed = narrow(system, band.lower[::stride, centres], band.upper[::stride, centres])
    places = np.r_[grid.places[0], band.grid.places[centres], grid.places[-1]]
    sides = []
    for values, known in zip(narrowed, (band.lower, band.upper), strict=True):
        values = np.c_[known[::stride, 0], values, known[::stride, -1]]
        values = make_interp_spline(places, values, k=1, axis=1)(band.grid.places)
        sides.append(make_interp_spline(grid.times, values, k=1)(band.grid.times))
    return Band(band.grid, *sides)
