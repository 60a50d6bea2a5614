"""Terms as text and as LaTeX, with long kernels named and described."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from polypde.control.formula import Notation
from polypde.control.frame import Frame, Variable
from polypde.control.grids import legendre_values
from polypde.control.terms import Term
from polypde.problem import readable

_DIGITS = 5
_LONGEST_KERNEL = 12


@dataclass
class Page:
    """The lines of a formula, and the notes that explain the names in it."""

    latex: bool
    lines: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    named: int = 0

    def write_law(self, frame: Frame, terms: Sequence[Term]) -> None:
        """Add one equation for each control."""
        notation = Notation.of(frame, frame.problem, _DIGITS)
        for control in frame.controls:
            own = [term for term in terms if term.control == control.name]
            own.sort(key=lambda term: sum(power for _, power in term.product))
            parts = [self._term(notation, term) for term in own]
            total = " + ".join(parts).replace("+ -", "- ") or "0"
            symbol = self._show(notation.unknowns[control.name])
            self.lines.append(f"{symbol} = {total}{self.words(_saturation(control))}")

    def words(self, text: str) -> str:
        """Plain words inside a formula."""
        return rf"\text{{{text}}}" if self.latex and text else text

    def __str__(self) -> str:
        lines = [*self.lines, *self.notes]
        if not self.latex:
            return "\n".join(lines)
        return r"\begin{aligned}" + r" \\ ".join(f"& {line}" for line in lines) + r"\end{aligned}"

    def _show(self, expression: sympy.Expr) -> str:
        order = None if expression.has(AppliedUndef) else "rev-lex"
        if self.latex:
            return str(sympy.latex(expression, order=order))
        velocities = {
            each: sympy.Function(f"{each.expr.func}_t")(*each.expr.args)
            for each in expression.atoms(sympy.Derivative)
        }
        expression = expression.xreplace(velocities)
        return str(sympy.sstr(expression, order=order, full_prec=False))

    def _term(self, notation: Notation, term: Term) -> str:
        nonlocal_ = term.integrated and notation.frame[term.control].distributed
        inner = sympy.Symbol("s") if nonlocal_ else notation.x
        factors = [self._kernel(notation, term, inner)]
        if term.product:
            factors.append(notation.product(term).xreplace({notation.x: inner}))
        shown = [self._show(factor) for factor in factors]
        if term.product:
            bracket = r"\left({}\right)" if self.latex else "({})"
            shown = [
                bracket.format(text) if factor.is_Add else text
                for factor, text in zip(factors, shown, strict=True)
            ]
        body = (r" \, " if self.latex else "*").join(shown)
        if not term.integrated:
            return body
        start, end = (self._show(readable(end)) for end in notation.ends)
        if self.latex:
            return rf"\int_{{{start}}}^{{{end}}} {body} \, d{self._show(inner)}"
        return f"∫ {body} d{inner}"

    def _kernel(self, notation: Notation, term: Term, inner: sympy.Expr) -> sympy.Expr:
        _, count, rows, columns = term.coefficients.shape
        if len(term.splines.times) <= 2 and np.count_nonzero(term.coefficients) <= _LONGEST_KERNEL:
            return notation.kernel(term, inner)
        sizes = ((notation.t, count), (notation.x, rows), (inner, columns))
        self.named += 1
        name = sympy.Function(f"{'k' if term.product else 'g'}{self.named}")
        kernel = name(*(variable for variable, size in sizes if size > 1))
        shapes = [f"of degree {size - 1} in {variable}" for variable, size in sizes[1:] if size > 1]
        if count > 1:
            pieces = len(term.splines.times) - 1
            parts = f" on each of {pieces} pieces" if pieces > 1 else ""
            shapes.append(f"of degree {term.splines.degree} in {notation.t}{parts}")
        lowest, highest = _range(notation.frame, term)
        note = f" is {' and '.join(shapes)}, with values from {lowest:.4g} to {highest:.4g}"
        self.notes.append(self._show(kernel) + self.words(note))
        return kernel


def _range(frame: Frame, term: Term) -> tuple[float, float]:
    """The least and the greatest value of a kernel, on a grid."""
    rows, columns = term.coefficients.shape[2:]
    times = np.union1d(term.splines.times, np.linspace(*frame.time, 21))
    points = np.linspace(*frame.space, 101)
    series = term.splines.combine(term.coefficients[0])(times)
    outer, inner = (legendre_values(points, frame.space, count) for count in (rows, columns))
    values = outer @ series @ inner.T
    return float(values.min()), float(values.max())


def _saturation(control: Variable) -> str:
    if math.isinf(control.lower) and math.isinf(control.upper):
        return ""
    return f", clipped to [{control.lower:g}, {control.upper:g}]"
