"""The primal-dual interior-point method: when to stop, and which point to return."""

from __future__ import annotations

import logging
import time

import numpy as np

from polypde.sdp.accuracy import Accuracy, graded
from polypde.sdp.native.layout import Layout
from polypde.sdp.native.point import Point
from polypde.sdp.native.private import Partition
from polypde.sdp.native.step import advance
from polypde.sdp.native.workers import OutOfTimeError, working
from polypde.sdp.program import Answer, Program, Progress, Status

logger = logging.getLogger(__name__)

ITERATIONS = 150
RAY_TOLERANCE = 1e-8


def solve_native(
    program: Program, *, tolerance: float, time_limit: float | None, progress: Progress | None
) -> Answer:
    """Solve with the structured interior-point method."""
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    layout = Layout(program)
    with working(len(layout.batches)) as workers:
        point = best = Point.first(layout, workers)
        partition = Partition(program, layout.equations, workers)
        history = [point.accuracy]
        workers.deadline = deadline
        while not (status := _verdict(point, history, tolerance)):
            try:
                point = advance(point, partition)
                history.append(point.accuracy)
            except (OutOfTimeError, np.linalg.LinAlgError) as error:
                status = "time limit" if isinstance(error, OutOfTimeError) else "stalled"
                break
            logger.debug("%3d %s", len(history) - 1, point.accuracy)
            if progress:
                progress(len(history) - 1, point.accuracy.gap)
            best = max(point, best, key=lambda each: each.accuracy.lower - each.accuracy.charge)
        chosen = best if status in ("stalled", "time limit") else point
        return graded(program, chosen.answer(status, len(history) - 1), tolerance)


def _verdict(point: Point, history: list[Accuracy], tolerance: float) -> Status | None:
    """Say why to stop, if there is a reason."""
    layout, accuracy = point.scaling.layout, point.accuracy
    if accuracy.error <= tolerance:
        return "optimal"
    rise = accuracy.lower - layout.program.offset
    if np.abs(layout.cost - point.sos_residual).max() < RAY_TOLERANCE * rise:
        return "infeasible"
    fall = (layout.program.offset - accuracy.upper) / layout.unit
    miss = np.abs(layout.right_side - point.row_residual).max(initial=point.padding_share)
    if miss < RAY_TOLERANCE * fall:
        return "unbounded"
    return "stalled" if len(history) > ITERATIONS or _stagnant(history) else None


def _stagnant(history: list[Accuracy]) -> bool:
    patience = 8 if history[-1].gap < 1e-2 else 30
    errors = [each.products + each.charge for each in history]
    return len(errors) > patience and min(errors[-patience:]) > 0.8 * min(errors[:-patience])
