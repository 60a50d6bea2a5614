"""The primal-dual interior-point method, with the Nesterov-Todd scaling."""

from __future__ import annotations

import logging
import time
from dataclasses import replace

import numpy as np

from polypde.sdp.accuracy import graded
from polypde.sdp.native.direct import direct_step
from polypde.sdp.native.homogeneous import homogeneous_step
from polypde.sdp.native.layout import Layout
from polypde.sdp.native.newton import Newton
from polypde.sdp.native.point import Point
from polypde.sdp.native.private import Partition
from polypde.sdp.native.stopping import History
from polypde.sdp.native.workers import OutOfTimeError, working
from polypde.sdp.program import Answer, Program, Progress, Status

logger = logging.getLogger(__name__)

LANDED = 0.5  # the relative gap at which the homogeneous embedding has done its job


def solve_native(
    program: Program, *, tolerance: float, time_limit: float | None, progress: Progress | None
) -> Answer:
    """Solve with the structured interior-point method."""
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    layout = Layout(program)
    with working([batch.work for batch in layout.batches]) as workers:
        try:
            history = History(Point.first(layout, workers), tolerance)
        except np.linalg.LinAlgError:
            logger.warning("A block of the SDP has a basis that is dependent at its points.")
            return Answer("failed", (), (), ())
        workers.deadline = deadline
        status, point = history.outcome(_iterate(history, progress))
        return graded(program, point.answer(status, history.iterations), tolerance)


def _iterate(history: History, progress: Progress | None) -> Status:
    """Take steps until there is a reason to stop. Return the status if nothing was proved."""
    scaling = history.latest.scaling
    try:
        partition = Partition(scaling.layout.program, scaling.layout.equations, scaling.workers)
        while not history.is_over():
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                history.add(_advance(history.latest, partition))
            logger.debug("%3d %s", history.iterations, history.latest.accuracy)
            if progress:
                progress(history.iterations, history.latest.accuracy.gap)
    except OutOfTimeError:
        return "time limit"
    except (np.linalg.LinAlgError, FloatingPointError, ZeroDivisionError) as error:
        logger.debug("No further step: %s", error)
    return "stalled"


def _advance(point: Point, partition: Partition) -> Point:
    newton = Newton(point, partition)
    if point.slack and point.accuracy.gap > LANDED:
        return homogeneous_step(point, newton)
    return replace(direct_step(point, newton), slack=0.0)
