"""The sentence that says where a law came from."""

from __future__ import annotations

import math

from polypde.control.ledger import Entry
from polypde.problem import Problem


def describe(problem: Problem, best: Entry | None) -> str:
    """Where the best law came from and what refinement gained, or why there is none."""
    if best is None:
        return "No law was found: none could be simulated to the end."
    if best.run.blow_up_time is not None:
        return f"No law was found: the best run blows up at t = {best.run.blow_up_time:.3g}."
    if not best.verdict.admissible:
        worst = best.run.violations[0]
        return f"No law was found: the best run breaks {worst.constraint} by {worst.amount:.3g}."
    source, before = best.candidate.source, best.candidate.before
    if before is None:
        return f"The law is {source}, with no refinement."
    if not math.isfinite(before.cost):
        start, end = map(float, problem.time)
        time = end - before.lost * (end - start)
        return f"The law is refined from {source}, which blows up near t = {time:.2g}."
    if not before.admissible:
        return f"The law is refined from {source}, which breaks a constraint."
    gain = before.cost - best.verdict.cost
    is_share = gain < 0.99 * abs(before.cost)  # Of a cost near zero, a share says nothing.
    amount = f"{100 * gain / abs(before.cost):.2g}%" if is_share and before.cost else f"{gain:.2g}"
    return f"The law is refined from {source}, and improves on it by about {amount}."
