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
_FACTORS = (1.0, 1.02, 0.5)
_WEIGHTS = np.array([8.0, 1.0, 1.0])
_SPREADS = (0.03, 3.0)
_REACH = 300.0
_SETTLING = 12
"""The generations that go on once a law survives, so that descent starts in a good basin."""


def has_margin(judge: Judge, law: Controller) -> bool:
    """Whether a law survives the initial state, a larger one and a smaller one."""
    return bool(judge.run(law, 1, amplitudes(judge.frame, *_FACTORS), 1).survived.all())


def rescue(
    judge: Judge, family: Family, seeds: Array, random: np.random.Generator, work: float
) -> Array | None:
    """The parameters of a law that reaches the horizon, by differential evolution from some seeds.

    Laws are ranked by how late they blow up, first from the initial state and then from a larger
    and a smaller one; those that never do are ranked by their violation and their cost.
    """
    factors, last = amplitudes(judge.frame, *_FACTORS), judge.meter.work + work
    sizes: list[float] = []
    settled = 0

    def rank(population: Array) -> Array:
        marks = judge(family.terms(population.T), population.shape[1], factors)
        costs = marks.cost[0]
        if not sizes and marks.survived[0].any():
            sizes.append(float(np.abs(costs.min())) or 1.0)
        merit = np.arcsinh(costs / (sizes[0] if sizes else 1.0) + 10 * marks.violation[0])
        failures = _WEIGHTS @ np.where(marks.survived, 0, 1 + marks.lost)
        return failures + np.where(marks.survived[0], np.arctan(merit) / 200, 0)

    def is_over(intermediate_result: OptimizeResult) -> bool:
        nonlocal settled
        settled += intermediate_result.fun < _WEIGHTS.min() / 2
        return settled > _SETTLING or judge.meter.work > last

    result = differential_evolution(
        rank,
        [(-_REACH, _REACH)] * len(family),
        init=_population(seeds, random),
        strategy="currenttobest1bin",
        recombination=0.95,
        tol=0,
        atol=1e-7,
        polish=False,
        vectorized=True,
        updating="deferred",
        callback=is_over,
        seed=random,
    )
    return np.asarray(result.x) if result.fun < _WEIGHTS[0] else None


def _population(seeds: Array, random: np.random.Generator) -> Array:
    """The seeds, and clouds of many sizes about them."""
    centres = seeds[np.arange(_POPULATION) % len(seeds)]
    spreads = np.geomspace(*_SPREADS, _POPULATION) * np.maximum(1, np.linalg.norm(centres, axis=1))
    spreads[: min(len(seeds), _POPULATION // 4)] = 0
    return centres + spreads[:, None] * random.standard_normal(centres.shape)
