"""What a comparison keeps of one design."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from polypde.control import Controller
from polypde.design import Design


@dataclass(frozen=True, kw_only=True)
class Row:
    """The outcome for one model. A figure that does not exist is ``None``.

    Attributes:
        name: The model's name.
        bound: The bound on the optimum.
        cost: The simulated cost of the designed law, if its run is admissible.
        gap: The distance from the bound to that cost, relative to the cost.
        lqr_cost: The simulated cost of LQR, if its run reaches the horizon.
        lqr_blow_up_time: The time at which the run under LQR blows up.
        lqr_admissible: Whether the run under LQR keeps every constraint to the horizon.
        law: The designed law, as text.
        seconds: The time that the design took.
        failure: Why the model gave no design at all.
        controller: The designed law itself.
    """

    name: str
    bound: float | None = None
    cost: float | None = None
    gap: float | None = None
    lqr_cost: float | None = None
    lqr_blow_up_time: float | None = None
    lqr_admissible: bool | None = None
    law: str | None = None
    seconds: float | None = None
    failure: str | None = None
    controller: Controller | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of_design(cls, name: str, design: Design) -> Row:
        """The row of a finished design."""
        lqr = design.lqr_run
        blow_up_time = None if lqr is None else lqr.blow_up_time
        return cls(
            name=name,
            bound=float(design.bound) if design.has_bound else None,
            cost=_number(design.cost),
            gap=_number(design.gap),
            lqr_cost=_number(lqr.cost) if lqr is not None and blow_up_time is None else None,
            lqr_blow_up_time=_number(blow_up_time),
            lqr_admissible=None if lqr is None else bool(lqr.admissible),
            law=None if design.controller is None else str(design.controller),
            seconds=float(design.seconds),
            controller=design.controller,
        )

    @classmethod
    def of_error(cls, name: str, error: BaseException, seconds: float | None = None) -> Row:
        """The row of a model that failed."""
        return cls(name=name, failure=f"{type(error).__name__}: {error}", seconds=seconds)

    def to_record(self) -> dict[str, Any]:
        """Its text and numbers, by the attributes' names."""
        return {column: getattr(self, column) for column in COLUMNS}


COLUMNS = tuple(column.name for column in fields(Row) if column.compare)


def _number(value: float | None) -> float | None:
    return None if value is None else float(value)
