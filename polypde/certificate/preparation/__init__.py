"""From a floating-point answer to an exact proof. A mistake here cannot make a bound wrong."""

from polypde.certificate.preparation.procedure import prepare

__all__ = ["prepare"]
