"""Importing polypde does nothing but define it."""

import subprocess
import sys

import polypde

CHECK = """
import logging, os, random, signal, sys, threading, warnings
import networkx, numpy, scipy.integrate, scipy.linalg, scipy.optimize, scipy.sparse, sympy
import threadpoolctl, tqdm

def state():
    return {
        "environment": dict(os.environ),
        "files": os.listdir(),
        "threads": threading.active_count(),
        "BLAS": [library["num_threads"] for library in threadpoolctl.threadpool_info()],
        "logging": (logging.root.level, list(logging.root.handlers)),
        "warnings": list(warnings.filters),
        "NumPy": (numpy.geterr(), numpy.get_printoptions(), numpy.random.get_state()[1].tolist()),
        "random": random.getstate(),
        "interrupt": signal.getsignal(signal.SIGINT),
        "recursion": sys.getrecursionlimit(),
    }

before = state()
import polypde
print(*(name for name, value in state().items() if value != before[name]), end="")
"""


def output_of(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_importing_changes_and_prints_nothing(tmp_path):
    assert output_of(CHECK, tmp_path) == ""


def test_importing_loads_neither_matplotlib_nor_an_optional_package(tmp_path):
    # SymPy loads python-flint by itself where it is installed, unless it is told not to.
    code = "import os, sys; os.environ['SYMPY_GROUND_TYPES'] = 'python'; import polypde"
    loaded = set(output_of(f"{code}; print(*sys.modules)", tmp_path).split())
    assert "polypde.model" in loaded
    assert not loaded & {"matplotlib", "dask", "distributed", "flint", "mosek", "numba", "qics"}


def test_all_is_the_whole_public_surface():
    defined = {
        name
        for name, value in vars(polypde).items()
        if not name.startswith("_") and not isinstance(value, type(polypde))
    }
    assert defined == {name for name in polypde.__all__ if not name.startswith("_")}
