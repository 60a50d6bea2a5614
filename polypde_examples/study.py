"""Compare five nonlinearities in the paper's plant: where LQR fails, and where a law holds."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from sympy import Expr

import polypde as pp
from polypde_examples.problems import ALPHA, paper_plant
from polypde_examples.report import save

Term = Callable[[Expr], Expr]

TERMS: dict[str, tuple[Term, tuple[float, ...]]] = {
    "y²": (lambda y: y**2, (1, 2, 3)),
    "y³": (lambda y: y**3, (4, 10, 13)),
    "y⁵": (lambda y: y**5, (20, 60, 90)),
    "y⁷": (lambda y: y**7, (2, 100, 500)),
    "(y³ − y⁵)": (lambda y: y**3 - y**5, (4, 10, 13)),
}
"""Each term, with strengths in units of α. The initial state peaks at 0.35, so a higher power
needs a larger one to defeat LQR."""


def models() -> dict[str, pp.Model]:
    """The paper's plant with each term at each of its strengths."""
    return {
        f"{strength}α {name}": _plant(term, strength)
        for name, (term, strengths) in TERMS.items()
        for strength in strengths
    }


def _plant(term: Term, strength: float) -> pp.Model:
    return paper_plant(
        lambda y: strength * ALPHA * term(y), state_bounds=(-3, 3), control_bounds=(-2, 2)
    )


def main(folder: Path) -> pp.Comparison:
    workers = min(os.cpu_count() or 1, 4)
    with ProcessPoolExecutor(workers, mp_context=get_context("spawn")) as pool:
        comparison = pp.compare(models(), executor=pool, folder=folder / "study-rows")
    print(comparison)
    comparison.to_csv(folder / "study.csv")
    save(comparison.plot(), folder / "study.png")
    return comparison
