"""The file of a saved law: JSON, written atomically and checked as it is read."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from polypde.control.frame import Frame, Variable
from polypde.control.terms import Splines, Term
from polypde.errors import ModelError
from polypde.files import replacing
from polypde.limits import Limits

FORMAT = "polypde controller"
VERSION = 1


def write(path: str | os.PathLike[str], record: Mapping[str, Any]) -> None:
    """Replace a file in one step, so that a reader sees the old law or the new one."""
    text = json.dumps({"format": FORMAT, "version": VERSION, **record}, indent=1, allow_nan=False)
    try:
        with replacing(Path(os.path.realpath(path))) as file:
            file.write(text + "\n")
    except OSError as error:
        raise ModelError(f"Cannot save the law to {path}: {error.strerror}.") from error


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The record in a file of this format and of a version that is known."""
    try:
        record = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise ModelError(f"Cannot read a law from {path}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise damaged(path, f"it is not valid JSON ({error})") from error
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise ModelError(f"{path} is not a saved law: it was not written by controller.save().")
    version = record.get("version")
    if type(version) is not int or version < 1:
        raise damaged(path, f"its version is {version!r}")
    if version > VERSION:
        raise ModelError(
            f"{path} is a law of version {version}, and this polypde reads up to version "
            f"{VERSION}. Upgrade polypde."
        )
    return record


def damaged(path: str | os.PathLike[str], reason: str) -> ModelError:
    """The error for a file that cannot be understood."""
    return ModelError(f"The law in {path} is damaged: {reason}. Save it again.")


def encode(frame: Frame, terms: Sequence[Term]) -> dict[str, Any]:
    """A frame and its terms as plain data."""
    return {
        "time": frame.time,
        "space": frame.space,
        "states": [_encode_variable(state) for state in frame.states],
        "controls": [_encode_variable(control) for control in frame.controls],
        "terms": [
            {
                "control": term.control,
                "product": dict(term.product),
                "integrated": term.integrated,
                "times": term.splines.times,
                "time_degree": term.splines.degree,
                "coefficients": term.coefficients[0].tolist(),
            }
            for term in terms
        ],
    }


def decode(record: Any) -> tuple[Frame, tuple[Term, ...]]:
    """The inverse of `encode`. Raises `ValueError`, with the entry at fault."""
    time, space = (_increasing(record, key) for key in ("time", "space"))
    _require(len(time) == len(space) == 2, '"time" and "space" must have two ends each')
    states, controls = (
        tuple(map(_decode_variable, entry(record, key, list))) for key in ("states", "controls")
    )
    names = [each.name for each in (*states, *controls)]
    _require(bool(controls), "it has no control")
    _require(len(set(names)) == len(names), "two unknowns have the same name")
    frame = Frame((time[0], time[1]), (space[0], space[1]), states, controls)
    return frame, tuple(_decode_term(frame, term) for term in entry(record, "terms", list))


def entry(record: Any, key: str, *kinds: type) -> Any:
    """An entry of one of some types."""
    _require(isinstance(record, dict) and key in record, f'"{key}" is missing')
    _require(type(record[key]) in kinds, f'"{key}" is of the wrong type')
    return record[key]


def number(record: Any, key: str) -> float:
    """An entry that is a finite number."""
    value = float(entry(record, key, int, float))
    _require(math.isfinite(value), f'"{key}" is not finite')
    return value


def _require(condition: bool, reason: str) -> None:
    if not condition:
        raise ValueError(reason)


def _numbers(record: Any, key: str, axes: int) -> Any:
    values = np.array(entry(record, key, list), dtype=object)
    regular = values.ndim == axes and all(type(value) in (int, float) for value in values.flat)
    _require(regular, f'"{key}" is not an array of numbers with {axes} axes')
    _require(bool(np.isfinite(values.astype(float)).all()), f'"{key}" is not finite')
    return values.astype(float)


def _increasing(record: Any, key: str) -> tuple[float, ...]:
    values = _numbers(record, key, 1)
    _require(bool((np.diff(values) > 0).all()), f'"{key}" does not increase')
    return tuple(values.tolist())


def _encode_variable(variable: Variable) -> dict[str, Any]:
    return {
        "name": variable.name,
        "distributed": variable.distributed,
        "set_point": variable.rest,
        "size": variable.radius,
        "lower": variable.lower if math.isfinite(variable.lower) else None,
        "upper": variable.upper if math.isfinite(variable.upper) else None,
    }


def _decode_variable(record: Any) -> Variable:
    lower, upper = (
        absent if entry(record, key, int, float, type(None)) is None else number(record, key)
        for key, absent in (("lower", -math.inf), ("upper", math.inf))
    )
    _require(lower <= upper, '"lower" is above "upper"')
    _require(number(record, "size") > 0, '"size" is not positive')
    name, distributed = entry(record, "name", str), entry(record, "distributed", bool)
    return Variable(
        name, distributed, number(record, "set_point"), number(record, "size"), lower, upper
    )


def _decode_term(frame: Frame, record: Any) -> Term:
    control, product = entry(record, "control", str), entry(record, "product", dict)
    _require(any(each.name == control for each in frame.controls), f"{control!r} is no control")
    most = Limits().polynomial_degree
    for name in product:
        _require(any(each.name == name for each in frame.states), f"{name!r} is no state")
        _require(1 <= entry(product, name, int) <= most, f"the power of {name!r} is out of range")
    splines = Splines(_increasing(record, "times"), entry(record, "time_degree", int))
    _require(len(splines.times) != 1 and 0 <= splines.degree <= most, "a term's times are wrong")
    integrated, coefficients = (
        entry(record, "integrated", bool),
        _numbers(record, "coefficients", 3),
    )
    count, rows, columns = coefficients.shape
    has_field = any(frame[name].distributed for name in product)
    _require(
        count == len(splines)
        and (rows == 1 or (rows > 1 and frame[control].distributed))
        and (columns == 1 or (columns > 1 and integrated))
        and (has_field if integrated else frame[control].distributed or not has_field),
        f"the coefficients of a term of {control!r} do not match its kind",
    )
    return Term(control, tuple(product.items()), integrated, splines, coefficients[None])
