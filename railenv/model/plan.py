"""A rescheduled day."""

from dataclasses import dataclass, fields

import numpy as np

from railenv.model.arrays import NONE, Flags, Immutable, Ints
from railenv.model.timetable import Timetable

_FLAGS = ("cancelled", "stop", "stabled")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Immutable):
    """One entry per run of the case's timetable, in the same order.

    A cancelled run has -1 for its times, unit and tracks. Tracks count from 0, platforms first.

    A plan that gives out seats has `journeys`: for each leg a row of its group's place in the demand, its
    first run and its last, by group and in travel order. A group with no leg has one row with -1 for both.
    """

    departure: Ints
    arrival: Ints
    cancelled: Flags
    unit: Ints
    departure_track: Ints
    arrival_track: Ints
    stop: Flags  # the train stops where the run ends
    stabled: Flags  # the unit leaves its track on arrival: for the yard, the edge or the night
    journeys: Ints | None = None

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if values is not None:
                vars(self)[name] = np.array(values, dtype=np.bool_ if name in _FLAGS else np.int64)
        self._lock_arrays()

    @classmethod
    def as_planned(cls, timetable: Timetable) -> "Plan":
        """The published timetable itself."""
        return cls(
            departure=timetable.departure,
            arrival=timetable.arrival,
            cancelled=np.zeros(len(timetable), dtype=bool),
            unit=timetable.unit,
            departure_track=timetable.departure_track,
            arrival_track=timetable.arrival_track,
            stop=timetable.stop,
            stabled=~timetable.held,
        )

    def successors(self, timetable: Timetable) -> Ints:
        """For each run the next run of its unit, or -1."""
        kept = timetable.by_train_start[~self.cancelled[timetable.by_train_start]]
        order = kept[np.argsort((self.unit << 32 | self.departure + self.arrival)[kept], kind="stable")]
        same = self.unit[order[1:]] == self.unit[order[:-1]]
        successor = np.full(len(self.unit), NONE)
        successor[order[:-1][same]] = order[1:][same]
        return successor

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and all(
            np.array_equal(getattr(self, each.name), getattr(other, each.name)) for each in fields(self)
        )

    def __hash__(self) -> int:
        return hash(self.departure.tobytes())

    def __repr__(self) -> str:
        return f"Plan({len(self.cancelled)} runs, {int(self.cancelled.sum())} cancelled)"
