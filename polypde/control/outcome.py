"""The result of a search for a law."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from polypde.control.controller import Controller
from polypde.control.ledger import Candidate
from polypde.simulation import Run

Stop = Literal["time limit", "interrupted"]


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """The best admissible law that was found, if any. Every run in it is a fine one.

    Attributes:
        controller: ``None`` if no law was admissible; so is ``run``.
        lqr_run: The run under LQR, admissible or not; ``None`` if there is no LQR law.
        failed_run: With no admissible law, the run that came closest.
        origin: A sentence on where the law came from and what refinement gained.
        history: The seconds taken and the cost, for each law that was the best so far.
        amplitudes: The least and the greatest factor on the initial state between which the law
            was seen to stay admissible; ``None`` if that was not measured.
        stopped: Why the search ended early, or ``None``.
        candidate: The best law with its past, admissible or not, for a later search to go on from.
    """

    controller: Controller | None
    run: Run | None
    lqr_run: Run | None
    failed_run: Run | None
    origin: str
    history: tuple[tuple[float, float], ...]
    amplitudes: tuple[float, float] | None
    stopped: Stop | None
    candidate: Candidate | None = None

    @property
    def cost(self) -> float | None:
        """The cost of the law, or ``None``."""
        return None if self.run is None else self.run.cost

    def __repr__(self) -> str:
        lines = [] if self.controller is None else [str(self.controller)]
        lines.append(self.origin)
        if self.cost is not None:
            lines.append(f"Its cost is {self.cost:.6g}.")
        if self.amplitudes is not None:
            lines.append(
                "It holds from {:g} to {:g} times the initial state.".format(*self.amplitudes)
            )
        if self.stopped is not None:
            lines.append(f"The search stopped early: {self.stopped}.")
        return "\n".join(lines)
