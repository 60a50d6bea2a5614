"""The errors and the warning that polypde raises on purpose."""


class PolyPDEError(Exception):
    """The base of every error that polypde raises on purpose."""


class ModelError(PolyPDEError):
    """The input is malformed: it does not describe a problem, a law or an option."""


class UnsupportedError(PolyPDEError):
    """The input makes sense, but polypde does not cover it."""


class LimitError(PolyPDEError):
    """The request is larger than a documented limit."""


class SolverError(PolyPDEError):
    """A solver is missing or gave no bound."""


class SimulationError(PolyPDEError):
    """A run cannot be made, or does not have what was asked of it."""


class PolyPDEWarning(UserWarning):
    """Something is accepted, but is probably not what was meant."""
