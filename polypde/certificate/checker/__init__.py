"""The trusted part: from a weak form and a proof to a bound, in exact and ball arithmetic.

It uses neither the floating-point assembly nor a solver.
"""

from polypde.certificate.checker.verdict import proved_bound

__all__ = ["proved_bound"]
