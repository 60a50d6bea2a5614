"""Finished rows on disk, so that a sweep can resume."""

from __future__ import annotations

import hashlib
import json
import logging
import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import numpy as np

from polypde.control import load
from polypde.errors import ModelError, PolyPDEError, PolyPDEWarning
from polypde.files import replacing
from polypde.problem import Problem, fingerprint
from polypde.study.row import COLUMNS, Row

logger = logging.getLogger(__name__)


def key_of(problem: Problem, options: Mapping[str, Any]) -> str:
    """A file name that changes with anything that can change a design."""
    try:
        release = version("polypde")
    except PackageNotFoundError:
        release = None
    inputs = [release, fingerprint(problem), repr(problem.limits), _plain(options)]
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32]


def _plain(option: Any) -> Any:
    if isinstance(option, Mapping):
        return [[str(key), _plain(option[key])] for key in sorted(option, key=str)]
    if isinstance(option, np.ndarray | np.generic):
        return _plain(option.tolist())
    if isinstance(option, list | tuple):
        return [_plain(item) for item in option]
    return repr(option)


class Journal:
    """A folder that holds ``KEY.row.json`` for each finished row, and ``KEY.law.json``."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        try:
            self._folder = Path(folder)
            self._folder.mkdir(parents=True, exist_ok=True)
        except (OSError, TypeError) as error:
            raise ModelError(f"Rows cannot be kept in {folder}: {error}. Give a folder.") from error

    def read(self, key: str, name: str) -> Row | None:
        """The row kept under a key, or ``None`` if there is none that can be read."""
        path = self._folder / f"{key}.row.json"
        if not path.exists():
            return None
        try:
            row = _checked(json.loads(path.read_text(encoding="utf-8-sig")))
            controller = None if row.law is None else load(self._folder / f"{key}.law.json")
        except (OSError, ValueError, PolyPDEError) as error:
            logger.warning("The kept row of %r is damaged, and is computed again: %s", name, error)
            return None
        return replace(row, name=name, controller=controller)

    def write(self, key: str, row: Row) -> None:
        """Keep a row, or warn that it cannot be: the sweep still has it."""
        try:
            self._write(key, row)
        except (OSError, PolyPDEError) as error:
            message = f"The row of {row.name!r} could not be kept in {self._folder}: {error}"
            warnings.warn(message, PolyPDEWarning, stacklevel=3)

    def _write(self, key: str, row: Row) -> None:
        """A row's file appears whole or not at all, and after that of its law."""
        if row.controller is not None:
            row.controller.save(self._folder / f"{key}.law.json")
        with replacing(self._folder / f"{key}.row.json") as file:
            json.dump(row.to_record(), file, indent=1)


def _checked(record: Any) -> Row:
    if not isinstance(record, dict) or set(record) != set(COLUMNS):
        raise ValueError("it does not have the columns of a row")
    kinds = {"name": str, "law": str, "failure": str, "lqr_admissible": bool}
    for column, value in record.items():
        if value is not None and not isinstance(value, kinds.get(column, float)):
            raise ValueError(f"its {column} is {value!r}")
    return Row(**record)
