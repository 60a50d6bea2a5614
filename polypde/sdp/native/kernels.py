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


def divided(rows: Array, factor: Array) -> Array:
    """Return ``rows @ inv(factor).T``."""
    result = np.array(rows, float, order="C")
    count, size = result.shape
    _call("dtrsm", b"L", b"U", b"T", b"N", size, count, 1.0, factor, size, result, size)
    return result


def substitute(factor: Array, vector: Array, *, transpose: bool = False) -> None:
    """Overwrite ``vector`` with ``inv(factor) @ vector``, or with ``inv(factor).T @ vector``."""
    size = len(vector)
    if size:
        _call("dtrsv", b"U", b"N" if transpose else b"T", b"N", size, factor, size, vector, 1)


class Rotation:
    """The orthogonal map that takes [L C] to [L' 0], so that L' L'ᵀ = L Lᵀ + C Cᵀ.

    Making it overwrites the triangle L with L', and C with Householder's vectors.
    """

    def __init__(self, factor: Array, columns: Array) -> None:
        self.size, self.count = size, count = columns.shape
        self.panel = panel = min(size, 32)
        self.vectors = (columns, count, np.empty((size, panel)), panel)
        work, info = np.empty(size * panel), ctypes.byref(ctypes.c_int())
        _call("dtpqrt", count, size, 0, panel, factor, size, *self.vectors, work, info)

    def apply(self, left: Array, right: Array, *, inverse: bool = False) -> None:
        """Rotate the row or rows [left right] in place."""
        rows = left.size // self.size
        work, info = np.empty(rows * self.panel), ctypes.byref(ctypes.c_int())
        _call(
            "dtpmqrt",
            *(b"L", b"N" if inverse else b"T", self.count, rows, self.size, 0, self.panel),
            *(*self.vectors, left, self.size, right, self.count, work, info),
        )
