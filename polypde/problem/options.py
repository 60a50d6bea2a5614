"""Reading the numbers that are given as options."""

import math
import numbers

from polypde.errors import LimitError, ModelError
from polypde.problem.exact import read_number


def read_integer(name: str, value: object, least: int, most: float = math.inf) -> int:
    """A whole number within a range."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ModelError(f"{name} must be a whole number, at least {least}, not {value!r}.")
    if int(value) > most:
        raise LimitError(f"{name} is {value}, past the limit of {most}. Lower it.")
    return int(value)


def read_positive(name: str, value: object) -> float:
    """A finite number above zero."""
    number = float(read_number(value, name))
    if number <= 0:
        raise ModelError(f"{name} must be positive, not {number:g}.")
    return number


def read_optional(name: str, value: object) -> float | None:
    """A finite number above zero, or ``None``."""
    return None if value is None else read_positive(name, value)
