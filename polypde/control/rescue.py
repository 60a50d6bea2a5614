"""From laws that blow up to one that does not."""

from __future__ import annotations

import numpy as np
from scipy.optimize import OptimizeResult, differential_evolution

from polypde.arrays import Array
from polypde.control.controller import Controller
from polypde.control.family import Family
from polypde.control.judge import Judge
from polypde.control.margin import amplitudes

_POPULATION = 64
_OTHER_AMPLITUDES = (1.02, 0.5)
_SPARE_AMPLITUDE = 1.04
"""It is asked for too, so that descent starts clear of the edge."""

_BLOWS_UP = 8.0
_SPREADS = (0.03, 2.0)
_REACH = 10.0
"""How many times larger than the typical seed, or than one, a parameter may be."""

_GAIN_PENALTY = 1e-3
_SETTLING = 8
"""The generations that go on once a law survives, so that descent starts in a good basin."""


def has_margin(judge: Judge, law: Controller) -> bool:
    """Whether a law survives the initial state, a larger one and a smaller one."""
    return bool(judge.run(law, 1, amplitudes(judge.frame, 1, *_OTHER_AMPLITUDES), 1).survived.all())


def rescue(
    judge: Judge, family: Family, seeds: Array, random: np.random.Generator, work: float
) -> tuple[Array, bool]:
    """The best parameters by differential evolution from some seeds, and whether they survive.

    Laws are ranked by how late they blow up, first from the initial state and then from a larger
    and a smaller one; those that never do are ranked by their cost, violation and gains.
    """
    ranking, last = _Ranking(judge, family), judge.meter.work + work
    size = max(1.0, float(np.median(np.linalg.norm(seeds, axis=1))))
    settled = 0

    def is_over(intermediate_result: OptimizeResult) -> bool:
        nonlocal settled
        settled += intermediate_result.fun < 0.5
        return settled > _SETTLING or judge.meter.work > last

    result = differential_evolution(
        ranking,
        [(-_REACH * size, _REACH * size)] * len(family),
        init=_population(seeds, size, random),
        strategy="currenttobest1bin",
        recombination=0.95,
        tol=0,
        atol=1e-5,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=is_over,
        seed=random,
    )
    return np.asarray(result.x), bool(result.fun < _BLOWS_UP)


class _Ranking:
    def __init__(self, judge: Judge, family: Family) -> None:
        self._judge, self._family = judge, family
        self._others = amplitudes(judge.frame, *_OTHER_AMPLITUDES, _SPARE_AMPLITUDE)
        self._scale = 0.0

    def __call__(self, population: Array) -> Array:
        points = population.T
        marks = self._judge(self._family.terms(points), len(points))
        ranks, survived = _BLOWS_UP + marks.lost[0], marks.survived[0]
        if survived.any():
            points, costs = points[survived], marks.cost[0, survived]
            self._scale = self._scale or abs(costs.min()) or 1.0
            merit = costs / self._scale + 10 * marks.violation[0, survived]
            merit += _GAIN_PENALTY * (points**2).sum(axis=1)
            others = self._judge(self._family.terms(points), len(points), self._others)
            failures = np.array([1, 1, 0.2]) @ np.where(others.survived, 0, 1 + others.lost)
            ranks[survived] = failures + np.arctan(np.arcsinh(merit)) / 100
        return ranks


def _population(seeds: Array, size: float, random: np.random.Generator) -> Array:
    """The seeds, and clouds of many sizes about them."""
    centres = seeds[np.arange(_POPULATION) % len(seeds)]
    spreads = size * np.geomspace(*_SPREADS, _POPULATION)
    spreads[: len(seeds)] = 0
    return centres + spreads[:, None] * random.standard_normal(centres.shape)
