"""A law that is given by formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from polypde.arrays import Array
from polypde.control.grids import interpolation
from polypde.problem import SPACE, TIME, Jet, Problem, data, jets
from polypde.simulation import Quadrature, SampledLaw

Values = dict[sympy.Symbol, Array]
"""Each symbol's values, with a last axis for x that has length 1 if they do not vary with it."""


@dataclass(frozen=True, eq=False)
class ExpressionLaw:
    """The `Law` of the formulas that `read_law` returns."""

    problem: Problem
    formulas: dict[str, sympy.Expr]

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The times at which it jumps or has a kink, whatever the state."""
        found = {
            float(time)
            for formula in self.formulas.values()
            for time in data.kinks(formula, TIME, self.problem.time)
        }
        return tuple(sorted(found))

    def sample(self, quadrature: Quadrature) -> SampledLaw:
        """The law for states that are given at the nodes."""
        readers = {jet: self._reader(jet, quadrature) for jet in jets(*self.formulas.values())}
        formulas = {name: _compile(each, quadrature) for name, each in self.formulas.items()}
        distributed = {control.name: control.distributed for control in self.problem.controls}

        def law(times: Array, states: Mapping[str, Array]) -> dict[str, Array]:
            values: Values = {TIME: times[..., None], SPACE: quadrature.nodes}
            values |= {jet: read(states[jet.unknown]) for jet, read in readers.items()}
            return {
                name: formula(values) + np.zeros((*times.shape, len(quadrature.nodes)))
                if distributed[name]
                else formula(values)[..., 0] + np.zeros(times.shape)
                for name, formula in formulas.items()
            }

        return law

    def _reader(self, jet: Jet, quadrature: Quadrature) -> Callable[[Array], Array]:
        """From a state to one of its jets."""
        if not self.problem.unknowns[jet.unknown].distributed:
            return lambda state: state[..., None]
        if not jet.order and not jet.side:
            return lambda state: state
        end = np.array([float(self.problem.space[jet.side == "right"])])
        matrix = interpolation(quadrature.nodes, end if jet.side else quadrature.nodes, jet.order)
        return lambda state: state @ matrix


def _compile(formula: sympy.Expr, quadrature: Quadrature) -> Callable[[Values], Array]:
    """A formula as a function, with its integrals taken by the quadrature."""
    names = {
        integral: sympy.Dummy(real=True)
        for integral in sorted(formula.atoms(sympy.Integral), key=sympy.default_sort_key)
    }
    plain = formula.xreplace(names)
    integrands = {
        name: _compile(integral.function, quadrature)
        for integral, name in names.items()
        if plain.has(name)
    }
    symbols: list[Any] = [TIME, *([SPACE] if plain.has(SPACE) else []), *jets(plain)]
    function = data.numeric(plain, [*symbols, *integrands])

    def evaluate(values: Values) -> Array:
        integrals = [
            (integrand(values) * quadrature.weights).sum(axis=-1, keepdims=True)
            for integrand in integrands.values()
        ]
        return function(*(values[symbol] for symbol in symbols), *integrals)

    return evaluate
