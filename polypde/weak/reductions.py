"""Rewritings of a weak form that make its relaxation smaller and strictly feasible.

Each keeps the measures of every true solution feasible. The manual derives them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy

from polypde.problem.jet import TIME, Jet, jets
from polypde.problem.polynomial import monomials, powers
from polypde.weak.calculus import operator_sum
from polypde.weak.conditions import condition_name
from polypde.weak.equations import STOKES_IN_TIME, equation_name, rate_symbol
from polypde.weak.family import Family, Term, terms_of
from polypde.weak.form import WeakForm
from polypde.weak.measure import Box, Measure

EVOLUTION = "evolution"


def reduced(form: WeakForm) -> WeakForm:
    """Apply every reduction."""
    return free_linear_variables(eliminate_rates(substitute_known(form)))


def substitute_known(form: WeakForm) -> WeakForm:
    """Put what each condition says in place of the variable that it sets."""
    values: defaultdict[str, dict[Jet, sympy.Expr]] = defaultdict(dict)
    for setting in form.settings:
        values[setting.measure][setting.jet] = setting.value
    spent = {condition_name(setting.jet) for setting in form.settings}
    for family in form.families:
        solved = _final_value(family)
        if solved is not None and solved[0] not in values[family.measures[0]]:
            values[family.measures[0]][solved[0]] = solved[1]
            spent.add(family.name)
    return replace(
        form,
        measures={name: _substituted(each, values[name]) for name, each in form.measures.items()},
        families=tuple(family for family in form.families if family.name not in spent),
        settings=(),
        reductions=(*form.reductions, "known values substituted"),
    )


def eliminate_rates(form: WeakForm) -> WeakForm:
    """Test each equation with φ_y, and take it from Stokes' formula in t: y_t drops out."""
    families = {family.name: family for family in form.families}
    stokes = families.pop(STOKES_IN_TIME)
    terms, rates = list(stokes.terms), set()
    for state in form.problem.fields:
        if equation := families.pop(equation_name(state.name), None):
            rates.add(rate_symbol(state.jet))
            terms += [
                replace(t, derivative=(*t.derivative, state.jet), coefficient=-t.coefficient)
                for t in equation.terms
            ]
    interior = form.measures["interior"]
    variables = tuple(jet for jet in interior.variables if jet not in rates)
    interior = replace(interior, variables=variables, free=interior.free - rates)
    return replace(
        form,
        measures={**form.measures, "interior": interior},
        families=(Family(EVOLUTION, stokes.arguments, _collected(terms)), *families.values()),
        reductions=(*form.reductions, "time derivatives eliminated"),
    )


def free_linear_variables(form: WeakForm) -> WeakForm:
    """Ask no positivity of an unbounded variable that is never squared: it would add nothing."""
    everywhere = {**form.measures, **form.joints}
    squared: defaultdict[str, set[Jet]] = defaultdict(set)

    def note(measure: Measure, expression: sympy.Expr) -> None:
        for monomial in monomials(expression):
            squared[measure.name].update(j for j, n in powers(monomial).items() if n > 1)

    for family in form.families:
        for term in family.terms:
            outer = form.measures[term.measure]
            joint = form.joints.get(outer.between or "") if term.at_joints else None
            for measure in filter(None, (outer, joint)):
                note(measure, measure.restrict(term.coefficient, term.place))
                tested = (measure.restrict(jet, term.place) for jet in family.jets)
                squared[measure.name].update(jets(*tested))
    functionals = [each.functional for each in form.problem.integral_constraints]
    for functional in filter(None, (form.problem.objective, *functionals)):
        for measure, _, integrand in form.integrals(functional):
            note(measure, integrand)
    for name, measure in everywhere.items():
        held = squared[name].union(measure.box, jets(*measure.support))
        everywhere[name] = replace(measure, free=measure.free.union(set(measure.variables) - held))
    return replace(
        form,
        measures={name: everywhere[name] for name in form.measures},
        joints={name: everywhere[name] for name in form.joints},
        reductions=(*form.reductions, "linear variables freed"),
    )


def _collected(terms: Iterable[Term]) -> tuple[Term, ...]:
    groups = defaultdict(list)
    for term in terms:
        groups[term.measure, term.place, term.outer].append((term.derivative, term.coefficient))
    return tuple(
        term
        for (measure, place, outer), parts in groups.items()
        for term in terms_of(operator_sum(parts), measure, place, outer=outer)
    )


def _final_value(family: Family) -> tuple[Jet, sympy.Expr] | None:
    """The state and its value, if a family says no more than that at the last time."""
    if len(family.terms) > 1 or TIME in family.arguments or len(family.jets) != 1:
        return None
    jet, parts = family.jets[0], monomials(family.terms[0].coefficient)
    if jet.order or set(parts) - {jet, 1} or not parts[jet].is_number:
        return None
    return jet, -parts.get(sympy.S.One, sympy.S.Zero) / parts[jet]


def _substituted(measure: Measure, values: Mapping[Jet, sympy.Expr]) -> Measure:
    """The measure without some variables. Their bounds pass to what replaces them."""
    values = {jet: value.xreplace(values) for jet, value in values.items()}
    box = {jet: bounds for jet, bounds in measure.box.items() if jet not in values}
    support = [expression.xreplace(values) for expression in measure.support]
    for jet, value in values.items():
        support += _pass_bounds(value, measure.box.get(jet, (None, None)), box)
    return replace(
        measure,
        variables=tuple(jet for jet in measure.variables if jet not in values),
        box=box,
        support=tuple(expression for expression in support if expression.has(Jet)),
        known={**measure.known, **values},
    )


def _pass_bounds(value: sympy.Expr, bounds: Box, box: dict[Jet, Box]) -> list[sympy.Expr]:
    """Narrow ``box`` by the bounds on a value if that can be done; else give the inequalities."""
    lower, upper = bounds
    parts = monomials(value)
    shift = parts.pop(sympy.S.One, sympy.S.Zero)
    affine = all(isinstance(m, Jet) and c.is_number for m, c in parts.items()) and shift.is_number
    if affine and len(parts) == 1:
        ((jet, gain),) = parts.items()
        ends = [None if end is None else (end - shift) / gain for end in bounds]
        lowers, uppers = zip(
            ends if gain > 0 else ends[::-1], box.get(jet, (None, None)), strict=True
        )
        least = max((end for end in lowers if end is not None), default=None)
        most = min((end for end in uppers if end is not None), default=None)
        if least is None and most is None:
            return []
        if least is None or most is None or least < most:
            box[jet] = (least, most)
            return []
    margins = [sign * (value - end) for sign, end in ((1, lower), (-1, upper)) if end is not None]
    return [*margins, sympy.Mul(*margins)] if affine and len(margins) == 2 else margins
