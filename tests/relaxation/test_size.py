"""Requests past a limit are refused before anything is allocated."""

import subprocess
import sys
from dataclasses import replace

import pytest

from polypde.errors import LimitError
from polypde.limits import Limits
from polypde.relaxation import Relaxation

# The caps end the process if a request is worked on rather than refused.
REQUESTS = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, 4 * 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from polypde.errors import LimitError
from polypde_examples.problems import cubic

model = cubic()
for request in (
    lambda: model.solve(degree=60),
    lambda: model.solve(degree=30),
    lambda: model.solve(degree={"t": 40, "x": 40, "y": 40}),
    lambda: model.solve(degree=20, reduce=False),
    lambda: model.solve(cells=10**6),
    lambda: model.solve(cells={"t": 1000, "x": 1000}),
    lambda: model.solve(cells=range(10**6)),
    lambda: model.solve(degree={"t": 6, "x": 12, "y": 6}, cells=1000),
    lambda: model.minimize(model.integral((1 + model["y"]) ** 500, model.t, model.x)),
):
    try:
        request()
    except LimitError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The caps are those of Linux.")
def test_huge_requests_are_refused_under_a_cap_on_memory():
    done = subprocess.run([sys.executable, "-c", REQUESTS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    messages = done.stdout.splitlines()
    limits = ["degree", *["memory"] * 3, *["cells"] * 3, "memory", "polynomial_degree"]
    assert len(messages) == len(limits)
    for message, limit in zip(messages, limits, strict=True):
        assert f"Limits({limit}=" in message


@pytest.mark.parametrize(
    ("options", "low", "high"),
    [
        ({"degree": 6}, Limits(degree=4), Limits(degree=6)),
        ({"degree": 4, "cells": 3}, Limits(cells=2), Limits(cells=3)),
        ({"degree": 30}, Limits(), Limits(memory=1e4)),
    ],
)
def test_limits_can_be_raised(cubic, options, low, high):
    with pytest.raises(LimitError):
        Relaxation(replace(cubic.problem(), limits=low), **options)
    assert (
        Relaxation(replace(cubic.problem(), limits=high), **options).degrees.time
        == options["degree"]
    )
