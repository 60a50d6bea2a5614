"""A law that is given by formulas."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy.core.relational import Relational

from polypde.arrays import Array
from polypde.control.grids import interpolation
from polypde.problem import SPACE, TIME, Jet, Problem, data, jets
from polypde.simulation import Quadrature, SampledLaw

Values = dict[sympy.Symbol, Array]
"""Each symbol's values, with a last axis for x that has length 1 if they do not vary with it."""

Compiled = Callable[[Values, Quadrature], Array]


@dataclass(frozen=True, eq=False)
class ExpressionLaw:
    """The `Law` of the formulas that `read_law` returns."""

    problem: Problem
    formulas: dict[str, sympy.Expr]

    @cached_property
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
        switches, pieces = self._pieces
        widths = {c.name: len(quadrature.nodes) ** c.distributed for c in self.problem.controls}
        distributed = {control.name: control.distributed for control in self.problem.controls}

        def law(times: Array, states: Mapping[str, Array]) -> dict[str, Array]:
            values: Values = {jet: read(states[jet.unknown]) for jet, read in readers.items()}
            values[TIME] = times[..., None]
            results = {name: np.zeros((*times.shape, widths[name])) for name in self.formulas}
            indices = np.searchsorted(switches, times, side="right")
            for index in np.unique(indices):
                within = indices == index
                share = {symbol: value[within] for symbol, value in values.items()}
                for name, formula in pieces[index].items():
                    results[name][within] = formula(share | {SPACE: quadrature.nodes}, quadrature)
            return {name: r if distributed[name] else r[..., 0] for name, r in results.items()}

        return law

    @cached_property
    def _pieces(self) -> tuple[list[float], list[dict[str, Compiled]]]:
        """The times that t is compared with, and the formulas before, between and after those.

        NumPy would otherwise compute every piece of a long table at every time.
        """
        switches = sorted(
            {
                relation.rhs
                for formula in self.formulas.values()
                for relation in formula.atoms(Relational)
                if _is_switch(relation)
            }
        )
        ends = [switches[0] - 1, *switches, switches[-1] + 1] if switches else [0, 1]
        pieces = [
            {name: _compile(_at(each, (start + end) / 2)) for name, each in self.formulas.items()}
            for start, end in itertools.pairwise(ends)
        ]
        return [float(switch) for switch in switches], pieces

    def _reader(self, jet: Jet, quadrature: Quadrature) -> Callable[[Array], Array]:
        """From a state to one of its jets."""
        if not self.problem.unknowns[jet.unknown].distributed:
            return lambda state: state[..., None]
        if not jet.order and not jet.side:
            return lambda state: state
        end = np.array([float(self.problem.space[jet.side == "right"])])
        matrix = interpolation(quadrature.nodes, end if jet.side else quadrature.nodes, jet.order)
        return lambda state: state @ matrix


def _is_switch(condition: sympy.Basic) -> bool:
    return isinstance(condition, Relational) and condition.lhs == TIME and condition.rhs.is_number


def _at(formula: sympy.Basic, time: sympy.Expr) -> sympy.Basic:
    """A formula with its comparisons of t to a number decided at a time."""
    if _is_switch(formula):
        return formula.subs(TIME, time)
    if not formula.has(Relational):
        return formula
    if isinstance(formula, sympy.Piecewise):
        for value, condition in formula.args:
            decided = _at(condition, time)
            if decided is sympy.true:
                return _at(value, time)
            if decided is not sympy.false:
                return formula
    return formula.func(*(_at(part, time) for part in formula.args))


def _compile(formula: sympy.Expr) -> Compiled:
    """A formula as a function, with its integrals taken by a quadrature."""
    names = {
        integral: sympy.Dummy(real=True)
        for integral in sorted(formula.atoms(sympy.Integral), key=sympy.default_sort_key)
    }
    plain = formula.xreplace(names)
    integrands = {
        name: _compile(integral.function) for integral, name in names.items() if plain.has(name)
    }
    symbols: list[Any] = [TIME, *([SPACE] if plain.has(SPACE) else []), *jets(plain)]
    function = data.numeric(plain, [*symbols, *integrands])

    def evaluate(values: Values, quadrature: Quadrature) -> Array:
        integrals = [
            (integrand(values, quadrature) * quadrature.weights).sum(axis=-1, keepdims=True)
            for integrand in integrands.values()
        ]
        return function(*(values[symbol] for symbol in symbols), *integrals)

    return evaluate
