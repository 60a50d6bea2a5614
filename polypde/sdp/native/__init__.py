"""The structured interior-point solver."""

from polypde.sdp.native.method import solve_native

__all__ = ["solve_native"]
