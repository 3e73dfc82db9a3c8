"""What routing returns."""

from dataclasses import dataclass
from typing import NamedTuple

from railenv.model.status import Status
from railenv.routing.layout import Layout
from railenv.routing.operations import Dispatching, Event


class Leg(NamedTuple):
    """A train on one route. It holds the platform before from `since`, and the one after `until` then."""

    train: str
    route: str
    since: int
    departure: int
    arrival: int
    until: int


@dataclass(frozen=True)
class Routing:
    """The best checked solution: `legs` for a layout, and `events` for a DISPLIB problem.

    For a layout, the objective is the trains' lateness in seconds. `progress` has the seconds and the
    objective of each better solution.
    """

    problem: Layout | Dispatching
    status: Status
    seconds: float
    objective: int | None = None
    bound: int | None = None
    legs: tuple[Leg, ...] = ()
    events: tuple[Event, ...] = ()
    progress: tuple[tuple[float, int], ...] = ()
    of_saved_plan: bool = False

    @property
    def confirmed(self) -> bool | None:
        """Whether a saved plan holds at track level. It is `None` where that is open, or there is none."""
        if not self.of_saved_plan or not (self.objective == 0 or self.bound or self.status == "infeasible"):
            return None
        return self.objective == 0
