"""A rigorous bound, with the proof from which anyone can work it out again."""

from __future__ import annotations

import decimal
import importlib.util
import textwrap
from dataclasses import dataclass

from polypde.certificate.proof import CertificateError, Proof
from polypde.problem import Formulation, Problem
from polypde.relaxation import Result
from polypde.weak import weak_form

_DIGITS = 7


@dataclass(frozen=True, repr=False)
class Certificate:
    """The outcome of `Solution.certify`. It pickles.

    Attributes:
        bound: A value that no admissible control beats, proved, and rounded the safe way.
        numerical_bound: The solution's own bound, which is not proved.
        notes: How the relaxation that was certified differs from the solution's, if it does.
        problem: The problem that the bound is for.
        proof: The test functions and the sums of squares, as exact numbers.
    """

    bound: float
    numerical_bound: float
    notes: tuple[str, ...]
    problem: Problem
    proof: Proof

    def check(self, model: Formulation | None = None) -> float:
        """Run the checker again, and return the bound that the proof gives.

        Args:
            model: The model to check it against, in place of the one that was solved.

        Raises:
            PolyPDEError: If the proof does not hold.
        """
        if model is not None and not isinstance(model, Formulation):
            raise CertificateError(f"check takes a model, not {type(model).__name__}.")
        return _checked(self.problem if model is None else model.problem(), self.proof)

    def __repr__(self) -> str:
        lower = self.problem.sense == "minimize"
        rounding = decimal.ROUND_FLOOR if lower else decimal.ROUND_CEILING
        bound = float(decimal.Context(_DIGITS, rounding).create_decimal(self.bound))
        kind = "solution of finite energy" if self.problem.flux is None else "entropy solution"
        scope = f"It holds for every {kind} that keeps all bounds and constraints."
        lines = [
            f"{'lower' if lower else 'upper'} bound {bound:.{_DIGITS - 1}e} (certified)",
            f"numerical bound {self.numerical_bound:.{_DIGITS - 1}e}",
            *(textwrap.fill(text, 86) for text in (scope, *self.notes)),
        ]
        return "Certificate\n" + textwrap.indent("\n".join(lines), "  ")


def certify(result: Result) -> Certificate:
    """Find a proof near a solved relaxation's answer, and check it.

    Raises:
        PolyPDEError: If none is found. It says why, and what to try.
    """
    _require_flint()
    from polypde.certificate.preparation import prepare

    if result.bound is None or result.problem.objective is None:
        raise CertificateError("There is no bound to certify. The solution's notes say why.")
    proof, notes = prepare(result)
    return Certificate(_checked(result.problem, proof), result.bound, notes, result.problem, proof)


def _checked(problem: Problem, proof: Proof) -> float:
    _require_flint()
    from polypde.certificate.checker import proved_bound

    return proved_bound(weak_form(problem), proof)


def _require_flint() -> None:
    if importlib.util.find_spec("flint") is None:
        raise CertificateError(
            "Certificates need python-flint. Install it with: pip install 'polypde[certify]'"
        )
