"""Each property has a quick run and a slow one. Both draw the same examples every time."""

import warnings

import pytest
from hypothesis import HealthCheck, Phase, given, settings

import polypde as pp


@pytest.fixture(params=[1, pytest.param(5, marks=pytest.mark.slow)], ids=["quick", "long"])
def for_all(request):
    """A decorator that checks a property at once, on some examples of the strategies."""

    def decorator(examples, *strategies):
        options = settings(
            max_examples=examples * request.param,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )

        def check(prop):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pp.PolyPDEWarning)
                options(given(*strategies)(prop))()

        return check

    return decorator
