"""Time the native solver beside QICS and MOSEK, and as cells and degrees grow (a few minutes).

Every row is the problem `cubic`, solved to the default tolerance in a fresh process with the same
threads. The time to solve includes the check of the bound. "Rate" is the native solver's arithmetic
in a second, as a share of that of a large matrix product here.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_info

import polypde as pp
from polypde_examples.benchmark.measure import Case, Measurement, measure_apart, product_rate

COLUMNS = "{:<7}{:>10}{:>6}{:>8}{:>8}{:>9}{:>8}{:>6}{:>9}{:>14}{:>7}{:>7}{:>6}  {}"
HEADINGS = (
    *("solver", "t, x, y", "cells", "moments", "derive", "assemble", "solve", "steps"),
    *("gap", "bound", "peak", "added", "rate", "status"),
)
MEBIBYTE = 2**20


@dataclass(frozen=True)
class Plan:
    """What to run. The solvers are compared at ``degrees`` and the first number of ``cells``."""

    degrees: tuple[int, int, int]
    cells: tuple[int, ...]
    other_degrees: tuple[tuple[int, int, int], ...]
    product_size: int


FULL = Plan((4, 8, 4), (4, 8, 16, 40), ((2, 4, 4), (4, 6, 4), (6, 8, 4), (6, 10, 4)), 2000)
QUICK = Plan((2, 4, 4), (1, 2), (), 300)


def main(folder: Path | None = None, *, quick: bool = False) -> list[Measurement]:
    """Print the table and its ratios, and save them in a folder if one is given."""
    plan, lines = QUICK if quick else FULL, []

    def say(line: str) -> None:
        lines.append(line)
        print(line, flush=True)

    rate = product_rate(plan.product_size)
    threads = max((each["num_threads"] for each in threadpool_info()), default=1)
    say(f"Threads: {threads}. Matrix product: {rate / 1e9:.0f} GFLOP/s. Times in s, memory in MiB.")
    say(COLUMNS.format(*HEADINGS))
    found: dict[Case, Measurement] = {}
    for case in _cases(plan):
        try:
            found[case] = measure_apart(case)
            say(_row(found[case], rate))
        except pp.SolverError as error:
            say(f"{case.solver:<7} not run: {str(error).partition('. ')[0]}.")
    for line in _ratios(plan, found):
        say(line)
    if folder:
        (folder / "benchmark.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return list(found.values())


def _cases(plan: Plan) -> Iterable[Case]:
    first, *more = plan.cells
    yield from (Case(plan.degrees, first, solver) for solver in ("native", "qics", "mosek"))
    yield from (Case(plan.degrees, cells) for cells in more)
    yield from (Case(degrees, first) for degrees in plan.other_degrees)


def _row(each: Measurement, rate: float) -> str:
    return COLUMNS.format(
        each.case.solver,
        ", ".join(map(str, each.case.degrees)),
        each.case.cells,
        each.moments,
        *(f"{seconds:.2f}" for seconds in (each.derive, each.assemble, each.solve)),
        each.iterations,
        f"{each.gap:.0e}",
        f"{each.bound:.6e}",
        *(f"{memory / MEBIBYTE:.0f}" for memory in (each.peak_memory, each.added_memory)),
        f"{each.operations / each.solve / rate:.0%}" if each.operations else "",
        each.status,
    )


def _ratios(plan: Plan, found: dict[Case, Measurement]) -> Iterable[str]:
    fewest, second, most = (found[Case(plan.degrees, plan.cells[k])] for k in (0, 1, -1))
    for other in found.values():
        if other.case.solver != "native":
            yield (
                f"{other.case.solver} takes {other.solve / fewest.solve:.1f} times as long as "
                f"native. Their bounds differ by {abs(other.bound / fewest.bound - 1):.0e}."
            )
    yield (
        f"From {fewest.case.cells} cells to {most.case.cells}: "
        f"{most.solve / fewest.solve:.1f} times the time, "
        f"{most.peak_memory / fewest.peak_memory:.1f} times the peak memory, and "
        f"{most.added_memory / max(fewest.added_memory, MEBIBYTE):.1f} times the added memory."
    )
    share = (second.derive + second.assemble) / second.solve
    yield f"With {second.case.cells} cells, deriving and assembling take {share:.0%} of the solve."
