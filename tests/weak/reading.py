"""A family in the notation of a paper."""

import sympy

from polypde.problem.jet import jets


def integrands(family):
    """By measure, the expanded integrand, in symbols such as φ_xy. Traces lose their sides."""
    found = {}
    for term in family.terms:
        index = "".join(sorted(map(str, term.derivative)))
        coefficient = term.coefficient.xreplace({j: j.at(None) for j in jets(term.coefficient)})
        part = coefficient * sympy.Symbol(f"φ_{index}" if index else "φ")
        found[term.measure] = (found.get(term.measure, 0) + part).expand()
    return found
