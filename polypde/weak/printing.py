"""Measures and families as text and as LaTeX."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import sympy

from polypde.problem import readable
from polypde.problem.jet import SPACE, Jet
from polypde.weak.family import Family, Term
from polypde.weak.measure import Measure


def signature(measure: Measure) -> str:
    """A measure's name and what it is a measure on."""
    return f"{measure.name}({_listed([*measure.coordinates, *measure.variables])})"


def text(
    measures: Mapping[str, Measure], families: Iterable[Family], reductions: tuple[str, ...]
) -> str:
    """The whole weak form."""
    lines = [f"Weak form ({'; '.join(reductions) or 'not reduced'})", "Measures"]
    for measure in measures.values():
        facts = [str(readable(fact)) for fact in _facts(measure)]
        facts = [*(f"{jet} = {readable(v)}" for jet, v in measure.known.items()), *facts]
        if measure.free:
            facts.append(f"free moments in {_listed(sorted(measure.free, key=str))}")
        if measure.lebesgue and measure.coordinates:
            facts.append(f"Lebesgue in {_listed(measure.coordinates)}")
        lines.append(f"  {signature(measure)}: {'; '.join(facts)}".rstrip(": "))
    lines.append("Constraints")
    for family in families:
        lines.append(f"  {family.name}, for all φ({_listed(family.arguments)}):")
        for position, (term, integrand) in enumerate(_integrals(family)):
            lead = "  + " if position else "0 = "
            lines.append(f"    {lead}∫ {integrand} d {_where(term, family)}")
    return "\n".join(lines)


def latex(measures: Mapping[str, Measure], families: Iterable[Family]) -> str:
    """The whole weak form, as one ``aligned`` environment."""
    lines = []
    for measure in measures.values():
        facts = [sympy.Eq(jet, value, evaluate=False) for jet, value in measure.known.items()]
        shown = r",\; ".join(_latex(fact) for fact in [*facts, *_facts(measure)])
        on = ", ".join(_latex(symbol) for symbol in [*measure.coordinates, *measure.variables])
        lines.append(rf"&\mu_{{{_words(measure.name)}}}({on}) \quad {shown}")
    for family in families:
        arguments = ", ".join(_latex(argument) for argument in family.arguments)
        lines.append(rf"&{_words(family.name)},\ \forall \varphi({arguments}):")
        for position, (term, integrand) in enumerate(_integrals(family)):
            lead = r"\phantom{0} +" if position else "0 ="
            where = _words(_where(term, family))
            lines.append(rf"&\quad {lead} \int \left({_latex(integrand)}\right) d\mu_{{{where}}}")
    return "\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}"


def _listed(symbols: Iterable[sympy.Symbol]) -> str:
    return ", ".join(map(str, symbols))


def _words(words: str) -> str:
    return r"\text{" + words.replace("_", r"\_") + "}"


def _where(term: Term, family: Family) -> str:
    if term.place.space is None and SPACE in family.arguments:
        return f"{term.measure} dx"
    if term.place.space in ("left", "right") and term.place.space not in term.measure.split()[:1]:
        return f"{term.measure}, at the {term.place.space} end"
    return term.measure


def _facts(measure: Measure) -> Iterator[sympy.Basic]:
    for jet, (lower, upper) in measure.box.items():
        if lower is not None:
            yield sympy.Ge(jet, lower, evaluate=False)
        if upper is not None:
            yield sympy.Le(jet, upper, evaluate=False)
    for expression in measure.support:
        yield sympy.Ge(expression, 0, evaluate=False)


def _integrals(family: Family) -> Iterator[tuple[Term, sympy.Expr]]:
    """The family's integrands, each with one of its terms."""
    groups: dict[object, list[Term]] = {}
    for term in family.terms:
        groups.setdefault((term.measure, term.place), []).append(term)
    for terms in groups.values():
        yield terms[0], sympy.Add(*(readable(t.coefficient) * _test_symbol(t) for t in terms))


def _test_symbol(term: Term) -> sympy.Symbol:
    names = [str(argument) for argument in term.derivative]
    index = "".join(name if len(name) == 1 else f"({name})" for name in names)
    return sympy.Symbol("φ_" + index if index else "φ")


def _latex(expression: sympy.Basic) -> str:
    names = {}
    for symbol in expression.atoms(sympy.Symbol):
        if isinstance(symbol, Jet):
            name = sympy.latex(sympy.Symbol(symbol.unknown))
            name = f"{{{name}}}_{{{'x' * symbol.order}}}" if symbol.order else name
            names[symbol] = rf"{name}|_{{{_words(symbol.side)}}}" if symbol.side else name
        elif symbol.name.startswith("φ"):
            names[symbol] = rf"\varphi_{{{symbol.name[2:]}}}"
    return str(sympy.latex(readable(expression), symbol_names=names))
