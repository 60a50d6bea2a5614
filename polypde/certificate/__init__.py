"""Rigorous bounds. A preparation that is not trusted writes a proof, and a small checker reads it.

Neither is imported, nor python-flint with them, until it is needed.
"""

from polypde.certificate.certificate import Certificate, certify

__all__ = ["Certificate", "certify"]
