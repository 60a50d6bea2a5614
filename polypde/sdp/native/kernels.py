"""The BLAS and LAPACK routines that NumPy lacks, in place and with the GIL released.

SciPy's Python wrappers hold the GIL, so threads cannot share them. Its Cython interface exports
the same routines as function pointers, and ctypes releases the GIL around those.

Matrices are C-contiguous and triangles are lower ones, which Fortran sees as upper.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from polypde.arrays import Array


@cache
def _routine(name: str, arguments: int) -> Callable[..., None]:
    capsule = (cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__)[name]
    get_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    get_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)
    return signature(get_pointer(capsule, get_name(capsule)))


def _call(name: str, *arguments: object) -> None:
    """Call a routine, passing everything by reference as Fortran expects."""
    pointers: list[object] = []
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            if not argument.flags.c_contiguous or argument.dtype != np.float64:
                raise ValueError(f"{name} needs C-contiguous arrays of float64.")
            pointers.append(argument.ctypes.data)
        elif isinstance(argument, int):
            pointers.append(ctypes.byref(ctypes.c_int(argument)))
        elif isinstance(argument, float):
            pointers.append(ctypes.byref(ctypes.c_double(argument)))
        else:
            pointers.append(argument)
    _routine(name, len(arguments))(*pointers)


def cholesky(matrix: Array) -> bool:
    """Overwrite the lower triangle with its Cholesky factor, and say whether there is one."""
    size, info = len(matrix), ctypes.c_int()
    if size:
        _call("dpotrf", b"U", size, matrix, size, ctypes.byref(info))
    return info.value == 0


def divide(rows: Array, factor: Array) -> None:
    """Overwrite ``rows`` with ``rows @ inv(factor).T``."""
    count, size = rows.shape
    if rows.size:
        _call("dtrsm", b"L", b"U", b"T", b"N", size, count, 1.0, factor, size, rows, size)


def substitute(factor: Array, vector: Array, *, transpose: bool = False) -> None:
    """Overwrite ``vector`` with ``inv(factor) @ vector``, or with ``inv(factor).T @ vector``."""
    size = len(vector)
    if size:
        _call("dtrsv", b"U", b"N" if transpose else b"T", b"N", size, factor, size, vector, 1)


def add_square(total: Array, rows: Array, sign: float = 1.0) -> None:
    """Add ``sign * rows @ rows.T`` to the lower triangle of ``total``."""
    size, inner = rows.shape
    if rows.size:
        _call("dsyrk", b"U", b"T", size, inner, sign, rows, inner, 1.0, total, size)
