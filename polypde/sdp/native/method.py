"""The primal-dual interior-point method: Nesterov-Todd scaling and Mehrotra's corrector."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable

import numpy as np

from polypde.sdp.native.layout import Layout
from polypde.sdp.native.newton import Newton
from polypde.sdp.native.scaling import Scaling
from polypde.sdp.native.workers import OutOfTimeError, working
from polypde.sdp.program import Answer, Program

logger = logging.getLogger(__name__)


def solve_native(
    program: Program,
    *,
    tolerance: float = 1e-7,
    time_limit: float | None = None,
    progress: Callable | None = None,
) -> Answer:
    began = time.monotonic()
    layout = Layout(program)
    with working(len(layout.batches)) as workers:
        w = np.zeros_like(layout.cost)
        for span, cone in zip(layout.cone_spans, program.cones):
            w[span] = cone.start if cone.start is not None else 1 / len(cone.cost)
        unit = np.abs(layout.cost).max() or 1.0
        sc, ex = [], []
        for b in layout.batches:
            known = np.array([program.cones[c].start is not None for c in b.cones])[:, None]
            ex.append(
                [
                    np.where(known, 0, (np.abs(g) + 1) / g.shape[1] - g * b.part(w))
                    for g in b.factors
                ]
            )
            sc.append(
                [
                    Scaling.centred(p, g, g * b.part(w) + e, unit)
                    for p, g, e in zip(b.bases, b.factors, ex[-1])
                ]
            )
        lam, theta = np.zeros_like(layout.right_side), 1.0
        best, status, least, since = None, "stalled", np.inf, 0
        if time_limit is not None:
            workers.deadline = began + time_limit
        for it in range(150):
            sq = np.concatenate([sum(s.squares() for s in ss) for ss in sc], axis=None)
            rp = layout.right_side - layout.rows(w)
            rd = layout.cost - layout.columns(lam) - sq
            comp = sum((s.spectrum**2).sum() for ss in sc for s in ss)
            p, d = layout.cost @ w + program.offset, layout.right_side @ lam + program.offset
            size = max(abs(p), abs(d))
            size = size if size > 1e-9 * unit else 1e-2 * unit
            charge = np.maximum.reduceat(np.abs(rd), layout.cone_starts) @ np.add.reduceat(
                np.abs(w), layout.cone_starts
            )
            gap = max(abs(p - d), comp) / size
            res = max(
                charge / size,
                abs(lam @ rp) / size,
                np.linalg.norm(rp) / (1 + np.linalg.norm(layout.right_side)),
                theta * any(e.any() for es in ex for e in es),
            )
            logger.debug(
                "%3d %.9e %.9e gap %.1e rp %.1e rd %.1e",
                it,
                p,
                d,
                gap,
                np.linalg.norm(rp),
                charge / size,
            )
            error = max(gap, res)
            since += 1
            if comp + charge < 0.8 * least:
                least, since = comp + charge, 0
            if best is None or d - charge > best[0] or error <= tolerance:
                best = (d - charge, w, lam, sc, gap, res)
            if error <= tolerance:
                status = "optimal"
                break
            if (
                np.abs(layout.cost - rd).max() < 1e-8 * (d - program.offset)
                and d - program.offset > 0
            ):
                status, best = "infeasible", (0, w, lam, sc, gap, res)
                break
            if np.abs(layout.right_side - rp).max(initial=0) + theta < 1e-8 * (program.offset - p):
                status, best = "unbounded", (0, w, lam, sc, gap, res)
                break
            if since > (8 if gap < 1e-2 else 30):
                break
            try:
                newton = Newton(layout, sc, workers)
                off = [
                    [theta * s.matrix(e) if e.any() else 0.0 for s, e in zip(ss, es)]
                    for ss, es in zip(sc, ex)
                ]
                flat = [s for ss in sc for s in ss]

                def direction(target, rounds):
                    it_ = iter(target)
                    step = newton.solve(rp, rd, [[next(it_) + o for o in os] for os in off], rounds)
                    ds = [m for ms in step.grams for m in ms]
                    dx = [t - m for t, m in zip(target, ds)]
                    return (
                        step,
                        dx,
                        ds,
                        max(1e-9, *(s.decay(m) for s, m in zip(flat, dx))),
                        max(1e-9, *(s.decay(m) for s, m in zip(flat, ds))),
                    )

                _, dx, ds, a, b = direction([-s.diagonal() for s in flat], 1)
                a, b = min(1, 1 / a), min(1, 1 / b)
                after = sum(
                    ((s.diagonal() + a * x) * (s.diagonal() + b * z)).sum()
                    for s, x, z in zip(flat, dx, ds)
                )
                sigma = min(1, max(after / comp, 0) ** max(1, 3 * min(a, b) ** 2))
                target = []
                for s, x, z in zip(flat, dx, ds):
                    m = x @ z
                    m = 2 * sigma * comp / layout.order * np.eye(m.shape[1]) - m - m.mT
                    target.append(m / (s.spectrum[:, None] + s.spectrum[..., None]) - s.diagonal())
                fraction = 0.9 + 0.08 * min(a, b)
                step, dx, ds, a, b = direction(target, 3)
                a, b = min(1, fraction / a), min(1, fraction / b)
                pairs = iter(zip(dx, ds))
                sc = [
                    [
                        s.moved(basis, a * x, b * z)
                        for s, basis, (x, z) in zip(ss, batch.bases, pairs)
                    ]
                    for ss, batch in zip(sc, layout.batches)
                ]
                w, lam, theta = w + a * step.weights, lam + b * step.multipliers, theta * (1 - a)
                del newton
            except OutOfTimeError:
                status = "time limit"
                break
            except np.linalg.LinAlgError:
                break
        _, w, lam, sc, gap, res = best
        grams = [()] * len(program.cones)
        for batch, ss in zip(layout.batches, sc):
            for k, c in enumerate(batch.cones):
                roots = iter(s.transform[k] * np.sqrt(s.spectrum[k]) for s in ss)
                roots = [
                    next(roots) if b.basis.shape[1] else np.zeros((0, 0))
                    for b in program.cones[c].blocks
                ]
                grams[c] = tuple(r @ r.T for r in roots)
        return Answer(
            status,
            tuple(w[s] for s in layout.cone_spans),
            tuple(lam[s] for s in layout.group_spans),
            tuple(grams),
            it,
            float(gap),
            float(res),
        )
