"""Measures and families as text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy

from polypde.problem import readable
from polypde.problem.jet import SIDES, SPACE, Jet, jets
from polypde.weak.calculus import Derivative
from polypde.weak.family import Family, Term
from polypde.weak.measure import Measure


class _Style(NamedTuple):
    """How each piece is written. ``integral`` is a template for its integrand and its measure."""

    formula: Callable[[sympy.Basic], str]
    words: Callable[[str], str]
    test: Callable[[Derivative], str]
    at_most: str
    at_least: str
    brackets: str
    integral: str


def signature(measure: Measure, separator: str = "") -> str:
    """A measure's name and what it is a measure on."""
    listed = _listed([*measure.coordinates, *measure.variables], _TEXT)
    return f"{measure.name}{separator}({listed})" if listed else measure.name


def text(
    measures: Mapping[str, Measure], families: Iterable[Family], reductions: tuple[str, ...]
) -> str:
    """The whole weak form."""
    lines = [f"Weak form ({'; '.join(reductions) or 'not reduced'})", "Measures"]
    for measure in measures.values():
        lines.append(f"  {signature(measure)}: {'; '.join(_facts(measure, _TEXT))}".rstrip(": "))
    lines.append("Constraints")
    for family in families:
        lines.append(f"  {family.name}, for all φ({_listed(family.arguments, _TEXT)}):")
        first, *others = _integrals(family, measures, _TEXT)
        lines += [f"    0 = {first.removeprefix('+ ')}", *(f"      {each}" for each in others)]
    return "\n".join(lines)


def latex(measures: Mapping[str, Measure], families: Iterable[Family]) -> str:
    """The whole weak form, as one ``aligned`` environment."""
    lines = []
    for measure in measures.values():
        listed = _listed([*measure.coordinates, *measure.variables], _LATEX)
        name = rf"\mu_{{{_latex_words(measure.name)}}}" + f"({listed})" * bool(listed)
        lines.append(rf"&{name} \quad " + r";\ ".join(_facts(measure, _LATEX)))
    for family in families:
        arguments = _listed(family.arguments, _LATEX)
        lines.append(rf"&{_latex_words(family.name)},\ \forall \varphi({arguments}):")
        first, *others = _integrals(family, measures, _LATEX)
        lines.append(rf"&\quad 0 = {first.removeprefix('+ ')}")
        lines += [rf"&\qquad {each}" for each in others]
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _listed(symbols: Iterable[sympy.Symbol], style: _Style) -> str:
    return ", ".join(map(style.formula, symbols))


def _facts(measure: Measure, style: _Style) -> Iterator[str]:
    formula = style.formula
    yield from (f"{formula(jet)} = {formula(value)}" for jet, value in measure.known.items())
    for jet, (lower, upper) in measure.box.items():
        chain = [formula(part) for part in (lower, jet, upper) if part is not None]
        yield style.at_least.join(chain[::-1]) if upper is None else style.at_most.join(chain)
    yield from (f"{formula(expression)}{style.at_least}0" for expression in measure.support)
    if measure.free:
        yield style.words("free moments in ") + _listed(jets(*measure.free), style)
    if measure.lebesgue and measure.coordinates:
        yield style.words("Lebesgue in ") + _listed(measure.coordinates, style)


def _integrals(family: Family, measures: Mapping[str, Measure], style: _Style) -> Iterator[str]:
    """The family's integrals, one for each measure and place, each with its sign in front."""
    groups: dict[object, list[Term]] = {}
    for term in family.terms:
        groups.setdefault((term.measure, term.place), []).append(term)
    for terms in groups.values():
        first, measure = terms[0], measures[terms[0].measure]
        sign = -1 if all(term.coefficient.could_extract_minus_sign() for term in terms) else 1
        products = [_product(sign * _at_end(term, measure), term, style) for term in terms]
        integral = style.integral.format(_sum(products, style), style.words(_where(first)))
        over_space = first.place.space is None and SPACE in family.arguments
        yield ("+ " if sign > 0 else "- ") + integral + " dx" * over_space


def _at_end(term: Term, measure: Measure) -> sympy.Expr:
    """A term's coefficient, in the traces if it stands at an end."""
    if term.place.space not in SIDES:
        return term.coefficient
    traces = {jet: jet.at(term.place.space) for jet in jets(term.coefficient)}
    return term.coefficient.xreplace({j: t for j, t in traces.items() if measure.carries(t)})


def _product(coefficient: sympy.Expr, term: Term, style: _Style) -> str:
    test = style.test(term.derivative)
    if coefficient in (1, -1):
        return test if coefficient == 1 else f"-{test}"
    factor = style.formula(coefficient)
    return f"{style.brackets.format(factor) if coefficient.is_Add else factor} {test}"


def _sum(products: Sequence[str], style: _Style) -> str:
    first, *others = products
    signed = [f"- {each[1:].strip()}" if each[0] == "-" else f"+ {each}" for each in others]
    return style.brackets.format(" ".join([first, *signed])) if others else first


def _where(term: Term) -> str:
    side = term.place.space
    if side in SIDES and not term.measure.startswith(side):
        return f"{term.measure}, {side}"
    return term.measure


def _text_test(derivative: Derivative) -> str:
    index = "".join(name if len(name) == 1 else f"({name})" for name in map(str, derivative))
    return f"φ_{index}" if index else "φ"


def _latex_test(derivative: Derivative) -> str:
    index = r"\,".join(map(_latex_formula, derivative))
    return rf"\varphi_{{{index}}}" if index else r"\varphi"


def _latex_words(words: str) -> str:
    return r"\text{" + re.sub(r"([_&#%])", r"\\\1", words) + "}"


def _latex_formula(expression: sympy.Basic) -> str:
    names = {jet: _latex_jet(jet) for jet in expression.atoms(Jet)}
    return str(sympy.latex(readable(expression), symbol_names=names))


def _latex_jet(jet: Jet) -> str:
    unknown = re.sub("(_t)+$", "", jet.unknown)
    index = jet.unknown.removeprefix(unknown).replace("_", "") + "x" * jet.order
    name = str(sympy.latex(sympy.Symbol(unknown)))
    if index:
        name = f"{name if name.isalpha() else '{' + name + '}'}_{{{index}}}"
    return rf"{name}|_{{{_latex_words(jet.side)}}}" if jet.side else name


_TEXT = _Style(
    formula=lambda expression: str(readable(expression)),
    words=str,
    test=_text_test,
    at_most=" <= ",
    at_least=" >= ",
    brackets="({})",
    integral="∫ {} dμ[{}]",
)
_LATEX = _Style(
    formula=_latex_formula,
    words=_latex_words,
    test=_latex_test,
    at_most=r" \leq ",
    at_least=r" \geq ",
    brackets=r"\left({}\right)",
    integral=r"\int {} \, d\mu_{{{}}}",
)
