"""The check of periodic ends."""

from __future__ import annotations

from collections.abc import Sequence

from polypde.errors import ModelError, UnsupportedError
from polypde.problem import data
from polypde.problem.exact import show
from polypde.problem.jet import SPACE, TIME, Jet, jets
from polypde.problem.polynomial import monomials
from polypde.problem.posedness import groups
from polypde.problem.problem import Problem, State
from polypde.problem.statements import Statement
from polypde.problem.values import values


def check_periodic(
    ties: Sequence[Statement], others: Sequence[Statement], problem: Problem
) -> None:
    """Refuse periodic ends that leave a field out, or come with another condition.

    The values must be tied; the derivatives then are too, whether that is written or not.
    """
    if others:
        raise UnsupportedError(
            f"{others[0].text} cannot be combined with the periodic condition {ties[0].text}. "
            "Either every field is periodic, or none is."
        )
    tied = [values(tie.expression)[0].mention.jet.at(None) for tie in ties]
    for index, tie in enumerate(ties):
        if tied[index] in tied[:index]:
            raise ModelError(f"The periodic condition {tie.text} is given twice. Keep one.")
    needed = {name for group in groups(problem) if group.order for name in group.names}
    left, right = map(show, problem.space)
    for field in problem.fields:
        if field.name in needed and not field.velocity_of and Jet(field.name) not in tied:
            raise ModelError(
                f"{ties[0].text} makes the ends periodic, but the values of {field.name} are not "
                f"tied. Add Eq({field.name}(t, {left}), {field.name}(t, {right}))."
            )
        _check_coefficients(field, problem)


def _check_coefficients(field: State, problem: Problem) -> None:
    """Refuse a coefficient of a derivative term that jumps where the ends meet."""
    for monomial, factor in monomials(field.rate).items():
        if factor.has(SPACE) and any(jet.order for jet in jets(monomial)):
            box = {TIME: problem.time, SPACE: problem.space}
            left, right = (factor.subs(SPACE, end) for end in problem.space)
            jump, size = (max(map(abs, data.extent(each, box))) for each in (right - left, factor))
            if jump > 1e-12 * size:
                raise UnsupportedError(
                    f"The coefficient {show(factor)} of {monomial} differs at the two ends, which "
                    "periodic conditions join. Make it periodic too."
                )
