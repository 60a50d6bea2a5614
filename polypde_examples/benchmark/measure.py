"""One measurement: derive, assemble and solve a relaxation of `cubic`, in a process of its own."""

from __future__ import annotations

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from timeit import repeat

import numpy as np

from polypde.relaxation import Relaxation
from polypde.sdp.native import operations
from polypde_examples import problems

TIME_LIMIT = 180.0  # seconds for any one solve
SMALLEST = {"t": 2, "x": 2, "y": 4}


@dataclass(frozen=True)
class Case:
    """The degrees in t, x and y, the number of cells, and the solver."""

    degrees: tuple[int, int, int]
    cells: int
    solver: str = "native"


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """Times are in seconds and memory in bytes.

    Attributes:
        peak_memory: The most that the process ever held.
        added_memory: That less the peak after the imports and a warm-up solve.
        operations: The floating-point operations of the native solver, or 0 for another.
    """

    case: Case
    moments: int
    derive: float
    assemble: float
    solve: float
    status: str
    iterations: int
    gap: float
    bound: float
    peak_memory: float
    added_memory: float
    operations: float


def measure_apart(case: Case) -> Measurement:
    """Measure a case in a fresh process, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(measure, case).result()


def measure(case: Case) -> Measurement:
    """Measure a case, after a small solve that loads the solver and compiles its code."""
    Relaxation(problems.burgers().problem(), degree=SMALLEST).solve(case.solver, tolerance=1e-2)
    baseline, clock = _peak_memory(), [time.perf_counter()]
    form = problems.cubic().weak_form()
    clock.append(time.perf_counter())
    degree = dict(zip("txy", case.degrees, strict=True))
    relaxation = Relaxation(form, degree=degree, cells=case.cells)
    program = relaxation.program
    clock.append(time.perf_counter())
    result = relaxation.solve(case.solver, time_limit=TIME_LIMIT)
    clock.append(time.perf_counter())
    peak = _peak_memory()
    derive, assemble, solve = np.diff(clock).tolist()
    return Measurement(
        case=case,
        moments=sum(len(cone.cost) for cone in program.cones),
        derive=derive,
        assemble=assemble,
        solve=solve,
        status=result.status,
        iterations=result.iterations,
        gap=result.gap,
        bound=np.nan if result.bound is None else result.bound,
        peak_memory=peak,
        added_memory=peak - baseline,
        operations=result.iterations * operations(program) if case.solver == "native" else 0.0,
    )


def product_rate(size: int) -> float:
    """Return the operations a second of a product of square matrices, at best."""
    first, second = np.random.default_rng(0).standard_normal((2, size, size))
    return 2 * size**3 / min(repeat(lambda: first @ second, number=1, repeat=5))


def _peak_memory() -> float:
    if sys.platform == "linux":  # where getrusage would start from the parent's peak
        status = Path("/proc/self/status").read_text(errors="replace")
        if "VmHWM:" in status:
            return 1024.0 * int(status.split("VmHWM:")[1].split()[0])
    if sys.platform == "win32":
        return np.nan
    import resource

    unit = 1.0 if sys.platform == "darwin" else 1024.0
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
