"""Design for many models, here or on an executor."""

from __future__ import annotations

import inspect
import logging
import time
from collections.abc import Generator, Mapping
from concurrent.futures import Executor, Future, as_completed
from contextlib import closing
from os import PathLike
from typing import Any

from threadpoolctl import threadpool_limits
from tqdm import tqdm

from polypde.errors import ModelError, PolyPDEError
from polypde.model import Model
from polypde.study.comparison import Comparison
from polypde.study.journal import Journal, key_of
from polypde.study.row import Row

logger = logging.getLogger(__name__)


def compare(
    models: Mapping[Any, Model],
    *,
    executor: Executor | None = None,
    folder: str | PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Comparison:
    """Design for each model, and set the results side by side.

    A model that fails gives a row with the reason, and the others go on. Every design uses one
    BLAS thread, so the numbers do not depend on where it runs.

    Args:
        models: The models, by name.
        executor: Where to run the designs; by default here, one after another.
        folder: Where to keep each row as it is finished. A later call with the same problem and
            options reads it from there. Failures are not kept.
        progress: Whether to show a progress bar; by default only at a terminal.
        **options: Passed to every `Model.design`.
    """
    named = _by_name(models)
    _check(executor, options)
    journal = None if folder is None else Journal(folder)
    rows: dict[str, Row] = {}
    keys: dict[str, str] = {}
    for name, model in named.items():
        try:
            problem = model.problem()
        except PolyPDEError as error:
            rows[name] = Row.of_error(name, error)
            continue
        if journal is not None:
            keys[name] = key_of(problem, options)
            if kept := journal.read(keys[name], name):
                rows[name] = kept

    pending = {name: model for name, model in named.items() if name not in rows}
    hidden = None if progress is None else not progress
    with (
        threadpool_limits(limits=1),  # for threads of this process, which share one setting
        tqdm(total=len(named), initial=len(rows), unit="model", disable=hidden, leave=False) as bar,
        closing(_finished(pending, executor, options)) as finished,
    ):
        for row in finished:
            if journal is not None and row.failure is None:
                journal.write(keys[row.name], row)
            rows[row.name] = row
            logger.info("Model %d of %d, %r, is done", len(rows), len(named), row.name)
            bar.update()
    return Comparison(tuple(rows[name] for name in named))


def _by_name(models: Mapping[Any, Model]) -> dict[str, Model]:
    if not isinstance(models, Mapping):
        raise ModelError("compare takes models by name: write compare({'name': model, ...}).")
    named: dict[str, Model] = {}
    for name, model in models.items():
        if not isinstance(model, Model):
            raise ModelError(f"The entry {name!r} is a {type(model).__name__}: give a Model.")
        if str(name) in named:
            raise ModelError(f"Two models are named {str(name)!r}: rename one.")
        named[str(name)] = model
    return named


def _check(executor: Executor | None, options: Mapping[str, Any]) -> None:
    if executor is not None and not isinstance(executor, Executor):
        raise ModelError(
            f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}. "
            "For a Dask client, pass client.get_executor()."
        )
    try:
        inspect.signature(Model.design).bind(None, **options)
    except TypeError as error:
        raise ModelError(f"compare passes its options to design(), which {error}.") from None


def _finished(
    models: Mapping[str, Model], executor: Executor | None, options: Mapping[str, Any]
) -> Generator[Row, None, None]:
    """The rows as they come. Work that has not begun is cancelled if the caller stops."""
    if executor is None:
        for name, model in models.items():
            yield _design(name, model, options)
        return
    futures: dict[Future[Row], str] = {}
    try:
        for name, model in models.items():
            try:
                futures[executor.submit(_design, name, model, options)] = name
            except Exception as error:  # the model cannot be sent, or the pool is broken
                yield Row.of_error(name, error)
        for future in as_completed(futures):
            try:
                yield future.result()
            except Exception as error:  # a worker died
                yield Row.of_error(futures[future], error)
    finally:
        for future in futures:
            future.cancel()


def _design(name: str, model: Model, options: Mapping[str, Any]) -> Row:
    start = time.perf_counter()
    try:
        with threadpool_limits(limits=1):
            design = model.design(progress=False, **options)
        row = Row.of_design(name, design)
    except Exception as error:
        logger.debug("The design for %r failed", name, exc_info=True)
        return Row.of_error(name, error, time.perf_counter() - start)
    if design.stopped == "interrupted":
        # design() answers Ctrl-C with its best so far, which must not be kept as a finished row.
        raise KeyboardInterrupt
    return row
