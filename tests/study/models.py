"""Small models for sweeps, which worker processes can import."""

import os
import time
from types import SimpleNamespace

from sympy import Eq
from threadpoolctl import threadpool_info

import polypde as pp


def rod(weight=1, kind=pp.Model):
    """An insulated rod, evenly warm and evenly heated, so that y' = u. Its optimum is √weight."""
    model = kind(time=(0, 1), space=(0, 1))
    t, x = model.t, model.x
    y, u = model.state("y"), model.control("u", t)
    model.add(
        Eq(y.diff(t), y.diff(x, 2) + u),
        Eq(y.diff(x).subs(x, 0), 0),
        Eq(y.diff(x).subs(x, 1), 0),
        Eq(y(0, x), 1),
    )
    running = model.integral(y**2, t, x) + weight * model.integral(u**2, t)
    model.minimize(running + weight**0.5 * model.integral(y(1, x) ** 2, x))
    return model


class Scripted(pp.Model):
    """A model whose design does no mathematics, but notes each call and then acts as told."""

    def design(self, *, progress=None, gap=None):
        with open(self.log, "a") as log:
            print(self.number, file=log)
        if self.act == "raise":
            raise ZeroDivisionError("bad luck")
        if self.act == "die":
            os._exit(1)
        if self.act == "hang":
            time.sleep(120)
        return SimpleNamespace(
            has_bound=True,
            bound=self.number,
            cost=max(library["num_threads"] for library in threadpool_info()),
            gap=gap,
            lqr_run=None,
            controller=None,
            seconds=0,
            stopped="interrupted" if self.act == "interrupt" else "done",
        )


def scripted(number, log, act=None):
    """A model whose bound is ``number``, and whose cost is its number of BLAS threads."""
    model = rod(number, Scripted)
    model.number, model.log, model.act = number, log, act
    return model
