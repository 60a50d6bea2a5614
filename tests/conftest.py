"""One BLAS thread, so that numbers repeat and workers do not compete, and no display."""

import os

import pytest
from threadpoolctl import threadpool_limits

# The variables reach subprocesses; the fixture reaches libraries that are already loaded.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True, scope="session")
def one_thread():
    with threadpool_limits(limits=1):
        yield
