"""The structured interior-point solver.

`method` runs the iterations, and `stopping` ends them. Each takes a `homogeneous` or a `direct`
step from a `point`, along directions from `newton`. Those come from `factors`: the `private` rows
are solved once, each `cone` factorises its `hessian`, and a `projection` links the cones.
"""

from polypde.sdp.native.method import solve_native
from polypde.sdp.native.operations import operations

__all__ = ["operations", "solve_native"]
